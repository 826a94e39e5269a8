#pragma once

#include "stewald/kernels/algebra.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// A value with its derivative in one direction. `flat` marks a zero derivative: it is known at compile time
/// once a formula is inlined, and removes the products with zero that IEEE rules make the compiler keep.
template <class T>
struct Dual {
    T value;
    T slope;
    bool flat = true;

    STEWALD_INLINE friend Dual operator-(const Dual& a) { return {-a.value, -a.slope, a.flat}; }
    STEWALD_INLINE friend Dual operator*(double s, const Dual& a) {
        return {s * a.value, s * a.slope, a.flat};
    }
    STEWALD_INLINE friend Dual operator*(const Dual& a, double s) { return s * a; }
    STEWALD_INLINE friend Dual operator*(const Pack& s, const Dual& a) {
        return {s * a.value, s * a.slope, a.flat};
    }
    STEWALD_INLINE friend Dual operator+(const Dual& a, const Dual& b) {
        return {a.value + b.value, add(a.slope, a.flat, b.slope, b.flat), a.flat && b.flat};
    }
    STEWALD_INLINE friend Dual operator-(const Dual& a, const Dual& b) { return a + -b; }
    STEWALD_INLINE friend Dual operator*(const Dual& a, const Dual& b) {
        return {a.value * b.value, add(a.slope * b.value, a.flat, a.value * b.slope, b.flat),
                a.flat && b.flat};
    }

    STEWALD_INLINE static T add(const T& a, bool a_is_zero, const T& b, bool b_is_zero) {
        if (b_is_zero) return a;
        if (a_is_zero) return b;
        return a + b;
    }
};

template <class T>
STEWALD_INLINE T one() {
    if constexpr (requires(T x) { x.flat; })
        return T{one<decltype(T::value)>(), decltype(T::value){}, true};
    else
        return T{} + 1.0;
}

template <class T, int N>
STEWALD_INLINE Vec<Dual<T>, N> constants(const Vec<T, N>& v) {
    return make_vec<N>([&](int i) STEWALD_INLINE_LAMBDA { return Dual<T>{v[i], T{}, true}; });
}

/// a + the derivative held by b.
template <class T>
STEWALD_INLINE T plus_slope(const T& a, const Dual<T>& b) {
    return Dual<T>::add(a, false, b.slope, b.flat);
}
template <class T, int N>
STEWALD_INLINE Vec<T, N> plus_slope(const Vec<T, N>& a, const Vec<Dual<T>, N>& b) {
    return make_vec<N>([&](int i) STEWALD_INLINE_LAMBDA { return plus_slope(a[i], b[i]); });
}

}  // namespace stewald::detail
