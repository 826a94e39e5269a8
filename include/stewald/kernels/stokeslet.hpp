#pragma once

#include <cmath>

#include "stewald/kernels/pair.hpp"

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

template <>
struct detail::Simplified<Stokeslet> {
    STEWALD_INLINE static Vec3<Pack> free_velocity(const Stokeslet& /*kernel*/, const Pair<Pack, 3>& p) {
        return (p.h[0] + p.h[0] + p.r2 * p.h[1]) * p.s - (p.h[1] * dot(p.r, p.s)) * p.r;
    }

    /// Entry j is the derivative along axis j.
    STEWALD_INLINE static Vec3<Vec3<Pack>> free_gradient(const Stokeslet& /*kernel*/,
                                                         const Pair<Pack, 3>& p) {
        const Pack rf = dot(p.r, p.s);
        const Vec3<Pack> radial = (4.0 * p.h[1] + p.r2 * p.h[2]) * p.s - (p.h[2] * rf) * p.r;
        const Vec3<Pack> scaled = p.h[1] * p.r;
        return make_vec<3>([&](int j) STEWALD_INLINE_LAMBDA {
            Vec3<Pack> slope = p.r[j] * radial - p.s[j] * scaled;
            slope[j] -= p.h[1] * rf;
            return slope;
        });
    }

    /// Blake's image (1971). Its scalar factors serve a pair in both directions.
    STEWALD_INLINE static Vec3<Pack> image_velocity(const Stokeslet& /*kernel*/, const Pair<Pack, 3>& p) {
        const Vec3<Pack>& r = p.r;
        const Ladder<Pack>& h = p.h;
        const Vec3<Pack>& f = p.s;
        const Pack x3 = p.target_height;
        const Pack y3 = p.height;
        const Pack twice = h[1] + h[1];
        const Pack vertical = (x3 * y3) * twice - p.r2 * h[1];
        const Pack horizontal = vertical - (h[0] + h[0]);
        const Pack rf = dot(r, f);
        const Pack radial = (h[1] + (x3 * y3) * (h[2] + h[2])) * rf - (x3 * twice) * f[2];
        return {{horizontal * f[0] + radial * r[0], horizontal * f[1] + radial * r[1],
                 vertical * f[2] + radial * r[2] - (y3 * twice) * rf}};
    }
};

}  // namespace stewald
