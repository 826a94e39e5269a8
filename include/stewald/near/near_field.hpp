#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <vector>

#include "stewald/near/cell_list.hpp"
#include "stewald/problem/apply.hpp"
#include "stewald/support/stopwatch.hpp"

namespace stewald::detail {

/// What defines the real-space sum, whatever the points.
struct NearRule {
    SmoothLadder direct;
    std::optional<SmoothLadder> image;
    double cell_edge;
};

/// The sum of the residual kernel over all pairs within the cutoff.
///
/// When the targets are the sources, each pair of clusters is computed once, by the lower one. The clusters
/// are cut into chunks of equal work that sum into arrays of their own, which are then added in order: no
/// atomics, no barriers, and the same bits whichever thread takes a chunk.
class NearField {
public:
    /// The most that the chunks' arrays hold, in multiples of the number of targets.
    static constexpr Index most_overlap(int threads) { return 5 + threads / 2; }

    STEWALD_SETUP NearField(const NearRule& rule, const Lattice& lattice, const SourcesAndTargets& points,
                            int threads)
        : rule_(rule),
          lattice_(lattice),
          threads_(threads),
          sources_(points.sources, rule.cell_edge, threads) {
        if (!points.mutual()) separate_targets_.emplace(points.targets, rule.cell_edge, threads);
        cut_into_chunks();
    }

    STEWALD_SETUP void add(const Apply& apply) const {
        const StageTimer timer(apply.timings.near_field);
        const KernelLoops& loops = apply.loops;
        const int dimension = loops.dimension();
        const Index block = Index{loops.outputs()} * cluster_size;
        double* sorted = apply.work.first.at_least(sources_.size() * dimension * cluster_size);
        double* sums = apply.work.second.at_least(chunks_.back().offset * block);
        const auto sort_strengths = [&](Index cluster) {
            for (int slot = 0; slot < cluster_size; ++slot) {
                const Index j = sources_.member(cluster, slot);
                for (int c = 0; c < dimension; ++c)
                    sorted[(cluster * dimension + c) * cluster_size + slot] =
                        j < 0 ? 0 : apply.strengths[j * dimension + c];
            }
        };
        for_each_index(threads_, sources_.size(), sort_strengths, 512);

        for_each_task(threads_, chunk_count(), [&](Index number, int /*worker*/) {
            const Chunk& chunk = chunks_[number];
            double* own = sums + chunk.offset * block;
            std::fill_n(own, (chunk.reach - chunk.clusters.begin) * block, 0.0);
            for (Index target = chunk.clusters.begin; target < chunk.clusters.end; ++target)
                for_each_list(target, sorted, own + (target - chunk.clusters.begin) * block,
                              [&](const NeighbourList& list) { loops.near_pairs(list); });
        });
        for_each_task(threads_, chunk_count(), [&](Index number, int /*worker*/) {
            collect(number, sums, loops.outputs(), apply.out);
        });
    }

    /// The number of independent tasks.
    [[nodiscard]] Index chunk_count() const { return std::ssize(chunks_) - 1; }

    /// Calls visit(list) for the neighbours of one target cluster, a list at a time.
    template <class Visit>
    void for_each_list(Index target, const double* strengths, double* sums, const Visit& visit) const {
        NeighbourList list;
        list.mutual = mutual();
        list.target = target;
        list.same_point = lattice_.same_point;
        list.strengths = strengths;
        list.sums = sums;
        for_each_copy(target, [&](const Box& box, const Point& shift, bool image) {
            list.smooth = image ? &*rule_.image : &rule_.direct;
            list.image = image;
            list.count = 0;
            const auto flush = [&] {
                list.target_positions = targets().positions(target);
                shift == Point{} ? visit(list) : visit_shifted(list, shift, visit);
            };
            const double cutoff = list.smooth->cutoff;
            sources_.for_each_run(box, cutoff, mutual() ? target : 0, [&](Range run) {
                int count = list.count;
                for (Index first = run.begin; first < run.end; first += 64)
                    for (auto close = sources_.within(box, cutoff, {first, std::min(first + 64, run.end)});
                         close != 0; close &= close - 1) {
                        const Index source = first + std::countr_zero(close);
                        list.sources[count] = source;
                        list.positions[count++] = sources_.positions(source);
                        if (count < NeighbourList::capacity) continue;
                        list.count = std::exchange(count, 0);
                        flush();
                    }
                list.count = count;
            });
            if (list.count > 0) flush();
        });
    }

