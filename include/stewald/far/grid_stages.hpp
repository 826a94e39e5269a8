#pragma once

#include <algorithm>
#include <numeric>
#include <optional>
#include <vector>

#include "stewald/far/gather.hpp"
#include "stewald/far/plane_solver.hpp"
#include "stewald/far/spread.hpp"
#include "stewald/problem/apply.hpp"

namespace stewald::detail {

/// What defines the far field, whatever the points.
struct FarRule {
    Grid grid;
    
    Window window;
    RowTransform rows;
    PlaneSolver planes;
};

/// The stages of the far field, for points on some rows of the grid. Their arrays live in the workspace.
class GridStages {
public:
    STEWALD_SETUP GridStages(const FarRule& rule, Range rows, const SourcesAndTargets& points, int threads)
        : rule_(rule),
          rows_(rows),
          threads_(threads),
          sources_(rule.grid, rows, points.sources, threads) {
        if (!points.mutual())
            separate_targets_.emplace(rule.grid, rows, points.targets, threads);
    }

    [[nodiscard]] STEWALD_SETUP NodeValues spread(const Apply& apply) const {
        const StageTimer timer(apply.timings.spread);
        const NodeValues nodes = nodes_for(apply, apply.loops.grids().in);
        spread_points(rule_.window, sources_, apply.strengths, nodes, workers(apply));
        return nodes;
    }

    [[nodiscard]] STEWALD_SETUP Spectrum transform_rows(const Apply& apply, const NodeValues& nodes) const {
        const StageTimer timer(apply.timings.fft);
        Spectrum spectrum(rule_.grid, rows_.size(), apply.loops.grids().most());
        spectrum.data = apply.work.second.at_least(rule_.rows.planes() * spectrum.plane_stride);
        rule_.rows.forward(nodes, spectrum, workers(apply));
        return spectrum;
    }

    /// Takes the planes `kx`, which a spectrum of whole planes holds from its start, from strengths to flow.
    STEWALD_SETUP void convolve(const Apply& apply, const Spectrum& spectrum, Range kx) const {
        Stopwatch watch;
        const Scratch scratch(apply.work.scratch, std::min<Index>(threads_, kx.size()),
                              rule_.planes.scratch_size(apply.loops));
        // The scaling is interleaved with the transforms. Timing it on a few planes tells its share.
        std::vector<double> scaling(ceil_div(kx.size(), timed_planes));
        std::vector<double> whole(scaling.size());
        for_each_task(threads_, kx.size(), [&](Index plane, int worker) {
            Stopwatch plane_watch;
            const bool timed = plane % timed_planes == 0;
            rule_.planes.solve(apply.loops, kx.begin + plane, spectrum.from_plane(plane), scratch.of(worker),
                               timed ? &scaling[plane / timed_planes] : nullptr);
            if (timed) whole[plane / timed_planes] = plane_watch.lap();
        });
        const double share = std::accumulate(scaling.begin(), scaling.end(), 0.0) /
                             std::accumulate(whole.begin(), whole.end(), 1e-12);
        const double seconds = watch.lap();
        apply.timings.scale += share * seconds;
        apply.timings.fft += (1 - share) * seconds;
    }

    [[nodiscard]] STEWALD_SETUP NodeValues restore_rows(const Apply& apply, const Spectrum& spectrum) const {
        const StageTimer timer(apply.timings.fft);
        const NodeValues nodes = nodes_for(apply, apply.loops.grids().out);
        rule_.rows.backward(spectrum, nodes, workers(apply));
        return nodes;
    }

    STEWALD_SETUP void gather(const Apply& apply, const NodeValues& nodes) const {
        const StageTimer timer(apply.timings.gather);
        gather_points(rule_.window, separate_targets_ ? *separate_targets_ : sources_, nodes, apply.out, apply.loops.outputs(),
                      workers(apply));
    }

    [[nodiscard]] Range all_planes() const { return {0, rule_.rows.planes()}; }
    [[nodiscard]] const Tiles& source_tiles() const { return sources_; }

private:
    static constexpr Index timed_planes = 8;

    [[nodiscard]] Workers workers(const Apply& apply) const { return {threads_, apply.work.scratch}; }

    /// The strengths and the flow take turns in the same memory.
    [[nodiscard]] NodeValues nodes_for(const Apply& apply, int components) const {
        NodeValues nodes(rule_.grid, rows_.size(), apply.loops.grids().most());
        nodes.components = components;
        nodes.data = apply.work.first.at_least(nodes.size());
        return nodes;
    }

    const FarRule& rule_;
    Range rows_;
    int threads_;
    Tiles sources_;
    std::optional<Tiles> separate_targets_;
};

}  // namespace stewald::detail
