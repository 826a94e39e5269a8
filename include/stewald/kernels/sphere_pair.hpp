#pragma once

// The mobility between two spheres: the flow's Green's function averaged over both surfaces (Wajnryb,
// Mizerski, Zuk and Szymczak 2013; for different radii Zuk, Wajnryb, Mizerski and Szymczak 2014).

#include "stewald/kernels/rotlet.hpp"
#include "stewald/kernels/rpy.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// Three of the entries of a vector.
template <int First, class T, int N>
STEWALD_INLINE Vec3<T> three_from(const Vec<T, N>& v) {
    return {{v[First], v[First + 1], v[First + 2]}};
}

/// Each three entries are a force, but the second three a torque if there are torques.
template <bool Torques, class T, int N>
STEWALD_INLINE Vec<T, N> mirror_loads(const Vec<T, N>& s) {
    return make_vec<N>(
        [&](int i) STEWALD_INLINE_LAMBDA { return (i % 3 == 2) == (Torques && i / 3 == 1) ? s[i] : -s[i]; });
}

/// The real-space formulas, with two radii in each lane. A strength is the force, then the torque over
/// `lever`.
template <bool Torques>
struct SpherePair {
    Pack source_radius;
    Pack target_radius;  ///< zero for a point of the fluid
    double lever;

    static constexpr bool has_spin = Torques;
    static constexpr int dimension = Torques ? 6 : 3;
    static constexpr int first_rung = 0;
    static constexpr int last_rung = 2;
    static constexpr int pressure_order = 1;

    template <class T>
    using Loads = Vec<T, dimension>;

    template <class T>
    STEWALD_INLINE Vec3<T> velocity(const Vec3<T>& r, const Ladder<T>& h, const Loads<T>& s) const {
        const Pack dipole = 1.0 / 3 * (square(source_radius) + square(target_radius));
        const Vec3<T> u = AveragedStokeslet::velocity(r, h, three_from<0>(s), dipole);
        if constexpr (Torques)
            return u + (lever * h[1]) * cross(r, three_from<3>(s));
        else
            return u;
    }

    /// Half the curl of the flow.
    STEWALD_INLINE Vec3<Pack> spin(const Vec3<Pack>& r, const Ladder<Pack>& h, const Loads<Pack>& s) const
        requires Torques
    {
        const Vec3<Pack> t = three_from<3>(s);
        const Pack radial = lever / 2 * h[2];
        return Rotlet::velocity(r, h, three_from<0>(s)) + (radial * dot(r, t)) * r -
               (lever * h[1] + dot(r, r) * radial) * t;
    }

    template <class T>
    STEWALD_INLINE static T pressure(const Vec3<T>& r, const Ladder<T>& h, const Loads<T>& s) {
        return Stokeslet::pressure(r, h, three_from<0>(s));
    }

    template <class T>
    STEWALD_INLINE static Loads<T> mirror(const Loads<T>& s) {
        return mirror_loads<Torques>(s);
    }

    template <class T>
    STEWALD_INLINE T wall_potential(const Vec3<T>& r, const Ladder<T>& h, const Loads<T>& s) const {
        const T phi = AveragedStokeslet::wall_potential(r, h, three_from<0>(s), square(source_radius));
        if constexpr (Torques)
            return phi + lever * Rotlet::wall_potential(r, h, three_from<3>(s));
        else
            return phi;
    }

    /// Velocity and spin in free space, if the spheres overlap or one is inside the other. `inverse` is 1 /
    /// |r|, or zero for r = 0. The formulas are written in (b - a) / r, which stays below one however close
    /// the centres are.
    STEWALD_INLINE Loads<Pack> overlapping(const Vec3<Pack>& r, Pack inverse, const Loads<Pack>& s) const {
        const Pack distance = dot(r, r) * inverse;
        const Vec3<Pack> e = inverse * r;
        const Pack outer = larger(source_radius, target_radius);
        const auto inside = distance + source_radius + target_radius <= 2.0 * outer;
        const Pack a = inside ? outer : source_radius;
        const Pack b = inside ? outer : target_radius;
        const Pack gap = (b - a) * inverse;
        // With equal radii at no distance, the formulas are those of the outer sphere alone.
        const Pack d = inside ? Pack{} : distance;
        const Pack across = 3.0 * d * square(square(gap) - 1.0);

        const Vec3<Pack> f = three_from<0>(s);
        const Vec3<Pack> u = (1.0 / (24.0 * a * b)) * ((16.0 * (a + b) - d * square(square(gap) + 3.0)) * f +
                                                       (across * dot(e, f)) * e);
        if constexpr (Torques) {
            const auto cube = [](Pack x) STEWALD_INLINE_LAMBDA { return x * x * x; };
            // The spin of a sphere of radius p, over f x e, under a force on one of radius q.
            const auto coupling = [&](Pack p, Pack q, Pack own) STEWALD_INLINE_LAMBDA {
                const Pack partly = square(1.0 + (p - q) * inverse) *
                                    (q * q + 2.0 * q * (p + d) - 3.0 * square(p - d)) / (16.0 * q);
                return (inside ? (own == outer ? distance : Pack{}) : partly) / cube(p);
            };
            const Vec3<Pack> t = lever * three_from<3>(s);
            const Pack mixed = a * a + 4.0 * a * b + b * b;
            const Pack along = 5.0 * cube(d) - 27.0 * d * (a * a + b * b) + 32.0 * (cube(a) + cube(b)) -
                               d * square(gap) * (9.0 * square(a + b) + square(gap) * mixed);
            const Vec3<Pack> moved = u + coupling(a, b, source_radius) * cross(t, e);
            const Vec3<Pack> turned =
                coupling(b, a, target_radius) * cross(f, e) +
                (1.0 / (64.0 * cube(a * b))) * (along * t + (across * (mixed - d * d) * dot(e, t)) * e);
            return {{moved[0], moved[1], moved[2], turned[0], turned[1], turned[2]}};
        } else {
            return u;
        }
    }
};

}  // namespace stewald::detail
