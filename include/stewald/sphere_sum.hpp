#pragma once

// What Mobility and mpi::Mobility share. Include <stewald/mobility.hpp> or <stewald/mpi.hpp>.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "stewald/plan.hpp"
#include "stewald/spheres/radii.hpp"
#include "stewald/support/checks.hpp"

namespace stewald {

/// A force on each sphere in, and its velocity out.
struct Forces {
    static constexpr bool has_torques = false;
};

/// Force and torque in, velocity and angular velocity out.
struct ForcesAndTorques {
    static constexpr bool has_torques = true;
};

namespace detail {

template <class Loads, class Domain>
class SphereSum {
public:
    /// The rows of the loads and of the motion.
    static constexpr int dimension = Loads::has_torques ? 6 : 3;

    /// Moves the spheres. With one radius for all, their number may change too.
    void set_points(const Input& centres) { set_points(centres, radii_); }

    void set_points(const Input& centres, const GivenRadii& radii) {
        claim_simd_width();
        if (!team_) refuse_moved_from();
        std::optional<GivenRadii> kept_radii;
        Eigen::Matrix3Xd kept_centres;
        std::vector<double> of_each;
        Kernel kernel;
        team_->together([&] {
            const Columns columns = columns_of(centres);
            check_height(options_, is_slit<Domain>);
            check_points("centres", columns, walls(), 1);
            of_each = radii.of_each(columns.count);
            for (Index i = 0; i < columns.count && is_slit<Domain>; ++i)
                if (2 * of_each[i] > options_.height)
                    fail<std::invalid_argument>({"options.height is ", options_.height,
                                                 ", less than the diameter ", 2 * of_each[i], " of sphere ",
                                                 i});
            kernel.sizes = sizes_of(of_each, *team_);
            kept_radii = radii;
            kept_centres = centres;
        });
        std::unique_ptr<EngineInterface> fresh;
        if (!engine_ || kernel.sizes != kernel_.sizes) fresh = make_(options_, Model(kernel), team_);
        (fresh ? fresh : engine_)->set_points(columns_of(centres), nullptr, of_each.data());
        if (fresh) engine_ = std::move(fresh);
        kernel_ = kernel;
        radii_ = std::move(*kept_radii);
        centres_.swap(kept_centres);
    }

    /// The motion of each sphere, in the caller's order.
    [[nodiscard]] Eigen::MatrixXd apply(const Input& loads) const {
        Eigen::MatrixXd motion;
        engine().team().together([&] { motion.resize(dimension, size()); });
        apply_into(motion, loads);
        return motion;
    }

    /// Several sets of loads. The results are those of an apply for each, but come sooner.
    template <class Matrix, class Allocator>
    [[nodiscard]] std::vector<Eigen::MatrixXd> apply(const std::vector<Matrix, Allocator>& loads) const {
        return apply_to_each<Eigen::MatrixXd>(engine(), Loops(kernel_), loads);
    }

    /// Overwrites the motion, which is dimension x size() and may alias the loads.
    void apply_into(Output motion, const Input& loads) const {
        run(columns_of(loads), output_of(motion), {});
    }

    void apply_into(Output motion, const Input& loads, Timings& timings) const {
        timings = run(columns_of(loads), output_of(motion), {});
    }

    /// As for a Plan: one fixed matrix, which meets the tolerance for loads like the given or random ones.
    [[nodiscard]] LinearOperator linear_operator(const Input& like) const {
        return OperatorAccess::freeze(engine(), Loops(kernel_), &like);
    }
    [[nodiscard]] LinearOperator linear_operator() const {
        return OperatorAccess::freeze(engine(), Loops(kernel_), nullptr);
    }

    /// As for a Plan: the larger of the errors of the velocities and of the angular velocities.
    [[nodiscard]] double measure_error(const Input& loads, const Input& motion) const {
        return engine().measure_error(Loops(kernel_), columns_of(loads), columns_of(motion));
    }

    [[nodiscard]] Eigen::Index size() const { return engine().source_count(); }
    [[nodiscard]] Parameters parameters() const { return engine().parameters(); }
    [[nodiscard]] std::string summary() const { return engine().summary(); }

protected:
    using Kernel = Spheres<Loads::has_torques>;
    using Model = CompiledModel<Kernel, Domain::has_wall>;
    using Loops = LoopsIn<Kernel, Domain, false>;
    using MakeEngine = std::unique_ptr<EngineInterface> (*)(const Options&, const KernelModel&,
                                                            const std::shared_ptr<const Team>&);

    SphereSum(const Options& options, MakeEngine make, std::shared_ptr<const Team> team)
        : options_(options), make_(make), team_(std::move(team)) {}

    [[nodiscard]] const EngineInterface& engine() const {
        claim_simd_width();
        if (!engine_) refuse_moved_from();
        return *engine_;
    }

    Timings run(const Columns& loads, const OutputColumns& motion, const Care& care) const {
        return engine().apply(Loops(kernel_), Part::both, loads, &motion, care);
    }

    [[nodiscard]] Walls walls() const { return {Domain::has_wall, options_.height}; }
    [[nodiscard]] const Kernel& kernel() const { return kernel_; }
    [[nodiscard]] const Eigen::Matrix3Xd& centres() const { return centres_; }
    [[nodiscard]] std::vector<double> radii() const { return radii_.of_each(size()); }

private:
    [[noreturn]] static void refuse_moved_from() {
        fail<std::logic_error>({"this mobility has been moved from"});
    }

    Options options_;
    MakeEngine make_;
    std::shared_ptr<const Team> team_;
    Kernel kernel_;
    Eigen::Matrix3Xd centres_;
    GivenRadii radii_ = 0.0;
    std::unique_ptr<EngineInterface> engine_;
};

}  // namespace detail
}  // namespace stewald
