#pragma once

// The real-space sum for one target runs in three short loops over packs of sources: find the packs that
// reach it, evaluate their distances and polynomials, and apply the formula. Each loop fits the registers.

#include <algorithm>
#include <bit>
#include <cstdint>

#include "stewald/kernels/pair_terms.hpp"
#include "stewald/loops/loop_tasks.hpp"

namespace stewald::detail {

template <int N>
STEWALD_INLINE Vec<Pack, N> load_components(const double* slots) {
    return make_vec<N>([&](int c) STEWALD_INLINE_LAMBDA { return load(slots + c * cluster_size); });
}

template <int N>
STEWALD_INLINE Vec<Pack, N> broadcast_components(const double* first, int stride) {
    return make_vec<N>([&](int c) STEWALD_INLINE_LAMBDA { return broadcast(first[c * stride]); });
}

/// Targets that search a list together.
inline constexpr int search_rows = 4;

/// Bit n of entry i is set if listed pack n has a source within the cutoff of x[i]. For an image, x is
/// mirrored, which leaves the distances the same.
/// Each term has its own copy, so that a user's unoptimised file never replaces that of the compiled library.
template <class Term>
[[gnu::noinline]] Vec<std::uint64_t, search_rows> find_close_packs(const NeighbourList& list,
                                                                   const Vec<Vec3<Pack>, search_rows>& x,
                                                                   int slot) {
    const Pack cutoff2 = broadcast(square(list.smooth->cutoff));
    Vec<std::uint64_t, search_rows> found = {};
    for (int n = list.count - 1; n >= 0; --n) {
        const Vec3<Pack> y = load_components<3>(list.positions[n] + slot);
        STEWALD_UNROLL
        for (int i = 0; i < search_rows; ++i) {
            const Vec3<Pack> r = y - x[i];
            found[i] = 2 * found[i] + (less_bits(dot(r, r), cutoff2) != 0 ? 1 : 0);
        }
    }
    return found;
}

/// The clusters that reach one target.
struct ClosePacks {
    /// Packs whose polynomials advance together, which hides the latency of Horner's rule.
    static constexpr int group = 4;

    Index sources[NeighbourList::capacity];
    const double* positions[NeighbourList::capacity + group];
    int count = 0;

