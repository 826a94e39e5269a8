#pragma once

// From two points to the value of a term: their separation, their ladder, and for spheres their overlap.

#include <type_traits>

#include "stewald/kernels/pair_terms.hpp"

namespace stewald::detail {

/// A point in each lane. Only kernels with their own radii read the radius.
struct Body {
    Vec3<Pack> position;
    Pack radius;
};

/// From a source at y, or from its image, to x.
template <class Term>
STEWALD_INLINE Vec3<Pack> separation(const Body& x, const Body& y) {
    const Vec3<Pack> r = x.position - y.position;
    return {{r[0], r[1], Term::is_image ? x.position[2] + y.position[2] : r[2]}};
}

/// The square of the distance at which a term takes its ladder.
template <class Term>
STEWALD_INLINE Pack ladder_square(const Term& term, const Body& x, const Body& y) {
    const Vec3<Pack> r = separation<Term>(x, y);
    if constexpr (HasSoftening<decltype(term.kernel)>)
        return square(term.kernel.softening()) + r[0] * r[0] + r[1] * r[1] + r[2] * r[2];
    else
        return dot(r, r);
}

/// The near field takes the overlaps up to a distance, and LargeOverlaps those beyond. From this share of
/// that distance's square on, one fades into the other, so that rounding cannot make both take a pair, or
/// neither.
inline constexpr double overlap_fade = 0.8;

enum class Overlaps { all, near, beyond };

/// The free-space term in the lanes where two spheres overlap, and zero elsewhere. `beyond` gives only what
/// the near field has left out.
template <class Between>
[[gnu::noinline]] void add_overlaps(const Between& spheres, Overlaps which, double diameter,
                                    const Vec3<Pack>& r, const Pack& inverse,
                                    const Vec<Pack, Between::dimension>& s,
                                    Vec<Pack, Between::dimension>& sum) {
    const auto touching = dot(r, r) < square(spheres.source_radius + spheres.target_radius);
    const Pack fade = (1.0 - dot(r, r) / square(diameter)) / (1 - overlap_fade);
    const Pack near = ((fade > 1.0) | (which == Overlaps::all ? touching : ~touching)) ? broadcast(1)
                                                                                       : larger(fade, Pack{});
    const auto apart =
        FreeTerm<Between, false>{spheres}({r, singular_ladder(near < 1.0 ? inverse : Pack{}), s, Pack{}});
    const auto within = spheres.overlapping(r, inverse, s);
    for (int c = 0; c < Between::dimension; ++c) {
        const Pack value = which == Overlaps::beyond ? (1.0 - near) * (within[c] - apart[c])
                                                     : near * within[c] + (1.0 - near) * apart[c];
        sum[c] += touching ? value : Pack{};
    }
}

template <class T>
STEWALD_INLINE T copy_of(const T& value) {
    return value;
}

/// What depends on the distance of a pair alone.
struct Radial {
    Pack square;               ///< ladder_square()
    Pack inverse;              ///< one over its root, or zero for a pair that does not count
    Ladder<Pack> smooth = {};  ///< what the near field subtracts
};

template <class Term>
STEWALD_INLINE Radial exact_radial(const Term& term, const Body& x, const Body& y) {
    const Pack square = ladder_square(term, x, y);
    return {square, inverse_distance(square)};
}

/// The term of a strength s at y on x, or with Back that of one at x on y.
template <bool Back = false, template <class, bool> class TermOf, class K, bool Derivatives>
STEWALD_INLINE auto pair_value(const TermOf<K, Derivatives>& term, const Body& x, const Body& y,
                               const Radial& radial, const Vec<Pack, K::dimension>& s,
                               Overlaps which = Overlaps::all) {
    const auto& [r2, inverse, smooth] = radial;
    using Term = TermOf<K, Derivatives>;
    const Vec3<Pack> forth = separation<Term>(x, y);
    const Vec3<Pack> r =
        Back ? Vec3<Pack>{{-forth[0], -forth[1], Term::is_image ? forth[2] : -forth[2]}} : forth;
    const Pack height = (Back ? x : y).position[2];
    const Vec<Pack, K::dimension> seen = Term::is_image ? term.kernel.mirror(s) : s;
    if constexpr (HasOwnRadii<K>) {
        const auto spheres = term.kernel.between((Back ? x : y).radius, (Back ? y : x).radius);
        const TermOf<std::remove_const_t<decltype(spheres)>, Derivatives> between = {spheres};
        if constexpr (Term::is_image) {
            return between({r, singular_ladder(inverse) - smooth, seen, height});
        } else {
            const Pack contact = square(x.radius + y.radius);
            Vec<Pack, K::dimension> value = {};
            if (which != Overlaps::beyond)
                value = between({r, singular_ladder(dot(forth, forth) < contact ? Pack{} : inverse) - smooth,
                                 seen, height});
            if (less_bits(dot(forth, forth), contact) == 0) [[likely]]
                return value;
            // Copies, so that the loop's own values can stay in registers.
            auto sum = value;
            add_overlaps(copy_of(spheres), term.kernel.sizes.has_large ? which : Overlaps::all,
                         term.kernel.sizes.diameter, copy_of(r), copy_of(inverse), copy_of(s), sum);
            return copy_of(sum);
        }
    } else {
        return term({r,
                     term.exact_ladder(dot(forth, forth), inverse) - smooth,
                     seen,
                     height,
                     {{-laplacian_rung(0, r2, smooth), -laplacian_rung(1, r2, smooth)}},
                     (Back ? y : x).position[2],
                     r2});
    }
}

/// The exact term of sources at y with strengths s, at targets x.
template <class Term>
STEWALD_INLINE auto exact_value(const Term& term, const Body& x, const Body& y,
                                const Vec<Pack, Term::dimension>& s) {
    return pair_value(term, x, y, exact_radial(term, x, y), s);
}

}  // namespace stewald::detail
