#pragma once

#include "stewald/kernels/algebra.hpp"
#include "stewald/kernels/stokeslet.hpp"

namespace stewald {

namespace detail {

/// The stokeslet averaged over the surfaces of two spheres that do not overlap. Each average adds a^2 / 6
/// times its Laplacian, 2 (laplacian(H) f - grad grad(H) f). `a2` is the source's a^2, and `dipole` is (a^2 +
/// b^2) / 3.
struct AveragedStokeslet {
    /// laplacian(H) = 3 h[1] + r^2 h[2] is a delta function, but its mean counts in a periodic cell.
    template <class T, class Radius>
    STEWALD_INLINE static Vec3<T> velocity(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& f,
                                           const Radius& dipole) {
        const T radial = h[1] + dipole * h[2];
        return (2.0 * (h[0] + dipole * h[1]) + dot(r, r) * radial) * f - (radial * dot(r, f)) * r;
    }

    template <class T, class Radius>
    STEWALD_INLINE static T wall_potential(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& f,
                                           const Radius& a2) {
        return Stokeslet::wall_potential(r, h, f) - (2.0 / 3 * a2) * (h[1] * f[2] + h[2] * r[2] * dot(r, f));
    }

    /// What one average adds to the harmonic symbol and to the wall's, for each unit of a^2 f.
    template <class T>
    STEWALD_INLINE static Vec3<Complex<T>> laplacian_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& f) {
        return 1.0 / 3 * Stokeslet::biharmonic_symbol(k, f);
    }

    template <class T>
    STEWALD_INLINE static Complex<T> laplacian_wall_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& f) {
        return (2.0 / 3 * k[2]) * dot(k, f);
    }
};

}  // namespace detail

/// The Rotne-Prager-Yamakawa mobility of equal spheres under forces f, self-mobility included: the stokeslet
/// averaged over the surfaces of both spheres. Above the wall that is the tensor of Swan and Brady (2007).
struct Rpy {
    double radius = 0;

    static constexpr int dimension = 3;
    static constexpr int first_rung = 0;
    static constexpr int last_rung = 2;
    static constexpr int pressure_order = 1;
    static constexpr int viscosity_power(int /*component*/) { return -1; }

    template <class T>
    STEWALD_INLINE Vec3<T> velocity(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& f) const {
        return detail::AveragedStokeslet::velocity(r, h, f, dipole());
    }

    template <class T>
    STEWALD_INLINE static Vec3<Complex<T>> biharmonic_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& f) {
        return Stokeslet::biharmonic_symbol(k, f);
    }

    template <class T>
    STEWALD_INLINE Vec3<Complex<T>> harmonic_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& f) const {
        return (2 * radius * radius) * detail::AveragedStokeslet::laplacian_symbol(k, f);
    }

    /// For r < 2a, a ladder that turns velocity() into (4 / 3a - 3r / 8a^2) f + r (r.f) / (8 a^2 r).
    template <class T>
    STEWALD_INLINE Ladder<T> overlap_ladder(const T& r2, const Ladder<T>& singular) const {
        const T inverse = singular[0];
        const double a2 = radius * radius;
        return {{2 / (3 * radius) - 1 / (8 * a2) * (r2 * inverse), T{}, -1 / (8 * a2 * dipole()) * inverse}};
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
    STEWALD_INLINE T wall_potential(const Vec3<T>& r, const Ladder<T>& h, const Vec3<T>& f) const {
        return detail::AveragedStokeslet::wall_potential(r, h, f, radius * radius);
    }
    template <class T>
    STEWALD_INLINE Complex<T> wall_symbol(const Vec3<T>& k, const Vec3<Complex<T>>& f) const {
        return Stokeslet::wall_symbol(k, f) +
               (radius * radius) * detail::AveragedStokeslet::laplacian_wall_symbol(k, f);
    }

private:
    [[nodiscard]] STEWALD_INLINE double dipole() const { return 2.0 / 3 * radius * radius; }
};

}  // namespace stewald
