#pragma once

#include "stewald/kernels/algebra.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// What a formula knows of one source and one target. For an image, r runs from the mirrored source, s is the
/// mirrored strength and `height` is the source's.
template <class T, int Dimension>
struct Pair {
    Vec3<T> r;
    Ladder<T> h;
    Vec<T, Dimension> s;
    T height;
    /// The first two rungs of laplacian(H). It is zero for 1/r, but taken from h it would be the rounding of
    /// a huge number.
    Vec<T, 2> laplacian = {};
    T target_height = {};
    T r2 = {};  ///< these two are for Simplified alone
};

/// Rung n of the ladder of laplacian(H).
template <class T>
STEWALD_INLINE T laplacian_rung(int n, const T& r2, const Ladder<T>& h) {
    return (3.0 + 2 * n) * h[n + 1] + r2 * h[n + 2];
}

/// The same pair with Count components of its strength.
template <int First, int Count, class T, int D>
STEWALD_INLINE Pair<T, Count> part_of(const Pair<T, D>& p) {
    return {
        p.r,      p.h,         make_vec<Count>([&](int c) STEWALD_INLINE_LAMBDA { return p.s[First + c]; }),
        p.height, p.laplacian, p.target_height,
        p.r2};
}

/// A specialisation brings free_velocity(kernel, pair), free_gradient or image_velocity with the terms
/// collected: to save time, or because the general formulas would leave the rounding of terms that cancel.
/// Unlike a member, it is not inherited by a kernel that changes the formulas.
template <class K>
struct Simplified {};

template <class K>
concept HasImageVelocity =
    requires(const K kernel, Pair<Pack, K::dimension> p) { Simplified<K>::image_velocity(kernel, p); };

template <class K>
concept HasFreeGradient =
    requires(const K kernel, Pair<Pack, K::dimension> p) { Simplified<K>::free_gradient(kernel, p); };

template <class K, class T>
STEWALD_INLINE Vec3<T> free_velocity(const K& kernel, const Pair<T, K::dimension>& p) {
    if constexpr (requires { Simplified<K>::free_velocity(kernel, p); })
        return Simplified<K>::free_velocity(kernel, p);
    else
        return kernel.velocity(p.r, p.h, p.s);
}

}  // namespace stewald::detail
