#pragma once

// The real-space sum takes a batch of meetings through three short loops: distances and polynomials, inverse
// roots, and the formula. Each fits the registers, and none has a branch that depends on the points.

#include <algorithm>

#include "stewald/kernels/pair_value.hpp"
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

/// An entry of NeighbourList::meetings: a target x, and a pack of sources y.
template <bool HasRadii>
struct Meeting {
    STEWALD_INLINE Meeting(const NeighbourList& list, unsigned code)
        : sources(list.sources[code / 8]),
          slot(cluster_size > lanes ? code % 8 / cluster_size * lanes : 0),
          target(code % cluster_size),
          x{broadcast_components<3>(list.target_positions + target, cluster_size),
            HasRadii ? broadcast(list.target_radii[target]) : Pack{}},
          y{load_components<3>(sources.positions + slot), HasRadii ? load(sources.radii + slot) : Pack{}} {}

    const NeighbourList::Sources& sources;
    Index slot;
    Index target;
    Body x;
    Body y;
};

/// Every function here depends on the term, so that a user's unoptimised file never replaces a copy in the
/// compiled library.
template <class Term>
class PairLoop {
public:
    /// Adds the residual term of every listed pair.
    static void add(const Term& term, const NeighbourList& list) {
        if constexpr (has_radii && !Term::is_image)
            if (list.smooth == nullptr) return add_large_overlaps(term, list);
        Stored radial[batch];
        for (int first = 0; first < list.count; first += batch) {
            const int count = std::min(batch, list.count - first);
            evaluate_radial(term, list, list.meetings + first, count, radial);
            for (Index side = 0; side < list.sides; ++side)
                list.mutual ? add_terms<true>(term, list, {first, first + count}, radial, side)
                            : add_terms<false>(term, list, {first, first + count}, radial, side);
        }
    }

private:
    static constexpr bool has_radii = HasOwnRadii<decltype(Term::kernel)>;
    static constexpr int batch = 48;
    /// Meetings whose polynomials advance together, which hides the latency of Horner's rule.
    static constexpr int group = 4;

    static constexpr int rung_count = Term::last_rung - Term::first_rung + 1;

    /// What Radial needs. All are zero beyond the cutoff.
    struct Stored {
        Pack square;
        Pack inverse;
        Pack smooth[rung_count];
    };

    /// Rungs First and up of the smooth ladder for one group, two rungs at a time.
    template <int First>
    STEWALD_INLINE static void evaluate_smooth(const SmoothLadder& smooth, const Vec<Pack, group>& t,
                                               Stored* radial) {
        constexpr int rungs = First < Term::last_rung ? 2 : 1;
        Pack value[rungs * group];
        const auto for_each_value = [](const auto& body) STEWALD_INLINE_LAMBDA {
            STEWALD_UNROLL
            for (int v = 0; v < rungs * group; ++v) body(v, First + v / group, v % group);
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
        if constexpr (First + rungs <= Term::last_rung) evaluate_smooth<First + rungs>(smooth, t, radial);
    }

    /// The list repeats a meeting to fill its last group.
    [[gnu::noinline]] static void evaluate_radial(const Term term, const NeighbourList& list,
                                                  const NeighbourList::Meeting* codes, int count,
                                                  Stored* radial) {
        const SmoothLadder& smooth = *list.smooth;
        const double to_unit = 2 / square(smooth.cutoff);
        for (int first = 0; first < count; first += group) {
            Vec<Pack, group> t;
            STEWALD_UNROLL
            for (int i = 0; i < group; ++i) {
                const Meeting<false> meeting(list, codes[first + i]);
                const Pack r2 = ladder_square(term, meeting.x, meeting.y);
                t[i] = r2 * to_unit - 1.0;
                radial[first + i].square = t[i] < 1.0 ? r2 : Pack{};
            }
            evaluate_smooth<Term::first_rung>(smooth, t, radial + first);
        }
        // In a loop of their own, many of these long chains of operations overlap.
        const Pack same_point = broadcast(list.same_point);
        for (int i = 0; i < count; ++i)
            radial[i].inverse = inverse_distance_in_bulk(radial[i].square, same_point);
    }

    /// The residual ladder is the exact one minus the smooth one, so the self term falls out at r = 0.
    template <bool Mutual>
    [[gnu::noinline]] static void add_terms(const Term term, const NeighbourList& list, Range meetings,
                                            const Stored* stored, Index side) {
        constexpr int dimension = Term::dimension;
        constexpr int outputs = Term::outputs;
        const Index first_strength = side * dimension * cluster_size;
        const Index first_sum = side * outputs * cluster_size;
        for (Index i = meetings.begin; i < meetings.end;) {
            // The target of a run stays in registers, with its sum.
            const Meeting<has_radii> first(list, list.meetings[i]);
            const Index end = std::min<Index>(list.run_ends[list.meetings[i] % 8], meetings.end);
            Vec<Pack, dimension> own = {};
            if constexpr (Mutual)
                own = broadcast_components<dimension>(list.target_strengths + first_strength + first.target,
                                                      cluster_size);
            Pack* const sums = list.sums + first_sum + first.target * outputs;
            auto sum = make_vec<outputs>([&](int c) STEWALD_INLINE_LAMBDA { return sums[c]; });
            for (; i < end; ++i, ++stored) {
                const Meeting<has_radii> meeting(list, list.meetings[i]);
                const Radial radial = {stored->square, stored->inverse,
                                       make_vec<max_rungs>([&](int n) STEWALD_INLINE_LAMBDA {
                                           return n < Term::first_rung || n > Term::last_rung
                                                      ? Pack{}
                                                      : stored->smooth[n - Term::first_rung];
                                       })};
                const auto s =
                    load_components<dimension>(meeting.sources.strengths + first_strength + meeting.slot);
                sum = sum + pair_value(term, first.x, meeting.y, radial, s, Overlaps::near);
                if constexpr (Mutual) {
                    const Vec<Pack, outputs> returned =
                        pair_value<true>(term, first.x, meeting.y, radial, own, Overlaps::near);
                    double* const to = meeting.sources.sums + first_sum + meeting.slot;
                    STEWALD_UNROLL
                    for (int c = 0; c < outputs; ++c)
                        store(to + c * cluster_size, load(to + c * cluster_size) + returned[c]);
                }
            }
            STEWALD_UNROLL
            for (int c = 0; c < outputs; ++c) sums[c] = sum[c];
        }
    }

    /// These lists are never mutual.
    [[gnu::noinline]] static void add_large_overlaps(const Term term, const NeighbourList& list) {
        for (Index side = 0; side < list.sides; ++side)
            for (int i = 0; i < list.count; ++i) {
                const Meeting<true> meeting(list, list.meetings[i]);
                const double* strengths = meeting.sources.strengths + side * Term::dimension * cluster_size;
                const auto value =
                    pair_value(term, meeting.x, meeting.y, exact_radial(term, meeting.x, meeting.y),
                               load_components<Term::dimension>(strengths + meeting.slot), Overlaps::beyond);
                Pack* const sums = list.sums + (side * cluster_size + meeting.target) * Term::outputs;
                for (int c = 0; c < Term::outputs; ++c) sums[c] += value[c];
            }
    }
};

}  // namespace stewald::detail
