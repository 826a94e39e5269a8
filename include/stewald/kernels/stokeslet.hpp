#pragma once

#include <cmath>

#include "stewald/kernels/algebra.hpp"

namespace stewald {

/// A point force f: u = (f / r + r (r.f) / r^3) / (8 pi mu).
struct Stokeslet {
    static constexpr int dimension = 3;
    static constexpr int first_rung = 0;
    static constexpr int last_rung = 1;
    static constexpr int pressure_order = 1;
    static constexpr int viscosity_power(int /*component*/) { return -1; }

    template <class T>
    STEWALD_INLINE static Vec3<T> velocity(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& f) {
        return (2.0 * h[0] + dot(r, r) * h[1]) * f - (h[1] * dot(r, f)) * r;
    }
    template <class T>
    STEWALD_INLINE static Vec3<Complex<T>> biharmonic_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& f) {
        return dot(k, f) * k - dot(k, k) * f;
    }

    template <class T>
    STEWALD_INLINE static T pressure(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& f) {
        return -2.0 * h[1] * dot(r, f);
    }
    template <class T>
    STEWALD_INLINE static Complex<T> pressure_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& f) {
        return -2.0 * times_i(dot(k, f));
    }

    template <class T>
    STEWALD_INLINE static Vec3<T> mirror(const Vec3<T>& f) {
        return {{f[0], f[1], -f[2]}};
    }
    template <class T>
    STEWALD_INLINE static T wall_potential(const Vec3<T>& /*r*/, const Ladder<T>& h, const Vec3<T>& f) {
        return 2.0 * f[2] * h[0];
    }
    template <class T>
    STEWALD_INLINE static Complex<T> wall_symbol(const Vec3<T>& /*k*/, const Vec3<Complex<T>>& f) {
        return 2.0 * f[2];
    }

    /// Root mean square error of cutting the real-space sum of the Gaussian split (Srinivasan and Tornberg
    /// 2018), for random sources in a cube. q is the sum of |f|^2; the factor 1 / (8 pi mu) is left out.
    static double real_space_error(double q, double side, double xi, double cutoff) {
        return std::sqrt(4 * q * cutoff / std::pow(side, 3)) * std::exp(-detail::square(xi * cutoff));
    }
    /// The same for cutting the Fourier integral at k_max, with the Green's function truncated at `radius`.
    static double fourier_space_error(double q, double side, double xi, double k_max, double radius) {
        return std::sqrt(q) * radius * std::pow(k_max, 3) / (xi * xi * detail::pi * side) *
               std::exp(-detail::square(k_max / (2 * xi)));
    }
};

}  // namespace stewald
