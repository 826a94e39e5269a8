#pragma once

#include <algorithm>
#include <cmath>

#include "stewald/options.hpp"
#include "stewald/support/buffer.hpp"
#include "stewald/support/threads.hpp"

namespace stewald::detail {

struct Points : Buffer<Point> {
    Points() = default;
    explicit Points(Index count, bool with_radii = false)
        : Buffer<Point>(count),
          radii(with_radii ? Buffer<double>(count) : Buffer<double>()),
          has_radii(with_radii) {}

    /// Takes over point j of others, moved to `position`.
    void set(Index i, const Point& position, const Points& others, Index j) {
        (*this)[i] = position;
        if (has_radii) radii[i] = others.radii[j];
    }

    Buffer<double> radii;
    bool has_radii = false;
};

/// The same object twice makes the pairs mutual.
struct SourcesAndTargets {
    const Points& sources;
    const Points& targets;

    [[nodiscard]] bool mutual() const { return &sources == &targets; }
};

inline constexpr Box empty_box = {{unbounded, unbounded, unbounded}, {-unbounded, -unbounded, -unbounded}};

inline Box merged(Box a, const Box& b) {
    for (int d = 0; d < 3; ++d) {
        a.low[d] = std::min(a.low[d], b.low[d]);
        a.high[d] = std::max(a.high[d], b.high[d]);
    }
    return a;
}

inline Box intersection(Box a, const Box& b) {
    for (int d = 0; d < 3; ++d) {
        a.low[d] = std::max(a.low[d], b.low[d]);
        a.high[d] = std::min(a.high[d], b.high[d]);
        if (a.low[d] > a.high[d]) return empty_box;
    }
    return a;
}

STEWALD_INLINE void include(Box& box, const Point& p) {
    STEWALD_UNROLL
    for (int d = 0; d < 3; ++d) {
        box.low[d] = std::min(box.low[d], p[d]);
        box.high[d] = std::max(box.high[d], p[d]);
    }
}

inline Box shifted(Box box, const Point& shift) {
    for (int d = 0; d < 3; ++d) {
        box.low[d] += shift[d];
        box.high[d] += shift[d];
    }
    return box;
}

inline bool contains(const Box& outer, const Box& inner) {
    const Box both = merged(outer, inner);
    return both.low == outer.low && both.high == outer.high;
}

inline double side(const Box& box, int axis) { return box.high[axis] - box.low[axis]; }

inline Point centre(const Box& box) {
    return {box.low[0] + side(box, 0) / 2, box.low[1] + side(box, 1) / 2, box.low[2] + side(box, 2) / 2};
}

inline double squared_diagonal(const Box& box) {
    return square(side(box, 0)) + square(side(box, 1)) + square(side(box, 2));
}

inline int longest_axis(const Box& box) {
    const int axis = side(box, 1) > side(box, 0) ? 1 : 0;
    return side(box, 2) > side(box, axis) ? 2 : axis;
}

inline double longest_side(const Box& box) { return side(box, longest_axis(box)); }

/// The distance along an axis between two boxes, or their nearest periodic copies.
inline double gap_along(const Box& a, const Box& b, int d, const Point& period) {
    const double gap = std::max(a.low[d] - b.high[d], b.low[d] - a.high[d]);
    const double around = period[d] - (std::max(a.high[d], b.high[d]) - std::min(a.low[d], b.low[d]));
    return std::max(period[d] > 0 ? std::min(gap, around) : gap, 0.0);
}

inline double squared_gap(const Box& a, const Box& b, const Point& period) {
    return square(gap_along(a, b, 0, period)) + square(gap_along(a, b, 1, period)) +
           square(gap_along(a, b, 2, period));
}

template <class PointOf>
Box bounding_box(int threads, Index count, const PointOf& point_of) {
    const auto box_of = [&](Range range) {
        Box box = empty_box;
        for (Index i = range.begin; i < range.end; ++i) include(box, point_of(i));
        return box;
    };
    return reduce_ranges(threads, count, empty_box, box_of, merged);
}

inline Box bounding_box(int threads, const Points& points) {
    return bounding_box(threads, points.size(), [&](Index i) { return points[i]; });
}

}  // namespace stewald::detail
