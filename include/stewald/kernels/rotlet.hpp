#pragma once

#include <cmath>

#include "stewald/kernels/pair.hpp"

namespace stewald {

/// A point torque t: u = t x r / r^3 / (8 pi mu). It has no pressure in free space.
struct Rotlet {
    static constexpr int dimension = 3;
    static constexpr int first_rung = 1;
    static constexpr int last_rung = 1;
    static constexpr int viscosity_power(int /*component*/) { return -1; }

    template <class T>
    STEWALD_INLINE static Vec3<T> velocity(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& t) {
        return h[1] * cross(r, t);
    }
    template <class T>
    STEWALD_INLINE static Vec3<Complex<T>> harmonic_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& t) {
        return times_i(cross(k, t));
    }

    template <class T>
    STEWALD_INLINE static Vec3<T> mirror(const Vec3<T>& t) {
        return {{-t[0], -t[1], t[2]}};
    }
    template <class T>
    STEWALD_INLINE static T wall_potential(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& t) {
        return 2.0 * h[1] * cross(r, t)[2];
    }
    template <class T>
    STEWALD_INLINE static Complex<T> wall_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& t) {
        return 2.0 * times_i(cross(k, t)[2]);
    }

    /// As for the stokeslet, with q the sum of |t / 2|^2: these estimates are for the torque t = 2 g x q.
    static double real_space_error(double q, double side, double xi, double cutoff) {
        return std::sqrt(8 * q / (3 * std::pow(side, 3) * cutoff)) * std::exp(-detail::square(xi * cutoff));
    }
    static double fourier_space_error(double q, double side, double xi, double k_max, double /*radius*/) {
        return xi * std::sqrt(8 * q / (3 * detail::pi * std::pow(side, 3) * k_max)) *
               std::exp(-detail::square(k_max / (2 * xi)));
    }
};

/// The image of a torque drives no flow at the torque itself, however near the wall it is.
template <>
struct detail::Simplified<Rotlet> {
    STEWALD_INLINE static Vec3<Pack> image_velocity(const Rotlet& /*kernel*/, const Pair<Pack, 3>& p) {
        const Pack x3 = p.target_height;
        Vec3<Pack> turning = cross(p.s, Vec3<Pack>{{p.r[0], p.r[1], p.height - x3}});
        turning[2] = -turning[2];
        return p.h[1] * turning - (2.0 * x3 * p.h[2] * turning[2]) * p.r;
    }
};

}  // namespace stewald
