#pragma once

#include <Eigen/Core>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace spheres {

/// Quadrature on the unit sphere: `order` Gauss-Legendre latitudes of 2 * order equally spaced nodes.
struct SphereRule {
    Eigen::Matrix3Xd nodes;  ///< also the outward normals
    Eigen::VectorXd weights;

    explicit SphereRule(int order) {
        if (order < 2) throw std::invalid_argument("the order of the quadrature must be at least 2");
        nodes.resize(3, 2 * order * order);
        weights.resize(nodes.cols());
        const double spacing = std::numbers::pi / order;
        for (int latitude = 0, n = 0; latitude < order; ++latitude) {
            const auto [z, weight] = gauss_legendre(order, latitude);
            const double radius = std::sqrt(1 - z * z);
            for (int longitude = 0; longitude < 2 * order; ++longitude, ++n) {
                nodes.col(n) << radius * std::cos(spacing * longitude),
                    radius * std::sin(spacing * longitude), z;
                weights[n] = weight * spacing;
            }
        }
    }

    [[nodiscard]] Eigen::Index size() const { return weights.size(); }

private:
    struct Node {
        double position;
        double weight;
    };

    /// Newton's method for a root of the Legendre polynomial, from its asymptotic position.
    static Node gauss_legendre(int order, int index) {
        double z = std::cos(std::numbers::pi * (index + 0.75) / (order + 0.5));
        double slope = 0;
        for (int iteration = 0; iteration < 6; ++iteration) {
            double below = 0;
            double value = 1;
            for (int n = 1; n <= order; ++n) {
                const double next = ((2 * n - 1) * z * value - (n - 1) * below) / n;
                below = value;
                value = next;
            }
            slope = order * (below - z * value) / (1 - z * z);
            z -= value / slope;
        }
        return {z, 2 / ((1 - z * z) * slope * slope)};
    }
};

}  // namespace spheres