    [[nodiscard]] const CellList& targets() const { return mutual() ? sources_ : *separate_targets_; }

private:
    struct Chunk {
        Range clusters;
        Index reach;   ///< one past the last cluster that it adds to
        Index offset;  ///< of its array, in clusters
    };

    [[nodiscard]] bool mutual() const { return !separate_targets_; }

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
                const double least = sources_.box().low[d] - box.high[d] - cutoff;
                const double most = sources_.box().high[d] - box.low[d] + cutoff;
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

    STEWALD_SETUP void cut_into_chunks() {
        const Index clusters = sources_.size() > 0 ? targets().size() : 0;
        Buffer<Index> work(clusters + 1);
        Buffer<Index> reach(clusters);
        const auto survey_cluster = [&](Index target) {
            work[target] = 16;
            reach[target] = target + 1;
            for_each_copy(target, [&](const Box& box, const Point& /*shift*/, bool image) {
                const double cutoff = (image ? *rule_.image : rule_.direct).cutoff;
                sources_.for_each_run(box, cutoff, mutual() ? target : 0, [&](Range run) {
                    work[target] += run.size();
                    if (mutual()) reach[target] = std::max(reach[target], run.end);
                });
            });
        };
        for_each_index(threads_, clusters, survey_cluster, 256);
        running_total(threads_, work.data(), clusters);

        for (Index count = std::min<Index>(std::max(32, 4 * threads_), clusters);; count /= 2) {
            const auto boundary = [&](Index number) {
                const auto before = static_cast<Index>(real(work[clusters]) * real(number) / real(count));
                return number == count ? clusters
                                       : std::lower_bound(&work[0], &work[clusters], before) - &work[0];
            };
            chunks_.assign(count + 1, {});
            for_each_task(threads_, count, [&](Index number, int /*worker*/) {
                Chunk& chunk = chunks_[number];
                chunk.clusters = {boundary(number), boundary(number + 1)};
                chunk.reach = chunk.clusters.end;
                for (Index c = chunk.clusters.begin; c < chunk.clusters.end; ++c)
                    chunk.reach = std::max(chunk.reach, reach[c]);
            });
            for (Index n = 0; n < count; ++n)
                chunks_[n + 1].offset = chunks_[n].offset + chunks_[n].reach - chunks_[n].clusters.begin;
            if (chunks_.back().offset <= most_overlap(threads_) * clusters) return;
        }
    }

    /// Adds up what every chunk holds for the clusters of one, and hands that to the targets.
    void collect(Index number, double* sums, int outputs, double* out) const {
        const Index block = Index{outputs} * cluster_size;
        const Range clusters = chunks_[number].clusters;
        double* own = sums + chunks_[number].offset * block;
        for (Index earlier = 0; earlier < number; ++earlier) {
            const Chunk& chunk = chunks_[earlier];
            const Index from = (chunk.offset + clusters.begin - chunk.clusters.begin) * block;
            const Index length = (std::min(chunk.reach, clusters.end) - clusters.begin) * block;
            for (Index i = 0; i < length; i += lanes) store(own + i, load(own + i) + load(sums + from + i));
        }
        for (Index cluster = clusters.begin; cluster < clusters.end; ++cluster, own += block)
            for (int slot = 0; slot < cluster_size; ++slot)
                if (const Index i = targets().member(cluster, slot); i >= 0)
                    for (int c = 0; c < outputs; ++c) out[i * outputs + c] += own[c * cluster_size + slot];
    }

    const NearRule& rule_;
    Lattice lattice_;
    int threads_;
    CellList sources_;
    std::optional<CellList> separate_targets_;
    std::vector<Chunk> chunks_;  ///< and a last one that only holds the total offset
};

}  // namespace stewald::detail
