#pragma once

// The real-space sum for one target runs in three short loops over packs of sources: find the packs that
// reach it, evaluate their smooth ladders, and apply the formula. Each loop fits the registers.

#include <algorithm>
#include <bit>
#include <cstdint>

#include "stewald/kernels/pair_terms.hpp"
#include "stewald/near/cell_list.hpp"
#include "stewald/split/smooth_ladder.hpp"

namespace stewald::detail {

/// One cluster of targets and the clusters of sources near it. Arrays are [cluster][component][slot].
struct NeighbourList {
    static constexpr int capacity = 64;  ///< one bit each in a word

    const SmoothLadder* smooth;
    bool image;
    bool mutual;  ///< the targets are sources, and act on their neighbours in turn
    Point shift;  ///< of the targets, to a periodic copy
    Index target;
    const double* target_positions;
    const double* source_positions;
    const double* strengths;
    double* sums;  ///< starts at the target cluster
    int count;
    Index sources[capacity];
};

template <int N>
STEWALD_INLINE Vec<Pack, N> load_components(const double* slots) {
    return make_vec<N>([&](int c) STEWALD_INLINE_LAMBDA { return load(slots + c * cluster_size); });
}

template <int N>
STEWALD_INLINE Vec<Pack, N> broadcast_components(const double* first, int stride) {
    return make_vec<N>([&](int c) STEWALD_INLINE_LAMBDA { return broadcast(first[c * stride]); });
}

/// The packs of one list that have a source within the cutoff of one target.
struct ClosePacks {
    /// Packs whose polynomials advance together, which hides the latency of Horner's rule.
    static constexpr int group = 4;

