#pragma once

// An ellipsoid by the method of fundamental solutions, in Galerkin's form. The flow outside is that of blobs
// inside. The same flow comes from a layer of forces on the surface, and the body's own matrix is the
// dissipation of those layers. docs/bodies.md has the method and its errors.

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/shapes/single_layer.hpp"
#include "stewald/shapes/unit_shape.hpp"

namespace stewald::detail {

/// Unit vectors on a spiral around z.
inline Dense<3> spiral(Index count) {
    Dense<3> points(3, count);
    for (Index k = 0; k < count; ++k) {
        const double z = 1 - real(2 * k + 1) / real(count);
        const double turn = pi * (1 + std::sqrt(5.0)) * (real(k) + 0.5);
        points.col(k) << std::sqrt(1 - z * z) * std::cos(turn), std::sqrt(1 - z * z) * std::sin(turn), z;
    }
    return points;
}

/// Lets unit vectors repel each other.
STEWALD_SETUP inline Dense<3> evened_out(Dense<3> points) {
    const Index count = points.cols();
    for (Index sweep = 0; sweep < std::min<Index>(1500, 10000000 / (count * count)); ++sweep) {
        Dense<3> moved = points;
        for (Index i = 0; i < count; ++i)
            for (Index j = 0; j < count; ++j)
                if (const Vector3 r = points.col(i) - points.col(j); j != i)
                    moved.col(i) += r / (r.squaredNorm() * r.norm() * real(count) * std::sqrt(real(count)));
        points = moved.colwise().normalized();
    }
    return points;
}

/// The radius of the largest ball around p within the ellipsoid, by the dual problem.
inline double depth_in(const Vector3& semi_axes, const Vector3& p) {
    return std::sqrt(peak_of([&](double share) {
        const double t = share * square(semi_axes.minCoeff());
        return t - t * (p.array().square() / (semi_axes.array().square() - t)).sum();
    }));
}

/// The semi-axes of the surface that holds the blobs. It is confocal, since the flows of a lone ellipsoid are
/// singular on its focal ellipse. A thinner one is more exact for smooth flows, but resolves fewer of them.
inline Vector3 inner_axes(const Vector3& semi_axes, Index points) {
    const double least = semi_axes.minCoeff();
    const double thickness = 0.12 * std::pow(real(points), 0.26) * least / semi_axes.maxCoeff();
    return (semi_axes.array().square() - square(least) * (1 - square(thickness))).sqrt();
}

/// One in the middle, and pairs of a large and a small one. Their difference is a source dipole, which every
/// flow around a body needs, and which point forces alone give only by cancelling.
STEWALD_SETUP inline Blobs inner_blobs(const Vector3& semi_axes, Index points) {
    constexpr double small_share = 0.4;
    const Index pairs = std::max<Index>(points / 2, 4);
    Dense<3> directions = spiral(pairs);
    if (semi_axes.minCoeff() == semi_axes.maxCoeff()) directions = evened_out(directions);
    // The spiral winds around the longest axis, and crowds towards sharp tips.
    Index longest = 0;
    const double length = semi_axes.maxCoeff(&longest);
    directions.row(2) *=
        std::pow(length / std::max(semi_axes[(longest + 1) % 3], semi_axes[(longest + 2) % 3]), 0.4);
    directions.row(2).swap(directions.row(longest));

    const Vector3 inner = inner_axes(semi_axes, points);
    Blobs blobs = {Dense<3>::Zero(3, 2 * pairs + 1), Vector::Constant(2 * pairs + 1, semi_axes.minCoeff())};
    for (Index k = 0; k < pairs; ++k) {
        const Vector3 p = inner.cwiseProduct(directions.col(k).normalized());
        blobs.centres.middleCols<2>(2 * k + 1).colwise() = p;
        blobs.radii.segment<2>(2 * k + 1) = depth_in(semi_axes, p) * Eigen::Vector2d(1, small_share);
    }
    return blobs;
}

/// The places of a slip, and their areas.
STEWALD_SETUP inline void cover_surface(UnitShape& shape, const Vector3& semi_axes, const Harmonics& rule) {
    shape.places = semi_axes.asDiagonal() * rule.nodes();
    shape.areas = semi_axes.prod() * semi_axes.cwiseInverse().asDiagonal() * rule.nodes();
    for (Index n = 0; n < shape.areas.cols(); ++n)
        shape.areas.col(n) *= rule.weights()[n / rule.longitudes()];
}

class SmoothShape {
public:
    /// The longest semi-axis is 1.
    STEWALD_SETUP SmoothShape(const Vector3& semi_axes, Index points)
        : degrees_(degrees_for(semi_axes, points)), layer_(semi_axes, degrees_) {
        shape_.semi_axes = semi_axes;
        const Blobs& blobs = shape_.blobs = inner_blobs(semi_axes, points);
        std::vector<SingleLayer::Flows> flows;
        for (Index j = 0; j < blobs.size(); ++j)
            flows.emplace_back([&blobs, j](const Vector3& x) { return blobs.mobility(j, x); });
        coordinates_ = layer_.coordinates(flows);
        const auto [values, vectors] = eigenpairs_of(transposed_times(coordinates_, coordinates_));
        const Index kept = (values.array() > least_eigenvalue * values.maxCoeff()).count();
        shape_.modes = vectors.rightCols(kept);
        for (Index k = 0; k < kept; ++k) shape_.modes.col(k) /= std::sqrt(values.tail(kept)[k]);
        shape_.put_rigid_modes_first();
    }

    /// The share by which the resistance of the body alone is too small, at most, along and about its axes.
    [[nodiscard]] STEWALD_SETUP double error_alone() const {
        const Matrix exact =
            layer_.coordinates({[](const Vector3& /*x*/) -> Matrix3 { return Matrix3::Identity(); },
                                [](const Vector3& x) { return cross_matrix(x); }});
        return 1 - (shape_.of_motion.colwise().squaredNorm().array() / exact.colwise().squaredNorm().array())
                       .minCoeff();
    }

    [[nodiscard]] STEWALD_SETUP UnitShape completed() const {
        UnitShape shape = shape_;
        const Matrix& modes = shape.modes;
        const Matrix of_blobs = transposed_times(modes, times(shape.blobs.mobility(), modes));
        shape.beyond_blobs =
            Matrix::Identity(shape.size(), shape.size()) - (of_blobs + of_blobs.transpose()) / 2;
        const Index degrees = std::min<Index>(degrees_, 24);
        const Harmonics rule(degrees, round_up(degrees, 2));
        cover_surface(shape, *shape.semi_axes, rule);
        shape.of_slip =
            layer_.forces(times(coordinates_.topRows(3 * degrees * degrees), modes), rule).transpose();
        return shape;
    }

private:
    /// Of the own matrix, over its largest. The modes of smaller ones would amplify the errors of the sum.
    static constexpr double least_eigenvalue = 1e-6;

    /// A blob's flow on the surface falls by a fixed factor from degree to degree, and the dissipation by its
    /// square.
    static Index degrees_for(const Vector3& semi_axes, Index points) {
        const Vector3 inner = inner_axes(semi_axes, points);
        const double factor =
            (inner.maxCoeff() + inner.minCoeff()) / (semi_axes.maxCoeff() + semi_axes.minCoeff());
        return std::min<Index>(
            static_cast<Index>(std::log(least_eigenvalue / 100) / std::log(square(factor))) + 6, 80);
    }

    Index degrees_;
    SingleLayer layer_;
    UnitShape shape_;
    Matrix coordinates_;  ///< of the blobs' flows
};

}  // namespace stewald::detail
