#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <memory>
#include <mutex>

#include "stewald/sphere_sum.hpp"
#include "stewald/spheres/lanczos.hpp"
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
    using typename Base::Loops;

public:
    using Base::dimension;

    Mobility(const Input& centres, const detail::GivenRadii& radii, const Options& options = {})
        : Base(options, one_process, std::make_shared<detail::Team>()) {
        this->set_points(centres, radii);
    }

    /// M^(1/2) noise, to the tolerance. With unit normal noise, sqrt(2 kT dt) times this is a Brownian step.
    ///
    /// Each Lanczos iteration takes one apply. `watch` is called after each, with its number and the last
    /// estimate of the error. It may throw to stop them.
    [[nodiscard]] Eigen::MatrixXd sqrt_apply(const Input& noise,
                                             const std::function<void(int, double)>& watch = {}) const {
        const detail::DefaultArithmetic arithmetic;
        check_noise(noise);
        check_unit_of_length();
        ByColumns start = noise;
        // A sphere whose centre is on the wall cannot move, which Lanczos would take long to find out.
        for (Eigen::Index i = 0; i < start.cols() && Domain::has_wall; ++i)
            if (this->centres()(2, i) == 0) start.col(i).setZero();
        detail::Lanczos lanczos(
            {[this](const Vector& v) { return times(v); },
             [this](const Vector& change, const Vector& result) { return relative(change, result); }, watch,
             this->engine().options().tolerance, this->engine().spare_bytes(),
             may_be_indefinite() ? refuse_as_indefinite : nullptr});
        const Vector result = lanczos.root_times(Eigen::Map<const Vector>(start.data(), start.size()));

        return as_columns(result);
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
        for (Eigen::Index j = 0; j < m.cols(); ++j)
            for (Eigen::Index i = 0; i < j; ++i) m(i, j) = m(j, i) = (m(i, j) + m(j, i)) / 2;
        return m;
    }

    /// The velocity of the fluid at some points. Inside a sphere, that sphere's own share is its rigid
    /// motion.
    [[nodiscard]] Eigen::Matrix3Xd flow(const Input& points, const Input& loads) const {
        // The points are spheres of radius zero.
        typename Base::Kernel kernel = this->kernel();
        kernel.sizes.varied = true;
        const std::scoped_lock lock(tracers_->mutex);
        if (!tracers_->engine || tracers_->sizes != kernel.sizes) {
            tracers_->engine = detail::make_engine(this->engine().options(), typename Base::Model(kernel));
            tracers_->sizes = kernel.sizes;
        }
        const detail::Columns targets = detail::columns_of(points);
        tracers_->engine->set_points(detail::columns_of(this->centres()), &targets, this->radii().data());
        Eigen::MatrixXd motion(dimension, points.cols());
        const detail::OutputColumns output = detail::output_of(motion);
        tracers_->engine->apply(Loops(kernel), detail::Part::both, detail::columns_of(loads), &output, 1);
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
        return detail::make_engine(options, kernel);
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
                  {product.data(), dimension, this->size(), 1, dimension}, finer);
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
            {"this mobility is not positive definite, so sqrt_apply has no result. In free space with one "
             "or two periodic axes, a net force has no proper mobility; add a wall or a third period"});
    }

    /// Rotation and translation differ by the square of the radius, and the root mixes the two.
    void check_unit_of_length() const {
        const double radius = this->kernel().sizes.typical;
        const double spread = std::max(radius * radius, 1 / (radius * radius));
        const double tolerance = std::max(this->engine().options().tolerance, 1e-8);
        detail::require(
            !Loads::has_torques || 100 * std::numeric_limits<double>::epsilon() * spread < tolerance,
            {"with radii near ", radius,
             ", rounding hides either translation or rotation from sqrt_apply; use a unit of length near the "
             "radius"});
    }

    std::unique_ptr<Tracers> tracers_ = std::make_unique<Tracers>();
};

}  // namespace STEWALD_DETAIL_ABI
}  // namespace stewald
