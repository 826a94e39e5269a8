#pragma once

#include <algorithm>
#include <atomic>
#include <vector>

#include "stewald/near/neighbour_search.hpp"
#include "stewald/problem/apply.hpp"
#include "stewald/support/stopwatch.hpp"

namespace stewald::detail {

/// The sum of the residual kernel over all pairs within the cutoff.
///
/// Where pairs act both ways, each pair of clusters is computed once. The target clusters are cut into chunks
/// of equal work that sum into arrays of their own, which are then added in order: no atomics, no barriers,
/// and the same bits whichever thread takes a chunk.
class NearField {
public:
    /// The most that the chunks' arrays hold, in multiples of the number of points.
    static constexpr Index most_overlap(int threads) { return 5 + threads / 2; }

    /// The most that the kept lists of neighbours take. A few targets may each list most of the sources.
    static double list_bytes(double sources, double targets) {
        return std::max(1000 * targets, 64 * sources) / cluster_size;
    }

    /// With `reciprocal`, separate targets also act on the sources. Strengths and results are then those of
    /// the sources followed by those of the targets.
    STEWALD_SETUP NearField(const NearRule& rule, const Lattice& lattice, const SourcesAndTargets& points,
                            int threads, bool reciprocal = false)
        : search(rule, lattice, points, threads),
          threads_(threads),
          reciprocal_(reciprocal),
          first_target_(reciprocal ? points.sources.size() : 0) {
        cut_into_chunks();
        kept_ = std::vector<Kept>(chunk_count());
        if (rule.keeps_lists && chunk_count() > 0)
            most_kept_ = static_cast<std::size_t>(
                             list_bytes(real(points.sources.size()), real(points.targets.size()))) /
                         chunk_count() / sizeof(NeighbourSearch::Entry);
    }

    STEWALD_SETUP void add(const Apply& apply) const {
        const StageTimer timer(apply.timings.near_field);
        const Index strengths_block = strengths_block_of(apply);
        const Index block = block_of(apply);
        const Index sources = search.sources.size();
        double* sorted = apply.work.first.at_least((sources + (reciprocal_ ? search.targets().size() : 0)) *
                                                   strengths_block);
        double* sorted_targets = sorted + (reciprocal_ ? sources * strengths_block : 0);
        double* sums = apply.work.second.at_least(chunks_.back().offset * block);
        sort_strengths(apply, search.sources, 0, sorted);
        if (reciprocal_) sort_strengths(apply, search.targets(), first_target_, sorted_targets);

        const Scratch scratch(apply.work.scratch, threads_, (lanes + 1) * block);
        for_each_task(threads_, chunk_count(), [&](Index number, int worker) {
            add_chunk(apply, number, sorted, sorted_targets, sums, scratch.of(worker));
        });
        for_each_task(threads_, chunk_count(), [&](Index number, int /*worker*/) {
            if (search.mutual()) return collect(apply, chunks_[number].targets, sums);
            hand_out(apply, search.targets(), chunks_[number].targets,
                     sums + first_of_targets(chunks_[number]) * block, first_target_);
            if (reciprocal_) collect(apply, share_of(sources, number, chunk_count()), sums);
        });
    }

    /// The number of independent tasks.
    [[nodiscard]] Index chunk_count() const { return std::ssize(chunks_) - 1; }

    NeighbourSearch search;

private:
    /// Its array holds the sources that it adds to, and then its targets unless they are among those.
    struct Chunk {
        Range targets;
        Range sources;
        Index offset;  ///< of its array, in clusters
    };

    /// The strengths of one cluster, and its sums, as [side][component][slot].
    static Index strengths_block_of(const Apply& apply) {
        return Index{apply.sides.count} * apply.loops.dimension() * cluster_size;
    }
    static Index block_of(const Apply& apply) {
        return Index{apply.sides.count} * apply.loops.outputs() * cluster_size;
    }

