#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/split/smooth_ladder.hpp"
#include "stewald/split/split.hpp"

namespace stewald::detail {

/// Fits some rungs of a split's smooth ladder. In units of the cutoff, rung n may be off by error * 2^n.
STEWALD_SETUP inline SmoothLadder fit_ladder(const Split& split, double cutoff, Range rungs, double error) {
    SmoothLadder ladder = {cutoff, cutoff};
    std::vector<ChebyshevSeries> series;
    for (auto n = static_cast<int>(rungs.begin); n < rungs.end; ++n) {
        series.emplace_back([&](Wide x) { return split.smooth_rung(n, std::sqrt((x + 1) / 2)); },
                            SmoothLadder::most_terms);
        ladder.degree = std::max(ladder.degree, series.back().degree_for(std::ldexp(error, n)));
    }
    for (auto n = static_cast<int>(rungs.begin); n < rungs.end; ++n) {
        const std::vector<double> coefficients = series[n - rungs.begin].horner(ladder.degree);
        for (int i = 0; i <= ladder.degree; ++i)
            ladder.rows[i][n] = coefficients[i] / std::pow(cutoff, 2 * n + 1);
    }
    return ladder;
}

}  // namespace stewald::detail
