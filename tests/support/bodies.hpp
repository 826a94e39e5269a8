#pragma once

// Shapes and arrangements of rigid bodies, for the tests and the benchmark.

#include <Eigen/Geometry>
#include <cmath>
#include <numbers>
#include <vector>

#include "stewald/bodies.hpp"
#include "support/point_sets.hpp"

namespace harness {

struct Shell {
    Eigen::Matrix3Xd points;  ///< on the unit sphere
    double blob_radius;       ///< half their least distance
};

/// An icosahedron whose edges were halved so often: 12, 42 or 162 points.
inline Shell icosphere(int halvings) {
    std::vector<Eigen::Vector3d> points;
    for (int k = 0; k < 12; ++k) {
        Eigen::Vector3d corner = Eigen::Vector3d::Zero();
        corner[(k + 1) % 3] = k / 3 % 2 == 0 ? 1 : -1;
        corner[(k + 2) % 3] = k < 6 ? std::numbers::phi : -std::numbers::phi;
        points.push_back(corner.normalized());
    }
    for (;; --halvings) {
        const std::size_t count = points.size();
        double least = 2;
        for (std::size_t i = 0; i < count; ++i)
            for (std::size_t j = 0; j < i; ++j) least = std::min(least, (points[i] - points[j]).norm());
        if (halvings == 0)
            return {Eigen::Matrix3Xd::NullaryExpr(
                        3, std::ssize(points), [&](Eigen::Index d, Eigen::Index i) { return points[i][d]; }),
                    least / 2};
        for (std::size_t i = 0; i < count; ++i)
            for (std::size_t j = 0; j < i; ++j)
                if ((points[i] - points[j]).norm() < 1.3 * least)
                    points.push_back((points[i] + points[j]).normalized());
    }
}

/// Of 42 blobs, with the hydrodynamic radius 1.
inline stewald::Shape shell_of_42() {
    constexpr double shrink = 1 / 1.1220;
    const Shell shell = icosphere(1);
    return stewald::Shape::blobs(shrink * shell.points, shrink * shell.blob_radius);
}

inline Eigen::MatrixXd random_orientations(Eigen::Index count, std::uint64_t seed = 3) {
    return uniform(4, count, -1, 1, seed).colwise().normalized();
}

/// The first sites of a cubic lattice of so many layers, with half a spacing below the lowest.
inline Eigen::MatrixXd lattice_sites(Eigen::Index count, Eigen::Index layers, double spacing) {
    Eigen::Index side = 1;
    while (side * side * layers < count) ++side;
    Eigen::MatrixXd sites(3, count);
    for (Eigen::Index i = 0; i < count; ++i)
        sites.col(i) =
            Eigen::Vector3<Eigen::Index>(i % side, i / side % side, i / side / side).cast<double>();
    return spacing * (sites.array() + 0.5);
}

/// Unit spheres on the wall, with gaps of 0.02 to 0.14: a hexagon around one, or a heap of three on four.
inline Eigen::MatrixXd cluster_of_seven(bool is_heap, std::uint64_t seed) {
    Eigen::MatrixXd sites = Eigen::MatrixXd::Zero(3, 7);
    for (int k = 0; k < 6; ++k) {
        const bool is_on_top = is_heap && k >= 3;
        const double angle = std::numbers::pi / 3 * (is_on_top ? 2 * k + 0.5 : k);
        const double radius = is_on_top ? std::sqrt(1.0 / 3) : 1;
        sites.col(k + 1) << radius * std::cos(angle), radius * std::sin(angle),
            is_on_top ? std::sqrt(2.0 / 3) : 0;
    }
    return (2.08 * sites + uniform(3, 7, -0.02, 0.02, seed)).colwise() + Eigen::Vector3d(0, 0, 1.05);
}

/// The centres of the blobs of all bodies.
inline Eigen::MatrixXd blobs_at(const stewald::Shape& shape, const Eigen::MatrixXd& positions,
                                const Eigen::MatrixXd& orientations) {
    const Eigen::Matrix3Xd own = shape.points();
    Eigen::MatrixXd all(3, own.cols() * positions.cols());
    for (Eigen::Index b = 0; b < positions.cols(); ++b) {
        const Eigen::Vector4d q = orientations.col(b);
        all.middleCols(b * own.cols(), own.cols()) =
            (Eigen::Quaterniond(q[0], q[1], q[2], q[3]).toRotationMatrix() * own).colwise() +
            Eigen::Vector3d(positions.col(b));
    }
    return all;
}

/// Along and about its axes, for viscosity 1, by the integrals of Oberbeck (1876) and Jeffery (1922).
inline Eigen::VectorXd ellipsoid_resistances(const Eigen::Array3d& axes) {
    constexpr double step = 0.1;
    double plain = 0;
    Eigen::Array3d weighted = Eigen::Array3d::Zero();
    for (int k = -400; k < 800; ++k) {
        const double t = std::exp(step * k);
        const Eigen::Array3d shifted = axes.square() + t;
        const double weight = step * t / std::sqrt(shifted.prod());
        plain += weight;
        weighted += weight * axes.square() / shifted;
    }
    Eigen::VectorXd resistances(6);
    resistances << 1 / (plain + weighted),
        (axes.square().sum() - axes.square()) / (3 * (weighted.sum() - weighted));
    return 16 * std::numbers::pi * resistances;
}

}  // namespace harness
