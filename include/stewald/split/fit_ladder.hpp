#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/split/smooth_ladder.hpp"
#include "stewald/split/split.hpp"

namespace stewald::detail {

/// The polynomial in x = 2 t^2 - 1 that is 1 at t = 1, has no low moments over the unit ball, and is
/// otherwise least there. P_(2n+1)(t) / t are orthogonal over the ball, with the squared norms 1 / (4n + 3).
STEWALD_SETUP inline Function edge_polynomial(int degree) {
    LegendreSeries odd{std::vector<Wide>(2 * degree + 2)};
    for (int n = (degree + 2) / 3; n <= degree; ++n) odd.coefficients[2 * n + 1] = 4 * n + 3;
    return [edge = odd.over_t(), peak = odd(1)](Wide x) { return edge(std::sqrt((x + 1) / 2)) / peak; };
}

/// Fits some rungs of a split's smooth ladder. In units of the cutoff, rung n may be off by error * 2^n.
///
/// A `continuous` fit meets the singular ladder at the cutoff, so no pair makes the sum jump as it crosses.
STEWALD_SETUP inline SmoothLadder fit_ladder(const Split& split, double cutoff, Range rungs, double error,
                                             bool continuous = false) {
    SmoothLadder ladder = {cutoff, cutoff};
    std::vector<ChebyshevSeries> series;
    for (auto n = static_cast<int>(rungs.begin); n < rungs.end; ++n) {
        series.emplace_back([&](Wide x) { return split.smooth_rung(n, std::sqrt((x + 1) / 2)); },
                            SmoothLadder::most_terms);
        ladder.degree = std::max(ladder.degree, series.back().degree_for(std::ldexp(error, n)));
    }
    const Function edge = edge_polynomial(ladder.degree);
    for (auto n = static_cast<int>(rungs.begin); n < rungs.end; ++n) {
        Wide singular = 1;
        for (int m = 1; m <= n; ++m) singular *= 1 - 2 * m;
        if (continuous) series[n - rungs.begin].pin(ladder.degree, 1, singular, edge);
        const std::vector<double> coefficients = series[n - rungs.begin].horner(ladder.degree);
        for (int i = 0; i <= ladder.degree; ++i)
            ladder.rows[i][n] = coefficients[i] / std::pow(cutoff, 2 * n + 1);
    }
    return ladder;
}

}  // namespace stewald::detail
