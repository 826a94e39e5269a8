#pragma once

// The small vectors and complex numbers in which kernels are written. Their entries may be doubles, SIMD
// packs or dual numbers.

#include <type_traits>
#include <utility>

#include "stewald/support/basics.hpp"

namespace stewald {

template <class T, int N>
struct Vec {
    T entries[N];

    STEWALD_INLINE T& operator[](int i) { return entries[i]; }
    STEWALD_INLINE const T& operator[](int i) const { return entries[i]; }
};

template <class T>
using Vec3 = Vec<T, 3>;

template <class T>
struct Complex {
    T re;
    T im;
};

namespace detail {

inline constexpr int max_rungs = 6;

template <class T>
inline constexpr bool is_vec = false;
template <class T, int N>
inline constexpr bool is_vec<Vec<T, N>> = true;
template <class T>
inline constexpr bool is_complex = false;
template <class T>
inline constexpr bool is_complex<Complex<T>> = true;

template <class T>
concept Scalar = !is_vec<T>;
template <class T>
concept RealScalar = !is_vec<T> && !is_complex<T>;

template <class Entry, int... I>
STEWALD_INLINE auto make_vec(const Entry& entry, std::integer_sequence<int, I...> /*indices*/) {
    return Vec<decltype(entry(0)), sizeof...(I)>{{entry(I)...}};
}

/// The vector of entry(0), ..., entry(N - 1).
template <int N, class Entry>
STEWALD_INLINE auto make_vec(const Entry& entry) {
    return make_vec(entry, std::make_integer_sequence<int, N>{});
}

}  // namespace detail

/// h[n] = (1/r d/dr)^n H, where H is 1/r or the short-range part of it.
template <class T>
using Ladder = Vec<T, detail::max_rungs>;

template <class T>
STEWALD_INLINE Complex<T> operator+(const Complex<T>& a, const Complex<T>& b) {
    return {a.re + b.re, a.im + b.im};
}
template <class T>
STEWALD_INLINE Complex<T> operator-(const Complex<T>& a, const Complex<T>& b) {
    return {a.re - b.re, a.im - b.im};
}
template <class T>
STEWALD_INLINE Complex<T> operator-(const Complex<T>& a) {
    return {-a.re, -a.im};
}
template <detail::RealScalar S, class T>
STEWALD_INLINE Complex<T> operator*(const S& s, const Complex<T>& a) {
    return {s * a.re, s * a.im};
}
template <detail::RealScalar S, class T>
STEWALD_INLINE Complex<T> operator*(const Complex<T>& a, const S& s) {
    return s * a;
}
template <class T>
STEWALD_INLINE Complex<T> operator*(const Complex<T>& a, const Complex<T>& b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
template <class T>
STEWALD_INLINE Complex<T> times_i(const Complex<T>& a) {
    return {-a.im, a.re};
}

template <class T, int N>
STEWALD_INLINE Vec<T, N> operator+(const Vec<T, N>& a, const Vec<T, N>& b) {
    return detail::make_vec<N>([&](int i) STEWALD_INLINE_LAMBDA { return a[i] + b[i]; });
}
template <class T, int N>
STEWALD_INLINE Vec<T, N> operator-(const Vec<T, N>& a, const Vec<T, N>& b) {
    return detail::make_vec<N>([&](int i) STEWALD_INLINE_LAMBDA { return a[i] - b[i]; });
}
template <class T, int N>
STEWALD_INLINE Vec<T, N> operator-(const Vec<T, N>& a) {
    return detail::make_vec<N>([&](int i) STEWALD_INLINE_LAMBDA { return -a[i]; });
}
template <detail::Scalar S, class T, int N>
STEWALD_INLINE auto operator*(const S& s, const Vec<T, N>& a) {
    return detail::make_vec<N>([&](int i) STEWALD_INLINE_LAMBDA { return s * a[i]; });
}
template <class T, int N>
STEWALD_INLINE Vec<T, N> times_i(const Vec<T, N>& a) {
    return detail::make_vec<N>([&](int i) STEWALD_INLINE_LAMBDA { return times_i(a[i]); });
}

template <class A, class B>
STEWALD_INLINE auto dot(const Vec3<A>& a, const Vec3<B>& b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

template <class A, class B>
STEWALD_INLINE auto cross(const Vec3<A>& a, const Vec3<B>& b) {
    using Product = decltype(a[0] * b[0]);
    return Vec3<Product>{{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
}

}  // namespace stewald
