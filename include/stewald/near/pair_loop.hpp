#pragma once

#include "stewald/kernels/pair_terms.hpp"
#include "stewald/near/cell_list.hpp"
#include "stewald/split/smooth_ladder.hpp"

namespace stewald::detail {

/// One cluster of targets and the clusters of sources near it. Arrays are [cluster][component][slot].
struct NeighbourList {
    static constexpr int capacity = 256;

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

/// Targets handled together. Their polynomials are independent, which hides the latency of Horner's rule.
inline constexpr int tile_rows = 4;

template <int N>
STEWALD_INLINE Vec<Pack, N> load_components(const double* slots) {
    return make_vec<N>([&](int c) STEWALD_INLINE_LAMBDA { return load(slots + c * cluster_size); });
}

template <int N>
STEWALD_INLINE Vec<Pack, N> broadcast_components(const double* first, int stride) {
    return make_vec<N>([&](int c) STEWALD_INLINE_LAMBDA { return broadcast(first[c * stride]); });
}

/// Subtracts rungs First to Last of the smooth ladder at t, two at a time to stay in registers.
template <int First, int Last>
STEWALD_INLINE void subtract_smooth(const SmoothLadder& smooth, const Vec<Pack, tile_rows>& t,
                                    Vec<Ladder<Pack>, tile_rows>& h) {
    constexpr int rungs = First < Last ? 2 : 1;
    Pack value[rungs][tile_rows];
    STEWALD_UNROLL
    for (int n = 0; n < rungs; ++n) {
        STEWALD_UNROLL
        for (int row = 0; row < tile_rows; ++row)
            value[n][row] = smooth.row(0)[First + n] * t[row] + smooth.row(1)[First + n];
    }
    for (int step = 2; step <= smooth.degree(); ++step) {
        STEWALD_UNROLL
        for (int n = 0; n < rungs; ++n) {
            const Pack coefficient = broadcast(smooth.row(step)[First + n]);
            STEWALD_UNROLL
            for (int row = 0; row < tile_rows; ++row) value[n][row] = value[n][row] * t[row] + coefficient;
        }
    }
    STEWALD_UNROLL
    for (int n = 0; n < rungs; ++n) {
        STEWALD_UNROLL
        for (int row = 0; row < tile_rows; ++row)
            h[row][First + n] = t[row] < 1.0 ? h[row][First + n] - value[n][row] : Pack{};
    }
    if constexpr (First + rungs <= Last) subtract_smooth<First + rungs, Last>(smooth, t, h);
}

/// Targets of one tile, each broadcast over the lanes, and what they have received so far.
template <class Term>
struct TileRows {
    Vec<Vec3<Pack>, tile_rows> x;
    Vec<Vec<Pack, Term::dimension>, tile_rows> strengths;
    Vec<Vec<Pack, Term::outputs>, tile_rows> sums;
};

/// Adds the residual term of one pack of sources to the rows, and returns what the rows give back.
template <bool Mutual, class Term>
STEWALD_INLINE Vec<Pack, Term::outputs> add_tile(const Term& term, const SmoothLadder& smooth, double to_unit,
                                                 const double* positions, const double* strengths,
                                                 TileRows<Term>& rows) {
    const Vec3<Pack> y = load_components<3>(positions);
    Vec<Vec3<Pack>, tile_rows> r;
    Vec<Pack, tile_rows> t;
    Vec<Ladder<Pack>, tile_rows> h;
    STEWALD_UNROLL
    for (int row = 0; row < tile_rows; ++row) {
        r[row] = separation<Term>(rows.x[row], y);
        const Pack r2 = dot(r[row], r[row]);
        t[row] = r2 * to_unit - 1.0;
        h[row] = term.exact_ladder(r2);
    }
    subtract_smooth<Term::first_rung, Term::last_rung>(smooth, t, h);

    const auto s = seen_strength(term, load_components<Term::dimension>(strengths));
    Vec<Pack, Term::outputs> returned = -Vec<Pack, Term::outputs>{};  // -0 + x folds to x; +0 + x does not
    const auto add_row = [&](int row) STEWALD_INLINE_LAMBDA {
        rows.sums[row] = rows.sums[row] + term({r[row], h[row], s, y[2]});
        if constexpr (Mutual) {
            const Vec3<Pack> back = {{-r[row][0], -r[row][1], Term::is_image ? r[row][2] : -r[row][2]}};
            returned = returned + term({back, h[row], rows.strengths[row], rows.x[row][2]});
        }
    };
    if constexpr (Term::is_image || Term::outputs > velocity_outputs) {
        // Long formulas gain nothing from unrolling but compile time.
        STEWALD_NO_UNROLL
        for (int row = 0; row < tile_rows; ++row) add_row(row);
    } else {
        STEWALD_UNROLL
        for (int row = 0; row < tile_rows; ++row) add_row(row);
    }
    return returned;
}

/// Adds the residual (exact minus smooth) term of every listed pair. The self term falls out at r = 0.
template <bool Mutual, class Term>
[[gnu::noinline]] void add_neighbours(const Term& term, const NeighbourList& list) {
    constexpr int dimension = Term::dimension;
    constexpr int outputs = Term::outputs;
    const double to_unit = 2 / square(list.smooth->cutoff());
    for (int first_row = 0; first_row < cluster_size; first_row += tile_rows) {
        TileRows<Term> rows = {};
        for (int row = 0; row < tile_rows; ++row) {
            const int slot = first_row + row;
            rows.x[row] = broadcast_components<3>(list.target_positions + slot, cluster_size) +
                          broadcast_components<3>(list.shift.data(), 1);
            if constexpr (Mutual) {
                const double* own = list.strengths + list.target * dimension * cluster_size + slot;
                rows.strengths[row] = seen_strength(term, broadcast_components<dimension>(own, cluster_size));
            }
        }
        for (int n = 0; n < list.count; ++n) {
            const Index source = list.sources[n];
            for (int slot = 0; slot < cluster_size; slot += lanes) {
                const auto returned =
                    add_tile<Mutual>(term, *list.smooth, to_unit, list.source_positions + source * 3 * cluster_size + slot,
                                     list.strengths + source * dimension * cluster_size + slot, rows);
                // A cluster's tile with itself already holds each pair both ways.
                if (!Mutual || source == list.target) continue;
                double* sums = list.sums + (source - list.target) * outputs * cluster_size + slot;
                STEWALD_UNROLL
                for (int c = 0; c < outputs; ++c)
                    store(sums + c * cluster_size, load(sums + c * cluster_size) + returned[c]);
            }
        }
        for (int row = 0; row < tile_rows; ++row)
            for (int c = 0; c < outputs; ++c)
                list.sums[c * cluster_size + first_row + row] += lane_sum(rows.sums[row][c]);
    }
}

}  // namespace stewald::detail
