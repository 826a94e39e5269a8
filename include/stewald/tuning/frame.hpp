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
    Point move = {0, 0, 0};  ///< half a period, or zero

    [[nodiscard]] Point operator()(Point p) const {
        for (int d = 0; d < 3; ++d) p[d] += p[d] > 0 ? -move[d] : move[d];
        return p;
    }

    /// For a box that lies on one side of the middle of the cell.
    [[nodiscard]] Box operator()(const Box& box) const { return {(*this)(box.low), (*this)(box.high)}; }

    /// The frame for points with this least distance from the middle of the cell.
    static Frame for_points(const Point& nearest_to_middle, const Point& period) {
        Frame frame;
        for (int d = 0; d < 3; ++d)
            frame.move[d] = nearest_to_middle[d] > 0.26 * period[d] ? period[d] / 2 : 0;
        return frame;
    }
};

}  // namespace stewald::detail
