#pragma once

// Summed over two periodic axes, the integrals over t of a table's Gaussians diverge. Their finite parts are
// the one-dimensional Green's functions -2 pi |z| and -(2 pi / 3) |z|^3, smoothed by the largest t.

#include <array>
#include <cmath>

#include "stewald/split/split.hpp"
#include "stewald/tables/box_recipe.hpp"

namespace stewald::detail {

/// H and its first six derivatives, and B.
struct PlaneMeans {
    std::array<Wide, 7> h = {};
    Wide b = 0;
};

/// Of all Gaussians up to t.
STEWALD_SETUP inline PlaneMeans plane_means_up_to(Wide t, Wide z) {
    const Wide x = t * z;
    const Wide bump = std::abs(x) < 9 ? std::exp(-x * x) / (t * std::sqrt(wide_pi)) : 0;
    const Wide step = std::erf(x);
    std::array<Wide, 7> h = {-2 * wide_pi * (z * step + bump), -2 * wide_pi * step,
                             -4 * wide_pi * t * t * bump};
    for (int order = 3; order < 7; ++order)
        h[order] = -2 * t * (x * h[order - 1] + (order - 3) * t * h[order - 2]);
    return {h, (z * z * h[0] + wide_pi * bump / (t * t)) / 3};
}

/// Derivative n of -2 pi z or -(2 pi / 3) z^3, which the means are far above the source.
inline Wide far_mean(Green green, int n, Wide z) {
    const Wide h = -2 * wide_pi * z;
    if (green == Green::harmonic) return n == 0 ? h : n == 1 ? -2 * wide_pi : 0;
    return n == 0 ? z * z * h / 3 : n == 1 ? z * h : n == 2 ? 2 * h : n == 3 ? -4 * wide_pi : 0;
}

/// Derivative n of the mean of a recipe's Gaussians over the plane at z, times the area of the cell.
STEWALD_SETUP inline Wide gaussians_mean(const BoxRecipe& recipe, Green green, int n, Wide z) {
    const Wide e = recipe.softening;
    const Wide distance = e > 0 ? std::hypot(z, e) : z;
    PlaneMeans means = plane_means_up_to(recipe.t0, distance);
    if (recipe.t1 > 0) {
        const PlaneMeans below = plane_means_up_to(recipe.t1, distance);
        means.b -= below.b;
        for (int order = 0; order < 7; ++order) means.h[order] -= below.h[order];
    }
    // The derivatives of a softened kernel have no closed form, but their integrals converge.
    if (e > 0 && n > 0) std::fill(means.h.begin() + 1, means.h.end(), 0);
    for (std::size_t q = 0; q < recipe.ts.size() && e > 0 && n > 0; ++q) {
        const Wide t = recipe.ts[q];
        if (t * distance > 9) continue;
        Wide before = 0;
        Wide value = 2 * std::sqrt(wide_pi) * recipe.dts[q] / (t * t) * std::exp(-square(t * distance));
        for (int order = 1; order <= n; ++order) {
            before = std::exchange(value, -2 * t * t * (z * value + (order - 1) * before));
            means.h[order] += value;
        }
    }
    if (green == Green::harmonic) return means.h[n];
    return n == 0 ? means.b : z * means.h[n - 1] + (n > 1 ? (n - 1) * means.h[n - 2] : 0);  // B' = z H
}

}  // namespace stewald::detail
