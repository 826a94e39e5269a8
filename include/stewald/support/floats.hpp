#pragma once

#include <cstring>
#include <utility>

#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// One SIMD register of floats.
inline constexpr int float_lanes = 2 * lanes;
using Floats = float __attribute__((vector_size(sizeof(Pack))));

STEWALD_INLINE Floats load(const float* from) {
    Floats values;
    std::memcpy(&values, from, sizeof values);
    return values;
}

STEWALD_INLINE void store(float* to, Floats values) { std::memcpy(to, &values, sizeof values); }

/// What one pack of doubles rounds to.
using HalfFloats = float __attribute__((vector_size(sizeof(Pack) / 2)));

STEWALD_INLINE void store_rounded(float* to, Pack p) {
    const HalfFloats values = __builtin_convertvector(p, HalfFloats);
    std::memcpy(to, &values, sizeof values);
}

STEWALD_INLINE Pack load_widened(const float* from) {
    HalfFloats values;
    std::memcpy(&values, from, sizeof values);
    // g++ would convert each half on its own.
#if defined(STEWALD_DETAIL_AVX512)
    return _mm512_maskz_cvtps_pd(0xff, values);
#elif defined(STEWALD_DETAIL_AVX)
    return _mm256_cvtps_pd(values);
#else
    return __builtin_convertvector(values, Pack);
#endif
}

template <class Pick, int... Lane>
STEWALD_INLINE Floats permute(Floats a, Pick /*pick*/, std::integer_sequence<int, Lane...> /*lanes*/) {
#if __has_builtin(__builtin_shufflevector)
    return __builtin_shufflevector(a, a, Pick{}(Lane)...);
#else
    return __builtin_shuffle(a, decltype(a < a){Pick{}(Lane)...});
#endif
}

/// Lane l of the result is lane pick(l) of a.
template <class Pick>
STEWALD_INLINE Floats permute(Floats a, Pick pick) {
    return permute(a, pick, std::make_integer_sequence<int, float_lanes>{});
}

template <int Step = lanes>
STEWALD_INLINE float lane_sum(Floats values) {
    if constexpr (Step == 0)
        return values[0];
    else
        return lane_sum<Step / 2>(values + permute(values, [](int l) { return l ^ Step; }));
}

}  // namespace stewald::detail
