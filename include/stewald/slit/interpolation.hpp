#pragma once

#include <cmath>
#include <vector>

#include "stewald/split/polynomials.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// Polynomials through Chebyshev's nodes on an interval.
class Interpolation {
public:
    STEWALD_SETUP Interpolation(double low, double high, Index count)
        : middle_((low + high) / 2), per_half_(2 / (high - low)), analysis_(count * count) {
        std::vector<double> cosines(4 * count);
        for (Index n = 0; n < 4 * count; ++n)
            cosines[n] = static_cast<double>(cosine(wide_pi * real(n) / real(2 * count)));
        for (Index i = 0; i < count; ++i) {
            nodes_.push_back(middle_ + cosines[2 * i + 1] / per_half_);
            for (Index j = 0; j < count; ++j)
                analysis_[j * count + i] =
                    (j == 0 ? 1 : 2) * cosines[j * (2 * i + 1) % (4 * count)] / real(count);
        }
    }

    [[nodiscard]] Index size() const { return std::ssize(nodes_); }
    [[nodiscard]] double operator[](Index node) const { return nodes_[node]; }

    /// [degree][node]: from the values at the nodes to the coefficients.
    [[nodiscard]] const double* analysis() const { return analysis_.data(); }

    /// From -1 to 1 on the interval.
    template <class T>
    [[nodiscard]] STEWALD_INLINE T scaled(T x) const {
        return (x - middle_) * per_half_;
    }

    /// Chebyshev's, one for each node.
    void polynomials(double x, double* values) const {
        const double t = scaled(x);
        double below = t;
        double value = 1;
        for (Index j = 0; j < size(); ++j) {
            values[j] = value;
            below = std::exchange(value, (t + t) * value - below);
        }
    }

    /// Of each node in the value at x.
    [[nodiscard]] STEWALD_SETUP std::vector<double> weights(double x) const {
        std::vector<double> terms(size());
        std::vector<double> sums(size());
        polynomials(x, terms.data());
        for (Index j = 0; j < size(); ++j)
            add_multiple(terms[j], &analysis_[j * size()], size(), sums.data());
        return sums;
    }

private:
    double middle_;
    double per_half_;
    std::vector<double> nodes_;
    std::vector<double> analysis_;
};

struct WeightedNode {
    double at;
    double weight;
};

/// Gauss's rule on an interval, with at least so many nodes. A long rule is put together from shorter ones.
STEWALD_SETUP inline std::vector<WeightedNode> gauss_rule(double low, double high, Index count) {
    constexpr Index longest = 200;
    constexpr Index lost_at_a_joint = 20;
    const Index pieces = ceil_div(count, longest);
    const EvenQuadrature rule(static_cast<int>(ceil_div(count + (pieces - 1) * lost_at_a_joint, 2 * pieces)));
    const Wide half = (static_cast<Wide>(high) - low) / real(2 * pieces);
    std::vector<WeightedNode> nodes;
    for (Index piece = 0; piece < pieces; ++piece)
        for (int i = -rule.size(); i < rule.size(); ++i) {
            const int own = i < 0 ? -1 - i : i;
            const Wide at = low + half * (real(2 * piece + 1) + (i < 0 ? -1 : 1) * rule.nodes[own]);
            nodes.push_back({static_cast<double>(at), static_cast<double>(half * rule.weights[own])});
        }
    return nodes;
}

/// Wavenumbers, with the weights that take an analytic function of their square to its value at zero.
STEWALD_SETUP inline std::vector<WeightedNode> limit_at_zero() {
    const Interpolation squares(0.02, 2, 12);
    std::vector<WeightedNode> nodes;
    for (const double weight : squares.weights(0))
        nodes.push_back({std::sqrt(squares[std::ssize(nodes)]), weight});
    return nodes;
}

}  // namespace stewald::detail
