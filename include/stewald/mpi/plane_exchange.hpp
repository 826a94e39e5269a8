#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "stewald/far/grid_stages.hpp"
#include "stewald/mpi/communicator.hpp"
#include "stewald/mpi/slabs.hpp"

namespace stewald::detail {

/// The transpose between slabs of rows and whole kx planes, with the plane solver in between.
///
/// It goes in rounds of a few planes a rank, so the spectrum never exists twice. The overlapping rows of
/// neighbouring slabs are added as they arrive and sent back to both, so the grid needs no halo exchange.
class PlaneExchange {
public:
    PlaneExchange(const Communicator& ranks, const Slabs& slabs, const Grid& grid, int threads)
        : ranks_(ranks),
          slabs_(slabs),
          grid_(grid),
          threads_(threads),
          batch_(4 * static_cast<Index>(ranks.largest(threads))) {
        for (int r = 0; r < ranks.size(); ++r)
            rounds_ = std::max(rounds_, ceil_div(slabs.planes(r).size(), batch_));
    }

    /// The doubles of the two parts of the buffer that convolve() takes.
    [[nodiscard]] Index arrived_size(int components) const {
        return arrivals(components, batch_).back().end * doubles_per_line;
    }
    [[nodiscard]] Index whole_size(int components) const {
        return batch_ * whole_planes(components).plane_stride;
    }

    /// The spectrum's planes, and what arrives, are counted in cache lines.
    void check_counts(int components) const {
        Communicator::as_count(grid_[0].size / 2 * slab_of(ranks_.rank(), components).plane_stride /
                               doubles_per_line);
        Communicator::as_count(arrivals(components, batch_).back().end);
    }

    void convolve(const GridStages& stages, const Apply& apply, const Spectrum& own, double* arrived) const {
        const KernelLoops& loops = apply.loops;
        Timings& timings = apply.timings;
        const int components = loops.grids().most();
        Spectrum whole = whole_planes(components);
        whole.data = arrived + arrived_size(components);
        std::vector<Range> to(ranks_.size());
        for (Index round = 0; round < rounds_; ++round) {
            Stopwatch watch;
            const Index lines = own.plane_stride / doubles_per_line;
            for (int r = 0; r < ranks_.size(); ++r)
                to[r] = {batch_of(r, round).begin * lines, batch_of(r, round).end * lines};
            const Range kx = batch_of(ranks_.rank(), round);
            const std::vector<Range> from = arrivals(components, kx.size());
            ranks_.exchange(own.data, to, arrived, from, doubles_per_line);
            move_lines(kx.size(), loops.grids().in, whole, arrived, from, components, true);
            timings.exchange += watch.lap();
            stages.convolve(apply, whole, kx);
            watch.lap();
            move_lines(kx.size(), loops.grids().out, whole, arrived, from, components, false);
            ranks_.exchange(arrived, from, own.data, to, doubles_per_line);
            timings.exchange += watch.lap();
        }
    }

private:
    [[nodiscard]] Spectrum slab_of(int rank, int components) const {
        return {grid_, slabs_.rows(rank).size(), components};
    }
    [[nodiscard]] Spectrum whole_planes(int components) const { return {grid_, grid_[1].nodes, components}; }

    [[nodiscard]] Range batch_of(int rank, Index round) const {
        const Range planes = slabs_.planes(rank);
        const Range share = share_of(planes.size(), round, rounds_);
        return {planes.begin + share.begin, planes.begin + share.end};
    }

    /// Where each rank's part of `planes` planes arrives, in cache lines.
    [[nodiscard]] std::vector<Range> arrivals(int components, Index planes) const {
        std::vector<Range> from(ranks_.size());
        for (int r = 0; r < ranks_.size(); ++r) {
            from[r].begin = r > 0 ? from[r - 1].end : 0;
            from[r].end = from[r].begin + planes * slab_of(r, components).plane_stride / doubles_per_line;
        }
        return from;
    }

    /// Adds up the slabs' parts of each line of the first `used` components, or cuts the lines into them.
    void move_lines(Index planes, int used, const Spectrum& whole, double* arrived,
                    const std::vector<Range>& from, int components, bool assemble) const {
        for_each_task(threads_, planes * used, [&](Index task, int /*worker*/) {
            const Index plane = task / used;
            const auto c = static_cast<int>(task % used);
            if (assemble) std::fill_n(whole.line(plane, c, 0), whole.layers * whole.rows, Modes{});
            for (int r = 0; r < ranks_.size(); ++r) {
                Spectrum slab = slab_of(r, components);
                slab.data = arrived + from[r].begin * doubles_per_line;
                for (Index layer = 0; layer < whole.layers; ++layer) {
                    Modes* part = slab.line(plane, c, layer);
                    Modes* line = whole.line(plane, c, layer) + slabs_.rows(r).begin;
                    if (assemble)
                        std::transform(part, part + slab.rows, line, line, std::plus{});
                    else
                        std::copy_n(line, slab.rows, part);
                }
            }
        });
    }

    const Communicator& ranks_;
    const Slabs& slabs_;
    Grid grid_;
    int threads_;
    Index batch_;  ///< planes a rank and round
    Index rounds_ = 0;
};

}  // namespace stewald::detail
