#pragma once

#include <Eigen/Core>
#include <array>
#include <stdexcept>
#include <utility>

#include "stewald/linear_operator.hpp"
#include "stewald/shapes/shape_interface.hpp"

#if !defined(STEWALD_COMPILED)
#include "stewald/shapes/make_shape.hpp"
#endif

namespace stewald {
inline namespace STEWALD_DETAIL_ABI {

template <class Domain>
class RigidBodies;

/// The form of a rigid body, in its own frame. The origin is the point whose position RigidBodies follows,
/// and about which it takes torques. Copies share their data.
class Shape {
public:
    /// Equal Rotne-Prager blobs at 3 x n points: the rigid multiblob method.
    [[nodiscard]] static Shape blobs(const Input& points, double blob_radius) {
        return Shape(detail::shape_of_blobs(detail::columns_of(points), blob_radius));
    }

    /// With about so many points inside. One point makes a Rotne-Prager sphere.
    [[nodiscard]] static Shape sphere(double radius, Eigen::Index points = 33) {
        return Shape(detail::shape_of_sphere(radius, points));
    }

    /// With its semi-axes along x, y and z. Without a number of points, it takes enough to have the
    /// resistance of the body alone to a thousandth, or at most 385.
    [[nodiscard]] static Shape ellipsoid(const std::array<double, 3>& semi_axes, Eigen::Index points = 0) {
        return Shape(detail::shape_of_ellipsoid(semi_axes, points));
    }

    /// The centres of the blobs that carry its forces.
    [[nodiscard]] Eigen::Matrix3Xd points() const { return blob_rows(0, 3); }
    [[nodiscard]] Eigen::VectorXd blob_radii() const { return blob_rows(3, 1).transpose(); }

private:
    template <class Domain>
    friend class RigidBodies;

    explicit Shape(detail::SizedShape sized) : sized_(std::move(sized)) {}

    [[nodiscard]] const detail::SizedShape& sized() const {
        if (!sized_.unit) throw std::logic_error("stewald: this shape has been moved from");
        return sized_;
    }

    [[nodiscard]] Eigen::MatrixXd blob_rows(Eigen::Index first, Eigen::Index rows) const {
        const auto blobs = detail::blobs_in(sized());
        return Eigen::MatrixXd::NullaryExpr(
            rows, std::ssize(blobs), [&](Eigen::Index row, Eigen::Index i) { return blobs[i][first + row]; });
    }

    detail::SizedShape sized_;
};

}  // namespace STEWALD_DETAIL_ABI
}  // namespace stewald
