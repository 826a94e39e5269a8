#pragma once

#include <type_traits>

#include "stewald/options.hpp"
#include "stewald/support/basics.hpp"

namespace stewald::detail {

template <class Domain>
inline constexpr bool is_slit = std::is_same_v<Domain, Slit>;

/// A no-slip plane. The top wall is the bottom one seen in a mirror, so all formulas take the distance from
/// the wall for the height.
struct Plane {
    double height = 0;

    [[nodiscard]] double distance(double z) const { return height > 0 ? height - z : z; }

    [[nodiscard]] Box seen(Box box) const {
        if (height == 0) return box;
        const double low = box.low[2];
        box.low[2] = height - box.high[2];
        box.high[2] = height - low;
        return box;
    }
};

/// The walls that a sum feels.
struct Walls {
    bool bottom = false;
    double top = 0;  ///< its height, or 0 without one

    [[nodiscard]] bool any() const { return bottom || top > 0; }

    template <class Visit>
    void for_each(const Visit& visit) const {
        if (bottom) visit(Plane{});
        if (top > 0) visit(Plane{top});
    }

    template <class Test>
    [[nodiscard]] Walls where(const Test& holds) const {
        return {bottom && holds(Plane{}), top > 0 && holds(Plane{top}) ? top : 0};
    }

    /// The largest distance from any of them in a box, or 0.
    [[nodiscard]] double farthest(const Box& box) const {
        double most = 0;
        for_each([&](Plane wall) { most = most > wall.seen(box).high[2] ? most : wall.seen(box).high[2]; });
        return most;
    }

    /// The part of a box that lies in the fluid.
    [[nodiscard]] Box clipped(Box box) const {
        if (bottom && box.low[2] < 0) box.low[2] = 0;
        if (top > 0 && box.high[2] > top) box.high[2] = top;
        return box;
    }
};

}  // namespace stewald::detail