    [[nodiscard]] Index first_of_targets(const Chunk& chunk) const {
        return chunk.offset + (search.mutual() ? 0 : chunk.sources.size());
    }

    /// The second apply keeps what the search finds for a chunk, and later ones replay it. Points that move
    /// after each apply then pay nothing for that.
    struct Kept {
        std::atomic<Index> searches = 0;
        std::atomic<bool> ready = false;
        NeighbourSearch::Record record;
    };

    [[gnu::noinline]] void add_chunk(const Apply& apply, Index number, const double* strengths,
                                     const double* target_strengths, double* sums, double* scratch) const {
        const Chunk& chunk = chunks_[number];
        const int outputs = apply.loops.outputs();
        const Index strengths_block = strengths_block_of(apply);
        const Index block = block_of(apply);
        std::fill(sums + chunk.offset * block, sums + chunks_[number + 1].offset * block, 0.0);
        auto* const lane_sums = reinterpret_cast<Pack*>(scratch);
        double* const unwanted = scratch + block * lanes;
        std::fill_n(unwanted, block, 0.0);
        const NeighbourSearch::Arrays arrays = {strengths, strengths_block,     sums + chunk.offset * block,
                                                block,     chunk.sources.begin, unwanted};
        NeighbourList list;
        list.sides = apply.sides.count;
        list.mutual = search.mutual() || reciprocal_;
        list.sums = lane_sums;

        Kept& kept = kept_[number];
        const bool known = kept.ready;
        bool keeps = !known && ++kept.searches == 2;
        NeighbourSearch::Record found;
        const NeighbourSearch::Entry* next = known ? kept.record.data() : nullptr;
        for (Index target = chunk.targets.begin; target < chunk.targets.end; ++target) {
            if (!known) {
                if (!keeps) found.clear();
                const std::size_t start = found.size();
                search.find(target, found);
                next = found.data() + start;
                keeps = keeps && found.size() <= most_kept_;
            }
            list.target_strengths = list.mutual ? target_strengths + target * strengths_block : nullptr;
            std::fill_n(lane_sums, block, Pack{});
            next = search.replay(target, next, arrays, list, apply.loops);
            double* const own = sums + (first_of_targets(chunk) + target - chunk.targets.begin) * block;
            for (Index first = 0; first < block; first += Index{outputs} * cluster_size)
                add_lanes(lane_sums + first, outputs, own + first);
        }
        if (!keeps) return;
        kept.record = found;
        kept.ready = true;
    }

    /// From [slot][output] to [output][slot].
    STEWALD_INLINE static void add_lanes(const Pack* lane_sums, Index outputs, double* sums) {
        for (Index c = 0; c < outputs; ++c)
            for (int slot = 0; slot < cluster_size; slot += lanes) {
                Pack values[lanes];
                for (int i = 0; i < lanes; ++i) values[i] = lane_sums[(slot + i) * outputs + c];
                transpose(values);
                Pack sum = load(sums + c * cluster_size + slot);
                for (const Pack& value : values) sum += value;
                store(sums + c * cluster_size + slot, sum);
            }
    }

    void sort_strengths(const Apply& apply, const CellList& cells, Index first, double* sorted) const {
        const int dimension = apply.loops.dimension();
        const auto sort_cluster = [&](Index cluster) {
            for (Index side = 0; side < apply.sides.count; ++side) {
                const double* from = apply.strengths + side * apply.sides.strengths_step + first * dimension;
                double* to = sorted + (cluster * apply.sides.count + side) * dimension * cluster_size;
                for (int slot = 0; slot < cluster_size; ++slot) {
                    const Index j = cells.member(cluster, slot);
                    prefetch(from + cells.later_member(cluster, slot) * dimension, dimension);
                    for (int c = 0; c < dimension; ++c)
                        to[c * cluster_size + slot] = j < 0 ? 0 : from[j * dimension + c];
                }
            }
        };
        for_each_index(threads_, cells.size(), sort_cluster, 512);
    }

