#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>

#include "stewald/sphere_sum.hpp"
#include "stewald/spheres/lanczos.hpp"
#include "stewald/spheres/normal_numbers.hpp"
#include "stewald/spheres/shifted_solves.hpp"
#include "stewald/stewald.hpp"

namespace stewald {
inline namespace STEWALD_DETAIL_ABI {

/// The mobility M of spheres, in the approximation of Rotne and Prager: from their loads to their motion.
///
/// Loads is Forces or ForcesAndTorques. `radii` is one number, or a vector with one for each sphere. As with
/// a Plan, the const members may run on several threads at once, and a call that throws leaves the object as
/// it was.
template <class Loads = Forces, class Domain = HalfSpace>
class Mobility : public detail::SphereSum<Loads, Domain> {
    using Base = detail::SphereSum<Loads, Domain>;

protected:
    using typename Base::Loops;

public:
    using Base::dimension;

    Mobility(const Input& centres, const detail::GivenRadii& radii, const Options& options = {})
        : Base(options, one_process, std::make_shared<detail::Team>()) {
        this->set_points(centres, radii);
    }

    /// The symmetric root of M times the noise, to the tolerance. With unit normal noise, sqrt(2 kT dt) times
    /// this is a Brownian step.
    ///
    /// Each iteration takes one apply. `watch` is called after each, with its number and the last
    /// estimate of the error. It may throw to stop them.
    [[nodiscard]] Eigen::MatrixXd sqrt_apply(const Input& noise,
                                             const std::function<void(int, double)>& watch = {}) const {
        const detail::DefaultArithmetic arithmetic;
        check_noise(noise);
        if (this->size() == 0) return noise;
        const detail::RootTask<Vector> task = {
            [this](const Vector& v) { return times(v); },
            [this](const Vector& change, const Vector& result) { return relative(change, result); },
            watch,
            this->engine().options().tolerance,
            this->engine().spare_bytes(),
            may_be_indefinite() ? refuse_as_indefinite : nullptr};
        ByColumns start = noise;
        // A sphere whose centre is on the wall cannot move, which the iterations would take long to find out.
        this->walls().for_each([&](detail::Plane wall) {
            for (Eigen::Index i = 0; i < start.cols(); ++i)
                if (wall.distance(this->centres()(2, i)) == 0) start.col(i).setZero();
        });
        const Eigen::Map<const Vector> z(start.data(), start.size());
        const Vector alone = mobilities_alone();
        if (suits_lanczos(alone)) return as_columns(detail::Lanczos<>(task).root_times(z));
        return as_columns(detail::ShiftedSolves(task, alone).root_times(z));
    }

    /// A normal random motion with the covariance M, to the tolerance: sqrt(2 kT dt) times this is a Brownian
    /// step. It takes whichever root of M is quickest, and so far fewer applies than sqrt_apply.
    [[nodiscard]] Eigen::MatrixXd random_motion(std::uint64_t seed) const {
        Vector motion(dimension * this->size());
        const auto draw = [&](const detail::WhitenedSum& sum) {
            const auto times_whitened = [&](const Vector& v) {
                Vector product(v.size());
                sum.times(v.data(), product.data());
                return product;
            };
            const detail::RootTask<Vector> task = {times_whitened,
                                                   {},
                                                   {},
                                                   this->engine().options().tolerance,
                                                   this->engine().spare_bytes() - sum.bytes(),
                                                   may_be_indefinite() ? refuse_as_indefinite : nullptr,
                                                   "random_motion"};
            const Vector white =
                detail::Lanczos<>(task).whitened_root_times(detail::normal_numbers(motion.size(), seed, 0));
            sum.colour(white.data(), motion.data());
        };
        if (this->size() > 0) detail::with_whitened(this->engine(), Loops(this->kernel()), draw);
        return as_columns(motion);
    }

    /// The derivative of M noise as the spheres move along the first three rows of the noise, to one per
    /// cent. Its mean over unit normal noise is div M, which is zero without a wall, and then so is the
    /// result.
    [[nodiscard]] Eigen::MatrixXd divergence(const Input& noise) const {
        check_noise(noise);
        Eigen::MatrixXd slope(dimension, this->size());
        detail::differentiate(this->engine(), Loops(this->kernel()), detail::columns_of(noise),
                              detail::output_of(slope));
        return slope;
    }

    /// M itself, in the order of loads.reshaped().
    [[nodiscard]] Eigen::MatrixXd matrix() const {
        Eigen::MatrixXd m = detail::matrix_of(this->engine(), Loops(this->kernel()));
        // In strips, which stay in the cache.
        for (Eigen::Index first = 0; first < m.cols(); first += 32)
            for (Eigen::Index j = first; j < m.cols(); ++j)
                for (Eigen::Index i = first; i < std::min(first + 32, j); ++i)
                    m(i, j) = m(j, i) = (m(i, j) + m(j, i)) / 2;
        return m;
    }

    /// The velocity of the fluid at some points. Inside a sphere, that sphere's own share is its rigid
    /// motion.
    [[nodiscard]] Eigen::Matrix3Xd flow(const Input& points, const Input& loads) const {
        Options options = this->engine().options();
        // Under a limit of the caller's, this sum and the spheres' own take turns in the same memory.
        const bool takes_turns = options.max_memory_bytes > 0;
        Tracers passing;
        Tracers& tracers = takes_turns ? passing : *tracers_;
        const double room = takes_turns ? this->engine().make_room() : this->engine().spare_bytes();
        options.max_memory_bytes = static_cast<std::size_t>(std::max(room, 1.0));
        // The points are spheres of radius zero.
        typename Base::Kernel kernel = this->kernel();
        kernel.sizes.varied = true;
        const std::scoped_lock lock(tracers.mutex);
        if (!tracers.engine || tracers.sizes != kernel.sizes ||
            tracers.engine->options().max_memory_bytes / 5 > options.max_memory_bytes / 4) {
            tracers.engine = detail::make_engine_in<Domain>(options, typename Base::Model(kernel));
            tracers.sizes = kernel.sizes;
        }
        const detail::Columns targets = detail::columns_of(points);
        tracers.engine->set_points(detail::columns_of(this->centres()), &targets, this->radii().data());
        Eigen::MatrixXd motion(dimension, points.cols());
        const detail::OutputColumns output = detail::output_of(motion);
        tracers.engine->apply(Loops(kernel), detail::Part::both, detail::columns_of(loads), &output, {});
        return motion.topRows(3);
    }

private:
    using Vector = Eigen::VectorXd;
    using ByColumns = Eigen::Matrix<double, dimension, Eigen::Dynamic, Eigen::ColMajor>;

    void check_noise(const Input& noise) const {
        detail::check_shape("noise", detail::columns_of(noise), dimension, this->size());
        detail::check_finite("noise", detail::columns_of(noise), 1);
    }

    /// The sum that flow() keeps, so that its tables outlast a step.
    struct Tracers {
        std::mutex mutex;
        detail::SphereSizes sizes;
        std::unique_ptr<detail::EngineInterface> engine;
    };

    static std::unique_ptr<detail::EngineInterface> one_process(
        const Options& options, const detail::KernelModel& kernel,
        const std::shared_ptr<const detail::Team>& /*team*/) {
        return detail::make_engine_in<Domain>(options, kernel);
    }

    static Eigen::Map<const ByColumns> as_columns(const Vector& v) {
        return {v.data(), dimension, v.size() / dimension};
    }

    /// The root amplifies the errors of the slowest modes, so its products are more accurate than the
    /// tolerance.
    [[nodiscard]] Vector times(const Vector& v) const {
        constexpr double finer = 16;
        Vector product(v.size());
        this->run({v.data(), dimension, this->size(), 1, dimension},
                  {product.data(), dimension, this->size(), 1, dimension}, {finer});
        return product;
    }

    /// The larger for translation and for rotation. Where one all but vanishes, a hundredth of the other
    /// stands in.
    [[nodiscard]] double relative(const Vector& change, const Vector& result) const {
        const auto norm = [&](const Vector& v, int first) {
            return as_columns(v).template middleRows<3>(first).norm() *
                   (first == 0 ? 1 : this->kernel().sizes.typical);
        };
        constexpr int last = dimension - 3;
        const double floor = std::max({norm(result, 0), norm(result, last), 1e-300}) / 100;
        return std::max(norm(change, 0) / std::max(norm(result, 0), floor),
                        norm(change, last) / std::max(norm(result, last), floor));
    }

    /// The flow of a net force on a row or a layer grows with the distance, and points against the force.
    [[nodiscard]] bool may_be_indefinite() const {
        const int axes = detail::Lattice{this->engine().options().period}.periodic_axes();
        return !Domain::has_wall && (axes == 1 || axes == 2);
    }

    static void refuse_as_indefinite() {
        detail::fail<std::runtime_error>(
            {"this mobility is not positive definite, so it has no square root. In free space with one "
             "or two periodic axes, a net force has no proper mobility; add a wall or a third period"});
    }

    /// The diagonal of M if each sphere were alone in free space.
    [[nodiscard]] Vector mobilities_alone() const {
        const double viscosity = this->engine().options().viscosity;
        Vector diagonal(dimension * this->size());
        for (Eigen::Index i = 0; const double a : this->radii())
            for (int row = 0; row < dimension; ++row)
                diagonal[i++] = 1 / (detail::pi * viscosity * (row < 3 ? 6 * a : 8 * a * a * a));
        return diagonal;
    }

    /// Both methods give the same root. Lanczos takes fewer applies unless the diagonal spreads widely, and
    /// then it also stalls, which looks like convergence. A spread among the spheres counts twice.
    [[nodiscard]] static bool suits_lanczos(const Vector& diagonal) {
        const auto spread = [](const auto& values) { return values.maxCoeff() / values.minCoeff(); };
        return spread(diagonal) * spread(as_columns(diagonal).row(dimension - 1)) <= 1e3;
    }

    std::unique_ptr<Tracers> tracers_ = std::make_unique<Tracers>();
};

}  // namespace STEWALD_DETAIL_ABI
}  // namespace stewald
