#pragma once

#include <cmath>
#include <vector>

#include "stewald/shapes/dense.hpp"
#include "stewald/split/polynomials.hpp"

namespace stewald::detail {

/// Real orthonormal spherical harmonics Y(l, m) below a degree, on Gauss-Legendre latitudes of equally spaced
/// nodes. Y(l, m) is a Legendre function times cos(m phi), or for negative m times sin(|m| phi).
class Harmonics {
public:
    /// The number of latitudes is even.
    STEWALD_SETUP Harmonics(Index degrees, Index latitudes)
        : degrees_(degrees), weights_(latitudes), nodes_(3, 2 * latitudes * latitudes), legendre_(degrees) {
        const EvenQuadrature rule(static_cast<int>(latitudes / 2));
        Eigen::ArrayXd z(latitudes);
        for (Index t = 0; t < latitudes; ++t) {
            z[t] = static_cast<double>(t % 2 == 0 ? rule.nodes[t / 2] : -rule.nodes[t / 2]);
            weights_[t] = static_cast<double>(rule.weights[t / 2]) * pi / real(latitudes);
            const double across = std::sqrt(1 - z[t] * z[t]);
            for (Index k = 0; k < longitudes(); ++k)
                nodes_.col(t * longitudes() + k) << across * std::cos(angle(k)), across * std::sin(angle(k)),
                    z[t];
        }
        Eigen::ArrayXd sectoral = Eigen::ArrayXd::Constant(latitudes, 1 / std::sqrt(4 * pi));
        for (Index m = 0; m < degrees; ++m) {
            if (m > 0) sectoral *= ((m == 1 ? 3 : real(2 * m + 1) / real(2 * m)) * (1 - z * z)).sqrt();
            const auto step = [m](Index l) { return std::sqrt(real(l * l - m * m) / real(4 * l * l - 1)); };
            Matrix& of_order = legendre_[m] = Matrix(latitudes, degrees - m);
            of_order.col(0) = sectoral;
            for (Index k = 1; m + k < degrees; ++k) {
                of_order.col(k) = z * of_order.col(k - 1).array() / step(m + k);
                if (k > 1) of_order.col(k) -= step(m + k - 1) / step(m + k) * of_order.col(k - 2);
            }
        }
        waves_ = waves(degrees);
    }

    [[nodiscard]] Index degrees() const { return degrees_; }
    [[nodiscard]] Index latitudes() const { return weights_.size(); }
    [[nodiscard]] Index longitudes() const { return 2 * latitudes(); }
    /// Unit vectors, latitude by latitude.
    [[nodiscard]] const Dense<3>& nodes() const { return nodes_; }
    /// Of each node of a latitude.
    [[nodiscard]] const Vector& weights() const { return weights_; }
    /// At each latitude.
    [[nodiscard]] auto legendre(Index l, Index m) const {
        return legendre_[std::abs(m)].col(l - std::abs(m));
    }

    /// The cosines or sines at each longitude, in column m + count - 1 for |m| < count.
    [[nodiscard]] STEWALD_SETUP Matrix waves(Index count) const {
        return Matrix::NullaryExpr(longitudes(), 2 * count - 1, [&](Index k, Index column) {
            const double m = real(column - count + 1);
            return m < 0 ? std::sin(-m * angle(k)) : std::cos(m * angle(k));
        });
    }

    /// From a column of values at the nodes for each function, to its coefficients in the rows l^2 + l + m.
    [[nodiscard]] STEWALD_SETUP Matrix analyse(const Matrix& values) const {
        const Index count = values.cols();
        const Eigen::Map<const Matrix> by_latitude(values.data(), longitudes(), latitudes() * count);
        const Matrix by_order = transposed_times(by_latitude, waves_);
        Matrix coefficients(degrees_ * degrees_, count);
        for (Index m = 1 - degrees_; m < degrees_; ++m) {
            const Eigen::Map<const Matrix> of_order(by_order.col(m + degrees_ - 1).data(), latitudes(),
                                                    count);
            const Matrix weighted = weights_.asDiagonal() * legendre_[std::abs(m)];
            const Matrix by_degree = transposed_times(weighted, of_order);
            for (Index l = std::abs(m); l < degrees_; ++l)
                coefficients.row(l * l + l + m) = by_degree.row(l - std::abs(m));
        }
        return coefficients;
    }

private:
    [[nodiscard]] double angle(Index longitude) const {
        return pi * (real(longitude) + 0.5) / real(latitudes());
    }

    Index degrees_;
    Vector weights_;
    Dense<3> nodes_;
    std::vector<Matrix> legendre_;  ///< for each m >= 0, as [latitude][l - m]
    Matrix waves_;
};

}  // namespace stewald::detail
