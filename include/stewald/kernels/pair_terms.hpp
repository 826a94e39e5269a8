#pragma once

// Everything that one source does at one target, derived from the kernel's three real-space formulas.

#include "stewald/kernels/dual.hpp"
#include "stewald/kernels/kernel.hpp"
#include "stewald/kernels/pair.hpp"

namespace stewald::detail {

/// d formula(pair) / d r_axis. A formula is linear in the ladder and dh[n] / dr_j = r_j h[n + 1], so the
/// ladder's share is the same formula one rung up. Dual numbers give the share of r itself.
template <int Axis, class T, int D, class Formula>
STEWALD_INLINE auto partial(const Formula& formula, const Pair<T, D>& p) {
    const auto rung_above = [&](int n) STEWALD_INLINE_LAMBDA { return n + 1 < max_rungs ? p.h[n + 1] : T{}; };
    Pair<T, D> raised = p;
    raised.h = make_vec<max_rungs>(rung_above);
    raised.laplacian = {{p.laplacian[1]}};
    Pair<Dual<T>, D> moving = {
        constants(p.r), constants(p.h), constants(p.s), {p.height, T{}, true}, constants(p.laplacian)};
    moving.r[Axis] = {p.r[Axis], one<T>(), false};
    return plus_slope(p.r[Axis] * formula(raised), formula(moving));
}

template <class T, int D, class Formula>
STEWALD_INLINE auto gradient(const Formula& formula, const Pair<T, D>& p) {
    return Vec3<decltype(formula(p))>{
        {partial<0>(formula, p), partial<1>(formula, p), partial<2>(formula, p)}};
}

/// The ladder of H = 1/r.
STEWALD_INLINE Ladder<Pack> singular_ladder(Pack inverse) {
    Ladder<Pack> h;
    h[0] = inverse;
    const Pack inverse_square = h[0] * h[0];
    STEWALD_UNROLL
    for (int n = 1; n < max_rungs; ++n) h[n] = ((1.0 - 2 * n) * h[n - 1]) * inverse_square;
    return h;
}

/// The ladder of laplacian(B) / 2. That is H, but for a softened kernel, whose pressure it gives.
template <class K, class T, int D>
STEWALD_INLINE Pair<T, D> for_pressure(Pair<T, D> p) {
    if constexpr (HasSoftening<K>)
        p.h = make_vec<max_rungs>([&](int n) STEWALD_INLINE_LAMBDA {
            return n + 1 < max_rungs ? (1.5 + n) * p.h[n] + (0.5 * dot(p.r, p.r)) * p.h[n + 1] : T{};
        });
    return p;
}

/// The outputs of a target: velocity; velocity and spin; or velocity, pressure and du_i/dx_j at 4 + 3i + j.
inline constexpr int velocity_outputs = 3;
inline constexpr int spin_outputs = 6;
inline constexpr int field_outputs = 13;

template <class T>
STEWALD_INLINE Vec<T, field_outputs> as_outputs(const Vec3<T>& u, const T& p, const Vec3<Vec3<T>>& partials) {
    return make_vec<field_outputs>([&](int c) STEWALD_INLINE_LAMBDA {
        if (c < 3) return u[c];
        return c == 3 ? p : partials[(c - 4) % 3][(c - 4) / 3];
    });
}

template <class T>
STEWALD_INLINE Vec<T, spin_outputs> as_outputs(const Vec3<T>& u, const Vec3<T>& spin) {
    return {{u[0], u[1], u[2], spin[0], spin[1], spin[2]}};
}

/// The free-space term of a pair.
template <class K, bool Derivatives>
struct FreeTerm {
    static constexpr bool is_image = false;
    static constexpr int dimension = K::dimension;
    static constexpr int outputs = Derivatives ? field_outputs : HasSpin<K> ? spin_outputs : velocity_outputs;
    static constexpr int first_rung = K::first_rung;
    static constexpr int last_rung = K::last_rung + Derivatives;

    K kernel;

    STEWALD_INLINE Ladder<Pack> exact_ladder([[maybe_unused]] Pack r2, Pack inverse) const {
        const Ladder<Pack> h = singular_ladder(inverse);
        if constexpr (HasRadius<K>) {
            const Ladder<Pack> overlap = kernel.overlap_ladder(r2, h);
            const auto touching = r2 < square(2 * kernel.radius);
            return make_vec<max_rungs>([&](int n)
                                           STEWALD_INLINE_LAMBDA { return touching ? overlap[n] : h[n]; });
        } else {
            return h;
        }
    }

