#pragma once

#include <cmath>

#include "stewald/kernels/algebra.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// How the points repeat. Along a periodic axis they lie within half a period of zero.
struct Lattice {
    Point period = {0, 0, 0};
    /// The squared distance up to which two points are the same: the rounding of a shift by whole periods.
    double same_point = 0;

    [[nodiscard]] bool periodic() const { return period[0] > 0 || period[1] > 0 || period[2] > 0; }

    [[nodiscard]] int periodic_axes() const {
        return (period[0] > 0 ? 1 : 0) + (period[1] > 0 ? 1 : 0) + (period[2] > 0 ? 1 : 0);
    }

    /// The whole periods along an axis that lie between two lengths. A free axis has only zero.
    [[nodiscard]] STEWALD_INLINE Range periods_between(int d, double least, double most) const {
        if (period[d] == 0) return {0, least <= 0 && 0 <= most ? 1 : 0};
        return {static_cast<Index>(std::ceil(least / period[d])),
                static_cast<Index>(std::floor(most / period[d])) + 1};
    }

    /// The copy of y that is nearest to x.
    [[nodiscard]] STEWALD_INLINE Vec3<Pack> nearest_copy(const Vec3<Pack>& x, Vec3<Pack> y) const {
        STEWALD_UNROLL
        for (int d = 0; d < 3; ++d) {
            if (period[d] == 0) continue;
            const Pack r = x[d] - y[d];
            const Pack length = broadcast(period[d]);
            y[d] += r > 0.5 * length ? length : r < -0.5 * length ? -length : Pack{};
        }
        return y;
    }

    /// The same, but a point's own nearest copy is one period away.
    [[nodiscard]] STEWALD_INLINE Vec3<Pack> nearest_other_copy(const Vec3<Pack>& x, Vec3<Pack> y) const {
        if (!periodic()) return y;
        y = nearest_copy(x, y);
        const auto apart = dot(x - y, x - y) > same_point;
        const int axis = period[0] > 0 ? 0 : period[1] > 0 ? 1 : 2;
        STEWALD_UNROLL
        for (int d = 0; d < 3; ++d) y[d] += apart ? Pack{} : broadcast(d == axis ? period[d] : 0);
        return y;
    }
};

}  // namespace stewald::detail
