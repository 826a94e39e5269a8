#pragma once

// A group of points that lies across a face of the periodic cell is compact once the cell is moved by half a
// period. That move is exact for the points within a quarter period of the face, so close pairs keep their
// digits.

#include <algorithm>
#include <array>
#include <cmath>

#include "stewald/support/boxes.hpp"

namespace stewald::detail {

struct Frame {
    Point period = {0, 0, 0};
    Point move = {0, 0, 0};  ///< half a period, or zero

    [[nodiscard]] Point operator()(Point p) const {
        for (int d = 0; d < 3; ++d) p[d] += p[d] > 0 ? -move[d] : move[d];
        return p;
    }

    /// A box that lies across a face of the moved cell has points at both ends of it.
    [[nodiscard]] Box operator()(Box box) const {
        for (int d = 0; d < 3; ++d) {
            const double shift = box.low[d] + box.high[d] > 0 ? -move[d] : move[d];
            const double half = period[d] / 2;
            const bool is_cut = half > 0 && (box.low[d] + shift < -half || box.high[d] + shift > half);
            box.low[d] = is_cut ? -half : box.low[d] + shift;
            box.high[d] = is_cut ? half : box.high[d] + shift;
        }
        return box;
    }

    /// The frame for points with this least distance from the middle of the cell.
    static Frame for_points(const Point& nearest_to_middle, const Point& period) {
        Frame frame = {period};
        for (int d = 0; d < 3; ++d)
            frame.move[d] = nearest_to_middle[d] > 0.26 * period[d] ? period[d] / 2 : 0;
        return frame;
    }
};

}  // namespace stewald::detail
