#pragma once

#include "stewald/kernels/kernel.hpp"
#include "stewald/kernels/stokeslet.hpp"

namespace stewald {

/// A force f spread over a blob (Cortez 2001): u = ((r^2 + 2 e^2) f + r (r.f)) / (r^2 + e^2)^(3/2) / (8 pi
/// mu). That is the stokeslet with its ladder taken at r^2 + e^2. Above the wall it has the images of Ainley,
/// Durkin, Embid, Boindala and Cortez (2008), with the sign of Smith (2009).
struct RegularisedStokeslet {
    double epsilon = 0;

    static constexpr int dimension = 3;
    static constexpr int first_rung = 0;
    static constexpr int last_rung = 1;
    static constexpr int pressure_order = 1;
    static constexpr int viscosity_power(int /*component*/) { return -1; }

    [[nodiscard]] double softening() const { return epsilon; }

    /// -2 x3 y3 f laplacian(H) + 2 f3 e3 (laplacian(B) - 2 H). Both terms vanish for the singular ladder.
    template <class T>
    STEWALD_INLINE static WallExtras<T> wall_extras(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& f) {
        return {{{T{}, T{}, 2.0 * f[2] * (h[0] + dot(r, r) * h[1])}},
                (-2.0 * (3.0 * h[1] + dot(r, r) * h[2])) * f};
    }

    template <class T>
    STEWALD_INLINE static WallExtraSymbols<T> wall_extra_symbols(const Vec3<T>& k,
                                                                 const Vec3<Complex<T>>& f) {
        const Complex<T> zero = {};
        return {
            {{zero, zero, (-2.0 * dot(k, k)) * f[2]}}, {{zero, zero, -4.0 * f[2]}}, (2.0 * dot(k, k)) * f};
    }

    template <class T>
    STEWALD_INLINE static Vec3<T> velocity(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& f) {
        return Stokeslet::velocity(r, h, f);
    }

    template <class T>
    STEWALD_INLINE static Vec3<Complex<T>> biharmonic_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& f) {
        return Stokeslet::biharmonic_symbol(k, f);
    }

    template <class T>
    STEWALD_INLINE static T pressure(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& f) {
        return Stokeslet::pressure(r, h, f);
    }

    template <class T>
    STEWALD_INLINE static Complex<T> pressure_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& f) {
        return Stokeslet::pressure_symbol(k, f);
    }

    template <class T>
    STEWALD_INLINE static Vec3<T> mirror(const Vec3<T>& f) {
        return Stokeslet::mirror(f);
    }

    template <class T>
    STEWALD_INLINE static T wall_potential(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& f) {
        return Stokeslet::wall_potential(r, h, f);
    }

    template <class T>
    STEWALD_INLINE static Complex<T> wall_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& f) {
        return Stokeslet::wall_symbol(k, f);
    }
};

}  // namespace stewald
