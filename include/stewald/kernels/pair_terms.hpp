#pragma once

// Everything that one source does at one target, derived from the kernel's three real-space formulas.

#include "stewald/kernels/dual.hpp"
#include "stewald/kernels/kernel.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// For an image, r runs from the mirrored source, s is the mirrored strength and `height` is the source's.
template <class T, int Dimension>
struct Pair {
    Vec3<T> r;
    Ladder<T> h;
    Vec<T, Dimension> s;
    T height;
};

/// d formula(pair) / d r_axis. A formula is linear in the ladder and dh[n] / dr_j = r_j h[n + 1], so the
/// ladder's share is the same formula one rung up. Dual numbers give the share of r itself.
template <int Axis, class T, int D, class Formula>
STEWALD_INLINE auto partial(const Formula& formula, const Pair<T, D>& p) {
    const auto rung_above = [&](int n) STEWALD_INLINE_LAMBDA { return n + 1 < max_rungs ? p.h[n + 1] : T{}; };
    const Pair<T, D> raised = {p.r, make_vec<max_rungs>(rung_above), p.s, p.height};
    Pair<Dual<T>, D> moving = {constants(p.r), constants(p.h), constants(p.s), {p.height, T{}, true}};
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

/// The outputs of a target: velocity, or velocity, pressure and du_i/dx_j at 4 + 3i + j.
inline constexpr int velocity_outputs = 3;
inline constexpr int field_outputs = 13;

template <class T>
STEWALD_INLINE Vec<T, field_outputs> as_outputs(const Vec3<T>& u, const T& p, const Vec3<Vec3<T>>& partials) {
    return make_vec<field_outputs>([&](int c) STEWALD_INLINE_LAMBDA {
        if (c < 3) return u[c];
        return c == 3 ? p : partials[(c - 4) % 3][(c - 4) / 3];
    });
}

/// The free-space term of a pair.
template <class K, bool Derivatives>
struct FreeTerm {
    static constexpr bool is_image = false;
    static constexpr int dimension = K::dimension;
    static constexpr int outputs = Derivatives ? field_outputs : velocity_outputs;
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
        const auto velocity = [&](const auto& p)
                                  STEWALD_INLINE_LAMBDA { return kernel.velocity(p.r, p.h, p.s); };
        if constexpr (Derivatives) {
            Pack pressure = {};
            if constexpr (HasPressure<K>) pressure = kernel.pressure(pair.r, pair.h, pair.s);
            return as_outputs(velocity(pair), pressure, gradient(velocity, pair));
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
    static constexpr int last_rung = Free::last_rung + 1 + HasRadius<K>;

    K kernel;

    STEWALD_INLINE static Ladder<Pack> exact_ladder(Pack /*r2*/, Pack inverse) {
        return singular_ladder(inverse);
    }

    STEWALD_INLINE Vec<Pack, outputs> operator()(const Pair<Pack, dimension>& pair) const {
        if constexpr (Derivatives)
            return fields(pair);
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
        return u;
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
        return as_outputs(velocity(pair), -2.0 * slope[2], partials) - Free{kernel}(pair);
    }
};

/// From a source at y, or from its image, to x.
template <class Term>
STEWALD_INLINE Vec3<Pack> separation(const Vec3<Pack>& x, const Vec3<Pack>& y) {
    return {{x[0] - y[0], x[1] - y[1], Term::is_image ? x[2] + y[2] : x[2] - y[2]}};
}

/// The same with source and target exchanged.
template <class Term>
STEWALD_INLINE Vec3<Pack> reversed(const Vec3<Pack>& r) {
    return {{-r[0], -r[1], Term::is_image ? r[2] : -r[2]}};
}

/// The strength of a source, or of its image.
template <class Term>
STEWALD_INLINE auto seen_strength(const Term& term, const Vec<Pack, Term::dimension>& s) {
    return Term::is_image ? term.kernel.mirror(s) : s;
}

/// The exact term of sources at y with strengths s, at targets x.
template <class Term>
STEWALD_INLINE auto exact_term(const Term& term, const Vec3<Pack>& x, const Vec3<Pack>& y,
                               const Vec<Pack, Term::dimension>& s) {
    const Vec3<Pack> r = separation<Term>(x, y);
    return term({r, term.exact_ladder(dot(r, r), inverse_distance(dot(r, r))), seen_strength(term, s), y[2]});
}

}  // namespace stewald::detail
