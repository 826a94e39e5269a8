#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>

#if defined(__AVX__)
#include <immintrin.h>
#elif defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#include "stewald/support/basics.hpp"

namespace stewald::detail {

#if STEWALD_DETAIL_LANES == STEWALD_DETAIL_NATIVE_LANES
#if defined(__AVX512F__)
#define STEWALD_DETAIL_AVX512
#elif defined(__AVX__)
#define STEWALD_DETAIL_AVX
#elif defined(__SSE2__)
#define STEWALD_DETAIL_SSE2
#elif defined(__aarch64__)
#define STEWALD_DETAIL_NEON
#endif
#endif

/// One SIMD register of doubles. Arithmetic, comparison and ?: come from the compiler.
using Pack = double __attribute__((vector_size(lanes * sizeof(double))));

STEWALD_INLINE Pack broadcast(double x) { return x - Pack{}; }

STEWALD_INLINE Pack load(const double* from) {
    Pack p;
    std::memcpy(&p, from, sizeof p);
    return p;
}

STEWALD_INLINE void store(double* to, Pack p) { std::memcpy(to, &p, sizeof p); }

/// Keeps a compiler from loading a value again for each use, or from multiplying before it broadcasts.
STEWALD_INLINE Pack in_register(Pack p) {
#if defined(STEWALD_DETAIL_AVX512) || defined(STEWALD_DETAIL_AVX)
    __asm__("" : "+v"(p));
#endif
    return p;
}

/// A point's few values may lie across two cache lines.
STEWALD_INLINE void prefetch(const double* values, Index count) {
    __builtin_prefetch(values);
    __builtin_prefetch(values + count - 1);
}

/// to += factor * from.
STEWALD_INLINE void add_multiple(double factor, const double* from, Index count, double* to) {
    Index j = 0;
    for (; j + lanes <= count; j += lanes) store(to + j, load(to + j) + factor * load(from + j));
    for (; j < count; ++j) to[j] += factor * from[j];
}

STEWALD_INLINE Pack larger(Pack a, Pack b) {
#if defined(STEWALD_DETAIL_AVX)
    return _mm256_max_pd(a, b);
#else
    return a > b ? a : b;
#endif
}

/// Bit l is set where a[l] < b[l].
STEWALD_INLINE unsigned less_bits(Pack a, Pack b) {
#if defined(STEWALD_DETAIL_AVX512)
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
#elif defined(STEWALD_DETAIL_AVX)
    return static_cast<unsigned>(_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)));
#elif defined(STEWALD_DETAIL_SSE2)
    return static_cast<unsigned>(_mm_movemask_pd(_mm_cmplt_pd(a, b)));
#else
    unsigned bits = 0;
    for (int lane = 0; lane < lanes; ++lane) bits |= static_cast<unsigned>(a[lane] < b[lane]) << lane;
    return bits;
#endif
}

/// A fourth-order step towards 1 / sqrt(r2).
STEWALD_INLINE Pack refine_inverse_root(Pack r2, Pack y) {
    const Pack e = 1.0 - r2 * y * y;
    return y + y * e * (0.5 + e * (0.375 + e * 0.3125));
}

/// 1 / sqrt(r2), and 0 up to r2 = `zero`.
STEWALD_INLINE Pack inverse_distance(Pack r2, Pack zero = Pack{}) {
#if defined(STEWALD_DETAIL_AVX512)
    return refine_inverse_root(r2, _mm512_maskz_rsqrt14_pd(_mm512_cmp_pd_mask(r2, zero, _CMP_GT_OQ), r2));
#else
    Pack root = r2 > zero ? r2 : broadcast(1);
#if defined(STEWALD_DETAIL_AVX)
    root = _mm256_sqrt_pd(root);
#elif defined(STEWALD_DETAIL_SSE2)
    root = _mm_sqrt_pd(root);
#elif defined(STEWALD_DETAIL_NEON)
    root = vsqrtq_f64(root);
#else
    for (int lane = 0; lane < lanes; ++lane) root[lane] = std::sqrt(root[lane]);
#endif
    return r2 > zero ? 1.0 / root : Pack{};
#endif
}

/// The same with a longer latency and a higher throughput.
STEWALD_INLINE Pack inverse_distance_in_bulk(Pack r2, Pack zero = Pack{}) {
#if defined(STEWALD_DETAIL_AVX) && defined(__FMA__)
    // Halving the exponent's bits gives five good ones.
    using Bits = std::uint64_t __attribute__((vector_size(sizeof(Pack))));
    const Pack guess = std::bit_cast<Pack>(0x5fe6eb50c7b537a9U - (std::bit_cast<Bits>(r2) >> 1));
    return refine_inverse_root(r2, refine_inverse_root(r2, r2 > zero ? guess : Pack{}));
#else
    return inverse_distance(r2, zero);
#endif
}

template <class Pick, int... Lane>
STEWALD_INLINE Pack shuffle(Pack a, Pack b, Pick /*pick*/, std::integer_sequence<int, Lane...> /*lanes*/) {
#if __has_builtin(__builtin_shufflevector)
    return __builtin_shufflevector(a, b, Pick{}(Lane)...);
#else
    return __builtin_shuffle(a, b, decltype(a < b){Pick{}(Lane)...});
#endif
}

/// Lane l of the result is element pick(l) of a and b laid end to end.
template <class Pick>
STEWALD_INLINE Pack shuffle(Pack a, Pack b, Pick pick) {
    return shuffle(a, b, pick, std::make_integer_sequence<int, lanes>{});
}

template <int Step = lanes / 2>
STEWALD_INLINE double lane_sum(Pack p) {
    if constexpr (Step == 0)
        return p[0];
    else
        return lane_sum<Step / 2>(p + shuffle(p, p, [](int l) { return l ^ Step; }));
}

/// Lane l of rows[i] becomes lane i of rows[l].
template <int Step = lanes / 2>
STEWALD_INLINE void transpose(Pack (&rows)[lanes]) {
    STEWALD_UNROLL
    for (int i = 0; i < lanes; ++i) {
        if ((i & Step) != 0) continue;
        const Pack a = rows[i];
        const Pack b = rows[i + Step];
        rows[i] = shuffle(a, b, [](int l) { return (l & Step) != 0 ? lanes + l - Step : l; });
        rows[i + Step] = shuffle(a, b, [](int l) { return (l & Step) != 0 ? lanes + l : l + Step; });
    }
    if constexpr (Step > 1) transpose<Step / 2>(rows);
}

}  // namespace stewald::detail
