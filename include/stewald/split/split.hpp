#pragma once

// A split smooths H = 1/r and B = r with an even bump b of unit integral:
//     smooth H = (2 / r) int_0^r b,    smooth B' = r smooth H.
// That multiplies the transform of H by b^(k) and that of B by b^(k) - k b^'(k) / 2.

#include <array>
#include <cmath>
#include <vector>

#include "stewald/kernels/algebra.hpp"
#include "stewald/split/polynomials.hpp"
#include "stewald/split/prolate.hpp"

namespace stewald::detail {

enum class Green { biharmonic, harmonic };

/// The transform of B = r or of H = 1/r.
inline Wide green_transform(Green green, Wide k) {
    return green == Green::harmonic ? 4 * wide_pi / (k * k) : -8 * wide_pi / square(k * k);
}

/// The sum of terms that start at `first`, where term n + 1 is ratio(n) times term n.
template <class Ratio>
Wide power_series(Wide first, const Ratio& ratio) {
    Wide sum = 0;
    for (int n = 0; n < 24; first *= ratio(static_cast<Wide>(n++))) sum += first;
    return sum;
}

class Split {
public:
    virtual ~Split() = default;

    /// The smooth ladder at r = t cutoff, in units of the cutoff.
    [[nodiscard]] virtual Wide smooth_rung(int n, Wide t) const = 0;
};

class ProlateSplit final : public Split {
public:
    /// `reach` is the largest argument that deficit() will get.
    ProlateSplit(double bandwidth, double reach) : rule_(static_cast<int>(0.3 * (bandwidth + reach)) + 14) {
        const LegendreSeries bump = prolate(bandwidth);
        for (int i = 0; i < rule_.size(); ++i) rule_.weights[i] *= 2 * bump(rule_.nodes[i]);
        // Differentiate the exact series, never a fit of it: that would lose two digits a rung.
        half_ladder_[0] = bump.integral().over_t();
        for (int n = 1; n < max_rungs; ++n) half_ladder_[n] = half_ladder_[n - 1].derivative().over_t();
    }

    [[nodiscard]] Wide smooth_rung(int n, Wide t) const override { return 2 * half_ladder_[n](t); }

    /// One minus the Fourier multiplier at k = t / cutoff, to full relative precision at small t.
    [[nodiscard]] Wide deficit(Green green, Wide t) const {
        Wide sum = 0;
        for (int i = 0; i < rule_.size(); ++i)
            sum += rule_.weights[i] * wave_deficit(green, t * rule_.nodes[i]);
        return sum;
    }

private:
    /// 1 - cos u for H, and 1 - cos u - (u / 2) sin u for B, with v = u / 2.
    static Wide wave_deficit(Green green, Wide u) {
        const Wide v = u / 2;
        const Wide s = sine(v);
        if (green == Green::harmonic) return 2 * s * s;
        if (v > 0.25L) return 2 * s * (s - v * cosine(v));
        return 2 * s *
               power_series(v * v * v / 3, [&](Wide n) { return -v * v / ((2 * n + 2) * (2 * n + 5)); });
    }

    EvenQuadrature rule_;
    std::array<LegendreSeries, max_rungs> half_ladder_;
};

/// One minus the multipliers of Ewald and of Hasimoto, exp(-x) and (1 + x) exp(-x), where x = (k / 2 xi)^2.
inline Wide gaussian_deficit(Green green, Wide x) {
    if (green == Green::harmonic) return -std::expm1(-x);
    if (x > 0.5L) return 1 - (1 + x) * std::exp(-x);
    return std::exp(-x) * power_series(x * x / 2, [&](Wide n) { return x / (n + 3); });
}

/// smooth H = erf(xi r) / r.
class GaussianSplit final : public Split {
public:
    explicit GaussianSplit(double xi_cutoff) : xi_(xi_cutoff) {}

    [[nodiscard]] Wide smooth_rung(int n, Wide t) const override {
        Wide boys = 0;
        for (int i = 0; i < rule_.size(); ++i) {
            const Wide a = square(xi_ * rule_.nodes[i]);
            Wide term = rule_.weights[i] * std::exp(-a * t * t);
            for (int power = 0; power < n; ++power) term *= -2 * a;
            boys += term;
        }
        return 2 * xi_ / std::sqrt(wide_pi) * boys;
    }

private:
    Wide xi_;
    EvenQuadrature rule_{32};
};

}  // namespace stewald::detail
