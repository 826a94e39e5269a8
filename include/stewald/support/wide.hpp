#pragma once

// The C library's sine of a long double reduces its argument to hundreds of bits, and took most of the time
// of making a table. These are as accurate for the moderate arguments that occur here.

#include <array>

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// sin(x + quarters * pi / 2).
[[gnu::noinline]] inline Wide shifted_sine(Wide x, long quarters) {
    // pi / 2 in two parts. The first is short, so that its multiples are exact.
    constexpr Wide high = 0x1.921fb544p0L;
    constexpr Wide low = 0x1.0b4611a62633145c06e0p-34L;
    const auto rough = static_cast<double>(x) * (2 / pi);
    const auto turns = static_cast<long>(rough + (rough < 0 ? -0.5 : 0.5));
    const volatile Wide partly = x - static_cast<Wide>(turns) * high;  // in this order, whatever the flags
    const Wide r = partly - static_cast<Wide>(turns) * low;
    const long quadrant = (turns + quarters) & 3;
    constexpr auto inverses = [] {
        std::array<Wide, 22> of = {};
        for (int n = 0; n < 22; ++n) of[n] = 1 / static_cast<Wide>((n + 1) * (n + 2));
        return of;
    }();
    const int odd = quadrant % 2 == 0 ? 1 : 0;
    Wide series = 1;
    for (int n = 18 + odd; n >= 0; n -= 2) series = 1 - series * (r * r * inverses[n]);
    return (quadrant < 2 ? 1 : -1) * (odd == 1 ? r * series : series);
}

inline Wide sine(Wide x) { return shifted_sine(x, 0); }
inline Wide cosine(Wide x) { return shifted_sine(x, 1); }

}  // namespace stewald::detail
