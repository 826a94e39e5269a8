#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "stewald/split/split.hpp"

namespace stewald::detail {

/// The smooth ladder inside the cutoff, as polynomials in 2 r^2 / cutoff^2 - 1.
class SmoothLadder {
public:
    SmoothLadder() = default;

    /// Fits rungs first to last. In units of the cutoff, rung n may be off by error * 2^n.
    STEWALD_SETUP SmoothLadder(const Split& split, double cutoff, int first, int last, double error)
        : cutoff_(cutoff) {
        constexpr int terms = 56;
        std::vector<ChebyshevSeries> rungs;
        for (int n = first; n <= last; ++n) {
            rungs.emplace_back([&](Wide x) { return split.smooth_rung(n, std::sqrt((x + 1) / 2)); }, terms);
            degree_ = std::max(degree_, rungs.back().degree_for(std::ldexp(error, n)));
        }
        rows_.resize(degree_ + 1);
        for (int n = first; n <= last; ++n) {
            const std::vector<double> coefficients = rungs[n - first].horner(degree_);
            for (int i = 0; i <= degree_; ++i) rows_[i][n] = coefficients[i] / std::pow(cutoff, 2 * n + 1);
        }
    }

    [[nodiscard]] double cutoff() const { return cutoff_; }
    [[nodiscard]] int degree() const { return degree_; }

    /// The coefficients of all rungs for step i of Horner's rule.
    [[nodiscard]] const std::array<double, max_rungs>& row(int i) const { return rows_[i]; }

private:
    double cutoff_ = 0;
    int degree_ = 1;
    std::vector<std::array<double, max_rungs>> rows_;
};

}  // namespace stewald::detail
