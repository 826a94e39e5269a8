#pragma once

// The flow on an ellipsoid x = A n, |n| = 1, of forces g(n) spread over it, for viscosity 1. In Fourier space
// one finds that it keeps the degree of each spherical harmonic, so its matrix S has one block for each l:
//
//     S(i m, j m') = integral of Y(l, m) Y(l, m') (delta_ij - k_i k_j / k^2) / k^2 dn / ((2 l + 1) det A)
//
// with k = n / A. The flows inside and outside that take the value u on the surface dissipate u' S^-1 u.

#include <algorithm>
#include <functional>
#include <vector>

#include "stewald/shapes/factorisations.hpp"
#include "stewald/shapes/harmonics.hpp"

namespace stewald::detail {

class SingleLayer {
public:
    STEWALD_SETUP SingleLayer(const Vector3& semi_axes, Index degrees)
        : semi_axes_(semi_axes),
          harmonics_(
              degrees,
              round_up(degrees + static_cast<Index>(3 * semi_axes.maxCoeff() / semi_axes.minCoeff()) + 4, 2)),
          roots_(degrees) {
        const Matrix series = symbol_series();
        for (Index l = 0; l < degrees; ++l) {
            Matrix block = block_of(l, series);
            // A pressure moves no fluid. Any value serves for it, since no flow here has a net flux.
            if (l == 1) {
                const Matrix normals =
                    (semi_axes.cwiseInverse().asDiagonal() * harmonics_.nodes()).transpose();
                const Matrix pressure = of_degree(1, harmonics_.analyse(normals)).normalized().transpose();
                block += block.diagonal().mean() * transposed_times(pressure, pressure);
            }
            roots_[l] = inverse_root(block).value();  // NOLINT(bugprone-unchecked-optional-access)
        }
    }

    /// Three flows at a point, one in each column.
    using Flows = std::function<Matrix3(const Vector3&)>;

    /// Coordinates of their values on the surface, in which the dissipation is the sum of the squares.
    [[nodiscard]] STEWALD_SETUP Matrix coordinates(const std::vector<Flows>& flows) const {
        const Dense<3>& nodes = harmonics_.nodes();
        Matrix result(3 * square(harmonics_.degrees()), 3 * std::ssize(flows));
        Matrix values(nodes.cols(), 9);
        for (Index j = 0; j < std::ssize(flows); ++j) {
            for (Index n = 0; n < nodes.cols(); ++n)
                values.row(n) = flows[j](semi_axes_.cwiseProduct(nodes.col(n))).reshaped().transpose();
            const Matrix coefficients = harmonics_.analyse(values);
            for (Index l = 0; l < harmonics_.degrees(); ++l)
                result.block(3 * l * l, 3 * j, 6 * l + 3, 3) = of_degree(l, coefficients);
        }
        for (Index l = 0; l < harmonics_.degrees(); ++l) {
            auto rows = result.middleRows(3 * l * l, 6 * l + 3);
            rows = transposed_times(roots_[l], rows);
        }
        return result;
    }

    /// For each column of coordinates, the forces at the nodes of a coarser rule that drive that flow.
    [[nodiscard]] STEWALD_SETUP Matrix forces(const Matrix& coordinates, const Harmonics& rule) const {
        const Index count = coordinates.cols();
        Matrix coefficients(square(rule.degrees()), 3 * count);
        for (Index l = 0; l < rule.degrees(); ++l) {
            const Matrix density = times(roots_[l], coordinates.middleRows(3 * l * l, 6 * l + 3));
            coefficients.middleRows(l * l, 2 * l + 1) = density.reshaped(2 * l + 1, 3 * count);
        }
        const Index nodes = rule.nodes().cols();
        const Matrix at_nodes = transposed_times(rule.analyse(Matrix::Identity(nodes, nodes)), coefficients);
        return Matrix::NullaryExpr(3 * nodes, count,
                                   [&](Index row, Index j) { return at_nodes(row / 3, 3 * j + row % 3); });
    }

private:
    /// From three columns for each flow to one.
    static Matrix of_degree(Index l, const Matrix& coefficients) {
        const Matrix rows = coefficients.middleRows(l * l, 2 * l + 1);
        return rows.reshaped(6 * l + 3, rows.cols() / 3);
    }

    /// The nine entries of the symbol, integrated against each wave along each latitude, as
    /// [entry][latitude] by wave.
    [[nodiscard]] STEWALD_SETUP Matrix symbol_series() const {
        const Dense<3>& nodes = harmonics_.nodes();
        Matrix values(nodes.cols(), 9);
        for (Index n = 0; n < nodes.cols(); ++n) {
            const Vector3 k = nodes.col(n).cwiseQuotient(semi_axes_);
            const Matrix3 symbol =
                (Matrix3::Identity() - k * k.transpose() / k.squaredNorm()) / k.squaredNorm();
            values.row(n) = harmonics_.weights()[n / harmonics_.longitudes()] * symbol.reshaped().transpose();
        }
        const Eigen::Map<const Matrix> by_latitude(values.data(), harmonics_.longitudes(),
                                                   9 * harmonics_.latitudes());
        return transposed_times(by_latitude, harmonics_.waves(2 * harmonics_.degrees()));
    }

    [[nodiscard]] STEWALD_SETUP Matrix block_of(Index l, const Matrix& series) const {
        const Index width = 2 * l + 1;
        const Index latitudes = harmonics_.latitudes();
        const auto wave = [&](Index m) { return series.col(m + 2 * harmonics_.degrees() - 1); };
        Matrix block(3 * width, 3 * width);
        Vector product(9 * latitudes);
        for (Index m = -l; m <= l; ++m)
            for (Index n = m; n <= l; ++n) {
                // A product of two waves is the mean of those of their sum and their difference.
                const Index sum = std::abs(m) + std::abs(n);
                const Index difference = std::abs(m) - std::abs(n);
                const double sign = real(std::clamp<Index>(difference, -1, 1));
                if (m < 0 && n >= 0)
                    product = wave(-sum) + sign * wave(-std::abs(difference));
                else
                    product = wave(std::abs(difference)) + (m < 0 ? -1 : 1) * wave(sum);
                const Vector weights = harmonics_.legendre(l, m).cwiseProduct(harmonics_.legendre(l, n));
                for (Index entry = 0; entry < 9; ++entry)
                    block(entry / 3 * width + l + m, entry % 3 * width + l + n) =
                        block(entry % 3 * width + l + n, entry / 3 * width + l + m) =
                            weights.dot(product.segment(entry * latitudes, latitudes));
            }
        return block / (2 * real(width) * semi_axes_.prod());
    }

    Vector3 semi_axes_;
    Harmonics harmonics_;
    std::vector<Matrix> roots_;  ///< the inverse root of each block
};

}  // namespace stewald::detail
