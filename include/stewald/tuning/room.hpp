#pragma once

#include <algorithm>

#include "stewald/problem/problem.hpp"
#include "stewald/support/turn.hpp"

namespace stewald::detail {

/// What a grid covers beyond its points, so that its tables outlast their moves.
enum class Room {
    none,
    little,  ///< as much as costs no time, for points that may never move
    ample,   ///< for points that have moved
};

inline constexpr double room_share = 0.04;

STEWALD_SETUP inline Box with_room(Box box, const Problem& problem, double cutoff, Room room,
                                   const Turn& turn = {}) {
    for (int d = 0; d < 3 && room != Room::none && side(box, d) >= 0; ++d) {
        // A box that spans a periodic axis has no edge there.
        if (side(box, d) == problem.options.period[d] && side(box, d) > 0) continue;
        const double length =
            room == Room::ample ? side(box, d) + cutoff : std::min(side(box, d) / 16, cutoff);
        box.low[d] -= room_share * length;
        box.high[d] += room_share * length;
    }
    return turn.is_upright() ? problem.walls().clipped(box) : box;
}

}  // namespace stewald::detail
