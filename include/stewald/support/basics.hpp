#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include "stewald/support/simd_width.hpp"

// The pair formulas must dissolve into their loops at any optimisation level.
#define STEWALD_INLINE [[gnu::always_inline]] inline
#define STEWALD_INLINE_LAMBDA __attribute__((always_inline))
// Code that plans or dispatches work, but holds no inner loop, is not worth the time it takes to optimise.
#define STEWALD_SETUP [[gnu::cold, gnu::noinline]]
// The CMake target stewald::compiled defines STEWALD_COMPILED.
#if defined(STEWALD_COMPILED)
#define STEWALD_COMPILED_ONCE
#else
#define STEWALD_COMPILED_ONCE inline
#endif
#if defined(__clang__)
#define STEWALD_UNROLL _Pragma("clang loop unroll(full)")
#else
#define STEWALD_UNROLL _Pragma("GCC unroll 16")
#endif

namespace stewald::detail {

using Index = std::ptrdiff_t;
using Point = std::array<double, 3>;

/// Plan-time arithmetic whose rounding would be amplified by derivatives.
using Wide = long double;

inline constexpr double pi = std::numbers::pi;
inline constexpr Wide wide_pi = std::numbers::pi_v<Wide>;

inline constexpr double tightest_tolerance = 1e-14;

/// Larger than any length, time or size. Infinity itself would not survive -ffinite-math-only.
inline constexpr double unbounded = 1e150;

/// Stands in for the extent of points that coincide, where a square must stay within the range of a double.
inline constexpr double shortest_length = 1e-100;

template <class T>
constexpr T square(T x) {
    return x * x;
}

constexpr Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }
constexpr Index round_up(Index a, Index multiple) { return ceil_div(a, multiple) * multiple; }
constexpr double real(Index count) { return static_cast<double>(count); }

struct Range {
    Index begin = 0;
    Index end = 0;

    [[nodiscard]] constexpr Index size() const { return end - begin; }
};

constexpr Range spanning(Range a, Range b) {
    return {a.begin < b.begin ? a.begin : b.begin, a.end > b.end ? a.end : b.end};
}

/// Part `part` of [0, count) cut into `parts` nearly equal ranges.
constexpr Range share_of(Index count, Index part, Index parts) {
    return {count * part / parts, count * (part + 1) / parts};
}

/// A reproducible number in [0, 1) for each key (the SplitMix64 finaliser).
constexpr double hash_to_unit(Index key) {
    std::uint64_t z = (static_cast<std::uint64_t>(key) + 1) * 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return static_cast<double>((z ^ (z >> 31)) >> 11) * 0x1p-53;
}

/// One pseudo-random index from each of `samples` equal strata of [0, count).
constexpr Index sampled_index(Index count, Index sample, Index samples, Index seed = 0) {
    const Range stratum = share_of(count, sample, samples);
    return stratum.begin + static_cast<Index>(hash_to_unit(sample + (seed << 32)) * real(stratum.size()));
}

}  // namespace stewald::detail
