#pragma once

// A slanted fibre or sheet fills little of a box along the coordinates. Its grid lies along its principal
// axes instead.

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "stewald/models/design.hpp"
#include "stewald/tuning/regions.hpp"

namespace stewald::detail {

/// The boxes that a patch may take around the targets of a region. One that feels the wall can turn only
/// about the vertical. A turn must halve the volume, and a periodic cell has none.
class Enclosures {
public:
    enum Kind { upright, slanted };

    STEWALD_SETUP Enclosures(const Surroundings& around, const Region& region)
        : boxes{{{region.box}, {region.box}}} {
        if (around.period() != Point{}) return;
        // A grid reaches about a cutoff beyond its points, and a leaf is about as large.
        double margin = 0;
        for (const Index leaf : region.leaves)
            margin += longest_side(around.leaf(leaf).box) / real(std::ssize(region.leaves));
        const auto take_if_smaller = [&](Kind kind) {
            const Turn turn = principal_axes(around, region, kind == upright ? 2 : 3);
            const Box box = box_of(around, region.leaves, {}, turn);
            double ratio = 1;
            for (int d = 0; d < 3; ++d)
                ratio *= (side(box, d) + margin) / (side(boxes[kind].box, d) + margin + shortest_length);
            if (margin > 0 && ratio < 0.5) boxes[kind] = {box, turn};
        };
        take_if_smaller(upright);
        boxes[slanted] = boxes[upright];
        take_if_smaller(slanted);
    }

    std::array<TurnedBox, 2> boxes;

private:
    using Moments = std::array<Point, 3>;

    /// Of the centres of the leaves, in the first `count` coordinates, the longest first.
    STEWALD_SETUP static Turn principal_axes(const Surroundings& around, const Region& region, int count) {
        Turn turn = {true, centre(region.box)};
        const Moments moments = moments_of(around, region);
        const auto between = [&](const Point& a, const Point& b) {
            double sum = 0;
            for (int n = 0; n < 9; ++n) sum += a[n / 3] * moments[n / 3][n % 3] * b[n % 3];
            return sum;
        };
        // Jacobi's rotations. Each leaves the larger moment on the earlier axis.
        for (int sweep = 0; sweep < 4; ++sweep)
            for (int i = 0; i < count; ++i)
                for (int j = i + 1; j < count; ++j) {
                    const Point a = turn.axes[i];
                    const Point b = turn.axes[j];
                    const double angle = std::atan2(2 * between(a, b), between(a, a) - between(b, b)) / 2;
                    const double cos = std::cos(angle);
                    const double sin = std::sin(angle);
                    for (int d = 0; d < 3; ++d) {
                        turn.axes[i][d] = cos * a[d] + sin * b[d];
                        turn.axes[j][d] = cos * b[d] - sin * a[d];
                    }
                }
        if (count == 2) turn.origin[2] = 0;
        return turn;
    }

    /// About their mean, in units of the region's size.
    STEWALD_SETUP static Moments moments_of(const Surroundings& around, const Region& region) {
        const double size = std::max(longest_side(region.box), shortest_length);
        const double count = real(std::ssize(region.leaves));
        Point mean = {};
        Moments moments = {};
        for (const Index leaf : region.leaves) {
            Point p = centre(around.leaf(leaf).box);
            for (int d = 0; d < 3; ++d) mean[d] += (p[d] = (p[d] - region.box.low[d]) / size) / count;
            for (int n = 0; n < 9; ++n) moments[n / 3][n % 3] += p[n / 3] * p[n % 3] / count;
        }
        for (int n = 0; n < 9; ++n) moments[n / 3][n % 3] -= mean[n / 3] * mean[n % 3];
        return moments;
    }
};

/// Turns the grid that covers all points, if they are slanted. It must cover a caller's box as it is.
STEWALD_SETUP inline void turn_top(const Problem& problem, const Surroundings& around, const Region& all,
                                   Design& design) {
    if (!around.mutual() || problem.options.box) return;
    const auto [box, turn] =
        Enclosures(around, all).boxes[problem.traits().wall ? Enclosures::upright : Enclosures::slanted];
    if (!turn.is_set) return;
    design.box = design.target_box = box;
    design.grid.turn = turn;
}

}  // namespace stewald::detail
