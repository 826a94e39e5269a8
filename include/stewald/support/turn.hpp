#pragma once

#include <algorithm>
#include <array>

#include "stewald/support/boxes.hpp"

namespace stewald::detail {

/// Coordinates along other orthonormal axes. They start from an origin among the points, so that those keep
/// their digits.
struct Turn {
    bool is_set = false;
    Point origin = {0, 0, 0};
    std::array<Point, 3> axes = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

    [[nodiscard]] STEWALD_INLINE Point of_vector(const Point& v) const {
        const auto along = [&](const Point& a)
                               STEWALD_INLINE_LAMBDA { return a[0] * v[0] + a[1] * v[1] + a[2] * v[2]; };
        return {along(axes[0]), along(axes[1]), along(axes[2])};
    }

    [[nodiscard]] STEWALD_INLINE Point operator()(const Point& p) const {
        return is_set ? of_vector({p[0] - origin[0], p[1] - origin[1], p[2] - origin[2]}) : p;
    }

    /// Whether the third coordinate is still the height.
    [[nodiscard]] bool is_upright() const { return axes[2] == Point{0, 0, 1} && origin[2] == 0; }
};

/// The box in the coordinates of a turn around one in the plain coordinates.
[[gnu::noinline]] inline Box turned(const Box& box, const Turn& turn) {
    if (!turn.is_set) return box;
    Box around = {turn(box.low), turn(box.low)};
    for (int d = 0; d < 3; ++d)
        for (int e = 0; e < 3; ++e)
            (turn.axes[d][e] < 0 ? around.low : around.high)[d] += turn.axes[d][e] * side(box, e);
    return around;
}

struct TurnedBox {
    Box box;  ///< in the coordinates of the turn
    Turn turn = {};

    /// A plain box with the same heights.
    [[nodiscard]] Box heights() const {
        Box range = {turn.origin, turn.origin};
        for (int d = 0; d < 3; ++d) {
            range.low[2] += std::min(turn.axes[d][2] * box.low[d], turn.axes[d][2] * box.high[d]);
            range.high[2] += std::max(turn.axes[d][2] * box.low[d], turn.axes[d][2] * box.high[d]);
        }
        return range;
    }
};

}  // namespace stewald::detail
