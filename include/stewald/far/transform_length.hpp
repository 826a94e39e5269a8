#pragma once

#include <array>

#include "stewald/support/basics.hpp"

namespace stewald::detail {

inline constexpr Index shortest_transform = 16;
inline constexpr double longest_transform = 1 << 27;

/// The quickest way to a transform of some length.
struct Factoring {
    int radix = 0;    ///< of the first pass; 0 if there is no way
    double work = 0;  ///< of all passes, for each point
};

/// Stores limit a pass more than arithmetic does, so few large radices are best.
inline constexpr auto factorings = [] {
    constexpr Factoring passes[] = {{14, 4.2}, {12, 3.4}, {10, 3.3}, {8, 2.9}, {6, 2.7}, {5, 2.7}, {4, 2.5}};
    std::array<Factoring, 1025> best = {};
    best[1].radix = 1;
    for (int length = 4; length < 1025; ++length)
        for (const auto& [radix, work] : passes) {
            const Factoring& rest = best[length / radix];
            if (length % radix == 0 && rest.radix > 0 &&
                (best[length].radix == 0 || work + rest.work < best[length].work + 1e-9))
                best[length] = {radix, work + rest.work};
        }
    return best;
}();

/// Lengths beyond the table take passes of radix 8 down to it.
inline Factoring factoring_of(Index length) {
    if (length < std::ssize(factorings)) return factorings[length];
    return {8, factorings[8].work + factoring_of(length / 8).work};
}

/// The even length from `least` up that makes the whole three-dimensional transform fastest.
STEWALD_SETUP inline Index fast_length(double least) {
    constexpr double other_work = 16;
    if (least > 1024) return 8 * fast_length(least / 8);
    const auto cost = [](Index size) { return real(size) * (other_work + factorings[size].work); };
    Index best = 1024;
    for (Index size = shortest_transform > least ? shortest_transform
                                                 : round_up(static_cast<Index>(least + 1 - 1e-12), 2);
         size < 1024 && 4 * size < 5 * best; size += 2)
        if (factorings[size].radix > 0 && cost(size) < cost(best)) best = size;
    return best;
}

}  // namespace stewald::detail