    STEWALD_INLINE Vec<Pack, outputs> operator()(const Pair<Pack, dimension>& pair) const {
        const auto velocity = [&](const auto& p) STEWALD_INLINE_LAMBDA { return free_velocity(kernel, p); };
        if constexpr (Derivatives) {
            Pack pressure = {};
            if constexpr (HasPressure<K>) pressure = kernel.pressure(pair.r, for_pressure<K>(pair).h, pair.s);
            if constexpr (HasFreeGradient<K>)
                return as_outputs(velocity(pair), pressure, Simplified<K>::free_gradient(kernel, pair));
            else
                return as_outputs(velocity(pair), pressure, gradient(velocity, pair));
        } else if constexpr (HasSpin<K>) {
            return as_outputs(velocity(pair), kernel.spin(pair.r, pair.h, pair.s));
        } else {
            return velocity(pair);
        }
    }
};

/// What the wall adds: with v and q the velocity and pressure of the mirrored source,
///     u = -v - x3 grad(phi) + phi e3,    p = -q - 2 dphi/dx3,    phi = wall_potential + y3 q.
template <class K, bool Derivatives>
struct ImageTerm {
    using Free = FreeTerm<K, Derivatives>;
    static constexpr bool is_image = true;
    static constexpr int dimension = Free::dimension;
    static constexpr int outputs = Free::outputs;
    static constexpr int first_rung = Free::first_rung;
    static constexpr int last_rung = Free::last_rung + 1 + (HasRadius<K> || HasOwnRadii<K>);

    K kernel;

    STEWALD_INLINE static Ladder<Pack> exact_ladder(Pack /*r2*/, Pack inverse) {
        return singular_ladder(inverse);
    }

    STEWALD_INLINE Vec<Pack, outputs> operator()(const Pair<Pack, dimension>& pair) const {
        if constexpr (Derivatives)
            return fields(pair);
        else if constexpr (HasSpin<K>)
            return as_outputs(velocity(pair), spin(pair)) - Free{kernel}(pair);
        else if constexpr (HasImageVelocity<K>)
            return Simplified<K>::image_velocity(kernel, pair);
        else
            return velocity(pair) - Free{kernel}(pair);
    }

private:
    [[nodiscard]] STEWALD_INLINE auto potential() const {
        return [this](const auto& p) STEWALD_INLINE_LAMBDA {
            if constexpr (HasPressure<K>)
                return kernel.wall_potential(p.r, p.h, p.s) + p.height * kernel.pressure(p.r, p.h, p.s);
            else
                return kernel.wall_potential(p.r, p.h, p.s);
        };
    }

    template <int Axis>
    [[nodiscard]] STEWALD_INLINE auto potential_slope() const {
        return [this](const auto& p) STEWALD_INLINE_LAMBDA { return partial<Axis>(potential(), p); };
    }

    [[nodiscard]] STEWALD_INLINE Vec3<Pack> velocity(const Pair<Pack, dimension>& pair) const {
        Vec3<Pack> u = (pair.height - pair.r[2]) * gradient(potential(), pair);
        u[2] += potential()(pair);
        // Faxen's law adds a^2 / 6 times the pressure gradient.
        if constexpr (HasRadius<K>)
            u = u - (square(kernel.radius) / 3) * gradient(potential_slope<2>(), pair);
        else if constexpr (requires { requires std::same_as<decltype(K::target_radius), Pack>; })
            u = u - (1.0 / 3 * square(kernel.target_radius)) * gradient(potential_slope<2>(), pair);
        if constexpr (HasWallExtras<K>) u = u + extras()(pair);
        return u;
    }

    [[nodiscard]] STEWALD_INLINE auto extras() const {
        return [this](const auto& p) STEWALD_INLINE_LAMBDA {
            const auto terms = kernel.wall_extras(p.r, p.h, p.s);
            return terms.plain + ((p.r[2] - p.height) * p.height) * terms.times_heights;
        };
    }

    /// Half the curl of the potential's terms is grad(phi) x e3.
    [[nodiscard]] STEWALD_INLINE Vec3<Pack> spin(const Pair<Pack, dimension>& pair) const {
        return {{partial<1>(potential(), pair), -partial<0>(potential(), pair), Pack{}}};
    }

    // Too long to gain from inlining, and slow to compile more than once.
    [[nodiscard, gnu::noinline]] Vec<Pack, field_outputs> fields(const Pair<Pack, dimension>& pair) const {
        const Vec3<Pack> slope = gradient(potential(), pair);
        const Pack xx = partial<0>(potential_slope<0>(), pair);
        const Pack xy = partial<1>(potential_slope<0>(), pair);
        const Pack yy = partial<1>(potential_slope<1>(), pair);
        const Vec3<Pack> z = gradient(potential_slope<2>(), pair);
        const Vec3<Vec3<Pack>> hessian = {{{{xx, xy, z[0]}}, {{xy, yy, z[1]}}, z}};
        Vec3<Vec3<Pack>> partials = (pair.height - pair.r[2]) * hessian;
        for (int d = 0; d < 2; ++d) {
            partials[d][2] += slope[d];
            partials[2][d] -= slope[d];
        }
        if constexpr (HasWallExtras<K>) partials = partials + gradient(extras(), pair);
        const Pack pressure = -2.0 * partial<2>(potential(), for_pressure<K>(pair));
        Vec<Pack, field_outputs> all = as_outputs(Vec3<Pack>{}, pressure, partials) - Free{kernel}(pair);
        const Vec3<Pack> u = ImageTerm<K, false>{kernel}(pair);
        for (int d = 0; d < 3; ++d) all[d] = u[d];
        return all;
    }
};

}  // namespace stewald::detail