    STEWALD_SETUP void cut_into_chunks() {
        const Index clusters = search.sources.size() > 0 ? search.targets().size() : 0;
        const bool both_ways = search.mutual() || reciprocal_;
        const Range nothing = {search.sources.size(), 0};
        Buffer<Index> work(clusters + 1);
        Buffer<Range> reach(clusters);
        const auto survey_cluster = [&](Index target) {
            work[target] = 16;
            reach[target] = search.mutual() ? Range{target, target + 1} : nothing;
            search.for_each_run(target, [&](Range run) {
                work[target] += run.size();
                if (both_ways) reach[target] = spanning(reach[target], run);
            });
        };
        for_each_index(threads_, clusters, survey_cluster, 256);
        running_total(threads_, work.data(), clusters);

        for (Index count = std::min<Index>(std::max(8, 4 * threads_), clusters);; count /= 2) {
            const auto boundary = [&](Index number) {
                const auto before = static_cast<Index>(real(work[clusters]) * real(number) / real(count));
                return number == count ? clusters
                                       : std::lower_bound(&work[0], &work[clusters], before) - &work[0];
            };
            chunks_.assign(count + 1, {});
            for (Index number = 0; number < count; ++number) {
                Chunk& chunk = chunks_[number];
                chunk.targets = {boundary(number), boundary(number + 1)};
                Range sources = nothing;
                for (Index c = chunk.targets.begin; c < chunk.targets.end; ++c)
                    sources = spanning(sources, reach[c]);
                chunk.sources = sources.size() > 0 ? sources : Range{};
                chunks_[number + 1].offset =
                    chunk.offset + chunk.sources.size() + (search.mutual() ? 0 : chunk.targets.size());
            }
            if (chunks_.back().offset <=
                most_overlap(threads_) * std::max(clusters, reciprocal_ ? search.sources.size() : 0))
                return;
        }
    }

    /// Hands some clusters of sources what every chunk holds for them.
    void collect(const Apply& apply, Range clusters, const double* sums) const {
        const Index block = block_of(apply);
        alignas(cache_line) double total[16 * field_outputs * cluster_size];
        const Index at_once = std::ssize(total) / block;
        for (Index first = clusters.begin; first < clusters.end; first += at_once) {
            const Range some = {first, std::min(first + at_once, clusters.end)};
            std::fill_n(total, some.size() * block, 0.0);
            for (const Chunk& chunk : chunks_) {
                const Range held = {std::max(some.begin, chunk.sources.begin),
                                    std::min(some.end, chunk.sources.end)};
                if (held.size() > 0)
                    add_multiple(1, sums + (chunk.offset + held.begin - chunk.sources.begin) * block,
                                 held.size() * block, total + (held.begin - first) * block);
            }
            hand_out(apply, search.sources, some, total, 0);
        }
    }

    static void hand_out(const Apply& apply, const CellList& cells, Range clusters, const double* sums,
                         Index first) {
        const Index outputs = apply.loops.outputs();
        for (Index cluster = clusters.begin; cluster < clusters.end; ++cluster)
            for (Index side = 0; side < apply.sides.count; ++side, sums += outputs * cluster_size) {
                double* const out = apply.out + side * apply.sides.out_step + first * outputs;
                for (int slot = 0; slot < cluster_size; ++slot) {
                    prefetch(out + cells.later_member(cluster, slot) * outputs, outputs);
                    if (const Index i = cells.member(cluster, slot); i >= 0)
                        for (Index c = 0; c < outputs; ++c)
                            out[i * outputs + c] += sums[c * cluster_size + slot];
                }
            }
    }

    int threads_;
    bool reciprocal_;
    Index first_target_;
    std::vector<Chunk> chunks_;  ///< and a last one that only holds the total offset
    mutable std::vector<Kept> kept_;
    std::size_t most_kept_ = 0;  ///< entries of one chunk
};

}  // namespace stewald::detail
