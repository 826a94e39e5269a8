#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>

#include "stewald/near/cell_list.hpp"

namespace stewald::detail {

/// What defines the real-space sum, whatever the points.
struct NearRule {
    SmoothLadder direct;
    std::optional<SmoothLadder> image;
    double cell_edge;
};

/// Finds the clusters of sources near each cluster of targets, images and periodic copies included. When the
/// targets are the sources, a pair of clusters is listed for the lower one only.
class NeighbourSearch {
public:
    STEWALD_SETUP NeighbourSearch(const NearRule& rule, const Lattice& lattice,
                                  const SourcesAndTargets& points, int threads)
        : sources(points.sources, rule.cell_edge, threads), rule_(rule), lattice_(lattice) {
        if (!points.mutual()) separate_targets_.emplace(points.targets, rule.cell_edge, threads);
    }

    [[nodiscard]] bool mutual() const { return !separate_targets_; }
    [[nodiscard]] const CellList& targets() const { return mutual() ? sources : *separate_targets_; }

    /// Calls visit(range) for runs of clusters that include all neighbours of one.
    template <class Visit>
    void for_each_run(Index target, const Visit& visit) const {
        for_each_copy(target, [&](const Box& box, const Point& /*shift*/, bool image) {
            sources.for_each_run(box, (image ? *rule_.image : rule_.direct).cutoff, mutual() ? target : 0,
                                 visit);
        });
    }

    /// Fills in the list's geometry, and calls visit(list) each time that it is full.
    template <class Visit>
    void for_each_list(Index target, NeighbourList& list, const Visit& visit) const {
        list.same_point = lattice_.same_point;
        for_each_copy(target, [&](const Box& box, const Point& shift, bool image) {
            list.smooth = image ? &*rule_.image : &rule_.direct;
            list.image = image;
            list.count = 0;
            const auto flush = [&] {
                list.target_positions = targets().positions(target);
                shift == Point{} ? visit(list) : visit_shifted(list, shift, visit);
            };
            const double cutoff = list.smooth->cutoff;
            sources.for_each_run(box, cutoff, mutual() ? target : 0, [&](Range run) {
                int count = list.count;
                for (Index first = run.begin; first < run.end; first += 64)
                    for (auto close = sources.within(box, cutoff, {first, std::min(first + 64, run.end)});
                         close != 0; close &= close - 1) {
                        const Index source = first + std::countr_zero(close);
                        list.sources[count] = source;
                        list.positions[count++] = sources.positions(source);
                        if (count < NeighbourList::capacity) continue;
                        list.count = std::exchange(count, 0);
                        flush();
                    }
                list.count = count;
            });
            if (list.count > 0) flush();
        });
    }

    CellList sources;

private:
    /// Moves the targets by half the shift and the sources by the other half. Near a face of the cell both
    /// moves are exact, so a close pair across it keeps its digits.
    template <class Visit>
    [[gnu::noinline]] static void visit_shifted(NeighbourList& list, const Point& shift, const Visit& visit) {
        alignas(cache_line) double moved[NeighbourList::capacity + 1][3 * cluster_size];
        const auto move = [&](const double*& positions, double share, double* to) {
            for (int i = 0; i < 3 * cluster_size; i += lanes)
                store(to + i, load(positions + i) + share * shift[i / cluster_size]);
            positions = to;
        };
        move(list.target_positions, 0.5, moved[list.count]);
        for (int n = 0; n < list.count; ++n) move(list.positions[n], -0.5, moved[n]);
        visit(list);
    }

    /// Calls visit(bounds, shift, image) for each mirrored or shifted copy of a target cluster that comes
    /// within the cutoff of the sources' box.
    template <class Visit>
    void for_each_copy(Index target, const Visit& visit) const {
        for (const bool image : {false, true}) {
            if (image && !rule_.image) return;
            const double cutoff = (image ? *rule_.image : rule_.direct).cutoff;
            Box box = targets().bounds(target);
            if (image) box.high[2] = -std::exchange(box.low[2], -box.high[2]);
            Range periods[3];
            for (int d = 0; d < 3; ++d) {
                const double least = sources.box().low[d] - box.high[d] - cutoff;
                const double most = sources.box().high[d] - box.low[d] + cutoff;
                const double period = lattice_.period[d];
                periods[d] = period > 0 ? Range{static_cast<Index>(std::ceil(least / period)),
                                                static_cast<Index>(std::floor(most / period)) + 1}
                                        : Range{0, least <= 0 && 0 <= most ? 1 : 0};
            }
            for (Index i = periods[0].begin; i < periods[0].end; ++i)
                for (Index j = periods[1].begin; j < periods[1].end; ++j)
                    for (Index k = periods[2].begin; k < periods[2].end; ++k) {
                        const Point& period = lattice_.period;
                        const Point shift = {real(i) * period[0], real(j) * period[1], real(k) * period[2]};
                        visit(shifted(box, shift), shift, image);
                    }
        }
    }

    const NearRule& rule_;
    Lattice lattice_;
    std::optional<CellList> separate_targets_;
};

}  // namespace stewald::detail