    STEWALD_INLINE ClosePacks(const NeighbourList& list, std::uint64_t found, int slot) {
        int next = 0;
        for (; found != 0; found &= found - 1, ++next) {
            sources[next] = list.sources[std::countr_zero(found)];
            positions[next] = list.positions[std::countr_zero(found)] + slot;
        }
        std::fill_n(positions + next, group, list.positions[0]);
        count = next;
    }
};

/// What depends on the distance alone. Both are zero beyond the cutoff.
template <class Term>
struct Radial {
    Pack inverse;
    Pack smooth[Term::last_rung - Term::first_rung + 1];
};

/// Rungs First and up of the smooth ladder for one group, two rungs at a time.
template <class Term, int First>
STEWALD_INLINE void evaluate_smooth(const SmoothLadder& smooth, const Vec<Pack, ClosePacks::group>& t,
                                    Radial<Term>* radial) {
    constexpr int rungs = First < Term::last_rung ? 2 : 1;
    Pack value[rungs * ClosePacks::group];
    const auto for_each_value = [](const auto& body) STEWALD_INLINE_LAMBDA {
        STEWALD_UNROLL
        for (int v = 0; v < rungs * ClosePacks::group; ++v)
            body(v, First + v / ClosePacks::group, v % ClosePacks::group);
    };
    const auto* row = smooth.rows;
    const auto* const end = row + smooth.degree + 1;
    for_each_value([&](int v, int n, int i)
                       STEWALD_INLINE_LAMBDA { value[v] = row[0][n] * t[i] + row[1][n]; });
    for (row += 2; row != end; ++row)
        for_each_value([&](int v, int n, int i)
                           STEWALD_INLINE_LAMBDA { value[v] = value[v] * t[i] + (*row)[n]; });
    for_each_value([&](int v, int n, int i) STEWALD_INLINE_LAMBDA {
        radial[i].smooth[n - Term::first_rung] = t[i] < 1.0 ? value[v] : Pack{};
    });
    if constexpr (First + rungs <= Term::last_rung) evaluate_smooth<Term, First + rungs>(smooth, t, radial);
}

template <class Term>
[[gnu::noinline]] void evaluate_radial(const NeighbourList& list, const Vec3<Pack>& x,
                                       const ClosePacks& close, Radial<Term>* radial) {
    const SmoothLadder& smooth = *list.smooth;
    const double to_unit = 2 / square(smooth.cutoff);
    for (int first = 0, count = close.count; first < count; first += ClosePacks::group) {
        Vec<Pack, ClosePacks::group> t;
        STEWALD_UNROLL
        for (int i = 0; i < ClosePacks::group; ++i) {
            const Vec3<Pack> r = x - load_components<3>(close.positions[first + i]);
            t[i] = dot(r, r) * to_unit - 1.0;
            radial[first + i].inverse = t[i] < 1.0 ? dot(r, r) : Pack{};
        }
        evaluate_smooth<Term, Term::first_rung>(smooth, t, radial + first);
    }
    // In a loop of their own, many of these long chains of operations overlap.
    const Pack same_point = broadcast(list.same_point);
    for (int i = 0, count = close.count; i < count; ++i)
        radial[i].inverse = inverse_distance_in_bulk(radial[i].inverse, same_point);
}

/// Adds the residual term of each close pack to the target in `row`, and for mutual pairs the reverse term to
/// the pack. The residual ladder is the exact one minus the smooth one, so the self term falls out at r = 0.
template <bool Mutual, class Term>
STEWALD_INLINE void add_close_packs(const Term& term, const NeighbourList& list, const Vec3<Pack>& x, int row,
                                    int slot, const ClosePacks& close, const Radial<Term>* radial) {
    constexpr int dimension = Term::dimension;
    constexpr int outputs = Term::outputs;
    const double* const strengths = list.strengths + slot;
    double* const sums = Mutual ? list.source_sums + slot : nullptr;
    const Index own_cluster = list.own;
    const Index first_source = list.first_source;
    [[maybe_unused]] Vec<Pack, dimension> own = {};
    if constexpr (Mutual)
        own = seen_strength(term, broadcast_components<dimension>(list.target_strengths + row, cluster_size));
    Vec<Pack, outputs> sum = {};
    for (int i = 0, count = close.count; i < count; ++i) {
        const Index source = close.sources[i];
        const Vec3<Pack> y = load_components<3>(close.positions[i]);
        const Vec3<Pack> r = separation<Term>(x, y);
        const Ladder<Pack> exact = term.exact_ladder(dot(r, r), radial[i].inverse);
        const auto h = make_vec<max_rungs>([&](int n) STEWALD_INLINE_LAMBDA {
            if (n < Term::first_rung || n > Term::last_rung) return Pack{};
            return exact[n] - radial[i].smooth[n - Term::first_rung];
        });
        const auto s = load_components<dimension>(strengths + source * dimension * cluster_size);
        sum = sum + term({r, h, seen_strength(term, s), y[2]});
        // A cluster meets itself from both sides anyway.
        if (!Mutual || source == own_cluster) continue;
        const Vec3<Pack> back = {{-r[0], -r[1], Term::is_image ? r[2] : -r[2]}};
        const Vec<Pack, outputs> returned = term({back, h, own, x[2]});
        double* to = sums + (source - first_source) * outputs * cluster_size;
        STEWALD_UNROLL
        for (int c = 0; c < outputs; ++c)
            store(to + c * cluster_size, load(to + c * cluster_size) + returned[c]);
    }
    STEWALD_UNROLL
    for (int c = 0; c < outputs; ++c) list.sums[c * cluster_size + row] += lane_sum(sum[c]);
}

/// Calls visit(row, x, slot, close packs) for each target of a list and each pack within a cluster.
template <class Term, class Visit>
STEWALD_INLINE void for_each_target(const NeighbourList& list, const Visit& visit) {
    for (int first_row = 0; first_row < cluster_size; first_row += search_rows) {
        Vec<Vec3<Pack>, search_rows> x;
        for (int i = 0; i < search_rows; ++i) {
            x[i] = broadcast_components<3>(list.target_positions + first_row + i, cluster_size);
            if (list.image) x[i][2] = -x[i][2];
        }
        for (int slot = 0; slot < cluster_size; slot += lanes) {
            const Vec<std::uint64_t, search_rows> found = find_close_packs<Term>(list, x, slot);
            for (int i = 0; i < search_rows; ++i)
                if (found[i] != 0) visit(first_row + i, x[i], slot, ClosePacks(list, found[i], slot));
        }
    }
}

/// Adds the residual term of every listed pair.
template <bool Mutual, class Term>
[[gnu::noinline]] void add_neighbours(const Term term, const NeighbourList& list) {
    Radial<Term> radial[NeighbourList::capacity];
    for_each_target<Term>(
        list, [&](int row, const Vec3<Pack>& x, int slot, const ClosePacks& close) STEWALD_INLINE_LAMBDA {
            evaluate_radial<Term>(list, x, close, radial);
            add_close_packs<Mutual>(term, list, {{x[0], x[1], Term::is_image ? -x[2] : x[2]}}, row, slot,
                                    close, radial);
        });
}

}  // namespace stewald::detail