    Pack r2[NeighbourList::capacity];  ///< by position in the list
    int positions[NeighbourList::capacity + group];
    int count;
};

/// `x` is mirrored already for an image, which leaves the distances the same.
[[gnu::noinline]] inline void find_close_packs(const NeighbourList& list, const Vec3<Pack> x, int slot,
                                               ClosePacks& close) {
    const Pack cutoff2 = broadcast(square(list.smooth->cutoff()));
    const double* positions = list.source_positions + slot;
    // Gathering bits first keeps the addresses of the stores independent of the comparisons.
    std::uint64_t found = 0;
    for (int n = list.count - 1; n >= 0; --n) {
        const Vec3<Pack> r = x - load_components<3>(positions + list.sources[n] * 3 * cluster_size);
        close.r2[n] = dot(r, r);
        found = 2 * found + (less_bits(close.r2[n], cutoff2) != 0 ? 1 : 0);
    }
    int count = 0;
    for (; found != 0; found &= found - 1) close.positions[count++] = std::countr_zero(found);
    std::fill_n(close.positions + count, ClosePacks::group, 0);
    close.count = count;
}

template <class Term>
using Rungs = Vec<Pack, Term::last_rung - Term::first_rung + 1>;

/// Rungs First and up of the smooth ladder for one group, two rungs at a time.
template <class Term, int First>
STEWALD_INLINE void evaluate_smooth(const SmoothLadder& smooth, const Vec<Pack, ClosePacks::group>& t,
                                    Rungs<Term>* h) {
    constexpr int rungs = First < Term::last_rung ? 2 : 1;
    Pack value[rungs * ClosePacks::group];
    const auto for_each_value = [](const auto& body) STEWALD_INLINE_LAMBDA {
        STEWALD_UNROLL
        for (int v = 0; v < rungs * ClosePacks::group; ++v)
            body(v, First + v / ClosePacks::group, v % ClosePacks::group);
    };
    const auto* row = &smooth.row(0);
    const auto* const end = row + smooth.degree() + 1;
    for_each_value([&](int v, int n, int i)
                       STEWALD_INLINE_LAMBDA { value[v] = row[0][n] * t[i] + row[1][n]; });
    for (row += 2; row != end; ++row)
        for_each_value([&](int v, int n, int i)
                           STEWALD_INLINE_LAMBDA { value[v] = value[v] * t[i] + (*row)[n]; });
    for_each_value([&](int v, int n, int i) STEWALD_INLINE_LAMBDA { h[i][n - Term::first_rung] = value[v]; });
    if constexpr (First + rungs <= Term::last_rung) evaluate_smooth<Term, First + rungs>(smooth, t, h);
}

template <class Term>
[[gnu::noinline]] void smooth_ladders(const SmoothLadder& smooth, const ClosePacks& close, Rungs<Term>* h) {
    const double to_unit = 2 / square(smooth.cutoff());
    for (int first = 0; first < close.count; first += ClosePacks::group) {
        const auto t = make_vec<ClosePacks::group>([&](int i) STEWALD_INLINE_LAMBDA {
            return close.r2[close.positions[first + i]] * to_unit - 1.0;
        });
        evaluate_smooth<Term, Term::first_rung>(smooth, t, h + first);
    }
}

/// Adds the residual term of each close pack to the target in `row`, and for mutual pairs the reverse term to
/// the pack. The residual ladder is the exact one minus the smooth one, so the self term falls out at r = 0.
template <bool Mutual, class Term>
STEWALD_INLINE void add_close_packs(const Term& term, const NeighbourList& list, const Vec3<Pack>& x, int row,
                                    int slot, const ClosePacks& close, const Rungs<Term>* rungs) {
    constexpr int dimension = Term::dimension;
    constexpr int outputs = Term::outputs;
    const double* const positions = list.source_positions + slot;
    const double* const strengths = list.strengths + slot;
    double* const sums = list.sums + slot;
    const Index target = list.target;
    const double cutoff2 = square(list.smooth->cutoff());
    [[maybe_unused]] Vec<Pack, dimension> own = {};
    if constexpr (Mutual)
        own =
            seen_strength(term, broadcast_components<dimension>(
                                    list.strengths + target * dimension * cluster_size + row, cluster_size));
    Vec<Pack, outputs> sum = {};
    for (int i = 0, count = close.count; i < count; ++i) {
        const Index source = list.sources[close.positions[i]];
        const Vec3<Pack> y = load_components<3>(positions + source * 3 * cluster_size);
        const Vec3<Pack> r = separation<Term>(x, y);
        const Ladder<Pack> exact = term.exact_ladder(close.r2[close.positions[i]]);
        const auto inside = close.r2[close.positions[i]] < cutoff2;
        const auto h = make_vec<max_rungs>([&](int n) STEWALD_INLINE_LAMBDA {
            if (n < Term::first_rung || n > Term::last_rung) return Pack{};
            return inside ? exact[n] - rungs[i][n - Term::first_rung] : Pack{};
        });
        const auto s = load_components<dimension>(strengths + source * dimension * cluster_size);
        sum = sum + term({r, h, seen_strength(term, s), y[2]});
        // A cluster meets itself from both sides anyway.
        if (!Mutual || source == target) continue;
        const Vec3<Pack> back = {{-r[0], -r[1], Term::is_image ? r[2] : -r[2]}};
        const Vec<Pack, outputs> returned = term({back, h, own, x[2]});
        double* to = sums + (source - target) * outputs * cluster_size;
        STEWALD_UNROLL
        for (int c = 0; c < outputs; ++c)
            store(to + c * cluster_size, load(to + c * cluster_size) + returned[c]);
    }
    STEWALD_UNROLL
    for (int c = 0; c < outputs; ++c) list.sums[c * cluster_size + row] += lane_sum(sum[c]);
}

/// Adds the residual term of every listed pair.
template <bool Mutual, class Term>
[[gnu::noinline]] void add_neighbours(const Term term, const NeighbourList& list) {
    ClosePacks close;
    Rungs<Term> rungs[NeighbourList::capacity];
    for (int row = 0; row < cluster_size; ++row) {
        const Vec3<Pack> x = broadcast_components<3>(list.target_positions + row, cluster_size) +
                             broadcast_components<3>(list.shift.data(), 1);
        for (int slot = 0; slot < cluster_size; slot += lanes) {
            find_close_packs(list, {{x[0], x[1], Term::is_image ? -x[2] : x[2]}}, slot, close);
            if (close.count == 0) continue;
            smooth_ladders<Term>(*list.smooth, close, rungs);
            add_close_packs<Mutual>(term, list, x, row, slot, close, rungs);
        }
    }
}

}  // namespace stewald::detail
