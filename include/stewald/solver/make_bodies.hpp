#pragma once

#include <cmath>
#include <memory>
#include <utility>

#include "stewald/contacts/repulsion.hpp"
#include "stewald/contacts/separation.hpp"
#include "stewald/solver/iterative_solver.hpp"
#include "stewald/solver/resolved_solver.hpp"
#include "stewald/solver/solved_flow.hpp"

namespace stewald::detail {

/// RigidBodies without its types. It changes the poses only once all else has succeeded.
class Bodies final : public BodiesInterface {
public:
    STEWALD_SETUP Bodies(GivenShapes shapes, const Fluid& fluid)
        : shapes_(std::make_shared<GivenShapes>(std::move(shapes))), fluid_(fluid) {
        const Options& options = fluid.options;
        check_positive("options.viscosity", options.viscosity);
        require(is_finite(options.tolerance) && options.tolerance > 0 && options.tolerance < 1,
                {"options.tolerance is ", options.tolerance, " but must lie between 0 and 1"});
        require(!options.gaussian,
                {"options.gaussian would fix the sum's error, which rigid bodies must choose"});
        choose_solver();
    }

    STEWALD_SETUP void set_poses(const Columns& positions, const Columns& orientations) override {
        const DefaultArithmetic arithmetic;
        require(shapes_->is_one_for_all || std::ssize(shapes_->shapes) == positions.count,
                {"there are ", shapes_->shapes.size(), " shapes but ", positions.count, " positions"});
        place(checked_poses(positions, orientations, assembly_ ? assembly_->poses : Poses{}), "");
    }

    [[nodiscard]] Columns positions() const override { return columns_of(assembly_->poses.positions); }
    [[nodiscard]] Columns orientations() const override { return columns_of(assembly_->poses.orientations); }

    STEWALD_SETUP Solved solve(const Forcing& forcing, const Wanted& wanted) const override {
        const DefaultArithmetic arithmetic;
        const Drive drive(forcing, assembly_->size(), fluid_);
        const Results results = {wanted.motion.rows > 0, wanted.loads.rows > 0, wanted.stresslets.rows > 0};
        Outcome outcome = solver_->solve(drive, results);
        const double viscosity = fluid_.options.viscosity;
        put_held_motion(drive, outcome.motion);
        if (results[0]) view_of(wanted.motion) = outcome.motion;
        for (Index b = 0; b < assembly_->size() && results[1]; ++b)
            view_of(wanted.loads).col(b) =
                drive.held[b] ? Vector6(viscosity * outcome.loads.col(b)) : column_or_zero(forcing.loads, b);
        if (results[2]) view_of(wanted.stresslets) = viscosity * outcome.stresslets;
        for (const OutputColumns& result : {wanted.motion, wanted.loads, wanted.stresslets})
            refuse_overflow(view_of(result));
        return {outcome.iterations, SolvedFlow{assembly_, fluid_, std::move(outcome.disturbance),
                                               std::move(outcome.motion), drive.gradient}};
    }

    STEWALD_SETUP void random_motion(std::uint64_t seed, const OutputColumns& motion) const override {
        const DefaultArithmetic arithmetic;
        view_of(motion) = thermal_motion({{}, assembly_->size(), fluid_}, 1, 0, seed);
    }

    STEWALD_SETUP void drift(std::uint64_t seed, const OutputColumns& motion) const override {
        const DefaultArithmetic arithmetic;
        view_of(motion) = thermal_motion({{}, assembly_->size(), fluid_}, 0, 1, seed);
    }

    /// By Euler and Maruyama's scheme.
    STEWALD_SETUP void step(const Forcing& forcing, const StepSize& size, std::uint64_t seed,
                            const OutputColumns& out) override {
        const DefaultArithmetic arithmetic;
        check_positive("dt", size.time);
        require(is_finite(size.thermal_energy) && size.thermal_energy >= 0,
                {"kT is ", size.thermal_energy, " but must be finite and not negative"});
        const Drive drive(forcing, assembly_->size(), fluid_);
        Dense<6> motion =
            thermal_motion(drive, 2 * size.thermal_energy / size.time, size.thermal_energy, seed);
        Dense<6> moves = size.time * motion;
        refuse_overflow(moves.colwise().squaredNorm());
        if (fluid_.options.contacts != Contacts::none) {
            const Dense<6> straight = moves;
            Separation(*assembly_, fluid_, drive.held).reflect(moves);
            motion += (moves - straight) / size.time;
        }
        place(assembly_->poses.moved(moves),
              " after this step; take a shorter one, or add a repulsion to the loads");
        view_of(out) = motion;
    }

    STEWALD_SETUP void repulsion(double strength, double range, const OutputColumns& loads) const override {
        const DefaultArithmetic arithmetic;
        view_of(loads) = repulsion_of(*assembly_, fluid_, strength, range);
    }

private:
    STEWALD_SETUP void choose_solver() {
        const Contacts contacts = fluid_.options.contacts;
        require(contacts >= Contacts::automatic && contacts <= Contacts::resolved,
                {"options.contacts is ", static_cast<int>(contacts), ", not one of the Contacts"});
        for (Index b = 0; b < std::ssize(shapes_->shapes); ++b)
            require(shapes_->shapes[b].unit->is_sphere() || contacts == Contacts::automatic ||
                        contacts == Contacts::none,
                    {"body ", b, " is not a sphere, so options.contacts must be automatic or none"});
        if (contacts == Contacts::resolved)
            solver_ = std::make_unique<ResolvedSolver>(fluid_);
        else
            solver_ = std::make_unique<IterativeSolver>(fluid_);
    }

    STEWALD_SETUP void place(Poses poses, const char* advice) {
        auto assembly =
            std::make_shared<const Assembly>(shapes_, std::move(poses), thread_count(fluid_.options.threads));
        check_overlaps(*assembly, fluid_, advice);
        solver_->move(assembly);
        assembly_ = std::move(assembly);
    }

    static void refuse_overflow(const Matrix& results) {
        for (Index i = 0; i < results.size(); ++i)
            if (!is_finite(results.data()[i]))
                fail<std::overflow_error>({"the result for body ", i / results.rows(), " overflows"});
    }

    static Vector6 column_or_zero(const Columns& given, Index body) {
        return is_given(given) ? Vector6(view_of(given).col(body)) : Vector6::Zero();
    }

    static void put_held_motion(const Drive& drive, Dense<6>& motion) {
        for (Index b = 0; b < motion.cols(); ++b)
            if (drive.held[b]) motion.col(b) = drive.motion.col(b);
    }

    /// That of the drive, plus a random one of covariance `variance` N, plus a sample of `drift` div N.
    [[nodiscard]] STEWALD_SETUP Dense<6> thermal_motion(const Drive& drive, double variance, double drift,
                                                        std::uint64_t seed) const {
        const double viscosity = fluid_.options.viscosity;
        Dense<6> motion = solver_->motion(drive, {variance / viscosity, drift / viscosity, seed});
        put_held_motion(drive, motion);
        refuse_overflow(motion);
        return motion;
    }

    std::shared_ptr<const GivenShapes> shapes_;
    Fluid fluid_;
    std::shared_ptr<const Assembly> assembly_;
    std::unique_ptr<Solver> solver_;
};

// NOLINTNEXTLINE(misc-definitions-in-headers): inline, or in one file of the compiled library
STEWALD_COMPILED_ONCE std::unique_ptr<BodiesInterface> make_bodies(GivenShapes shapes, const Fluid& fluid) {
    return std::make_unique<Bodies>(std::move(shapes), fluid);
}

}  // namespace stewald::detail
