#pragma once

#include <algorithm>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "stewald/far/gather.hpp"
#include "stewald/far/plane_solver.hpp"
#include "stewald/far/spread.hpp"
#include "stewald/problem/apply.hpp"

namespace stewald::detail {

/// What defines the far field, whatever the points.
struct FarRule {
    Grid grid;
    bool has_radius_grids;
    Window window;
    RowTransform rows;
    PlaneSolver planes;
};

/// The stages of the far field, for points on some rows of the grid. Their arrays live in the workspace.
class GridStages {
public:
    STEWALD_SETUP GridStages(const FarRule& rule, Range rows, const SourcesAndTargets& points, int threads)
        : rule_(rule), rows_(rows), threads_(threads), sources_(rule.grid, rows, points.sources, threads) {
        if (!points.mutual()) separate_targets_.emplace(rule.grid, rows, points.targets, threads);
        if (!rule.has_radius_grids) return;
        source_radii_.assign(points.sources.radii.data(),
                             points.sources.radii.data() + points.sources.size());
        target_radii_.assign(points.targets.radii.data(),
                             points.targets.radii.data() + points.targets.size());
    }

    /// For a process that holds all the points.
    STEWALD_SETUP void skip_empty_rows() {
        const Index width = rule_.grid.width;
        const Index rows_read = rule_.grid.single ? Window::single_span : width;
        std::vector<Range> from_plane(rule_.grid[2].nodes, {rows_.size(), 0});
        sources_.include_first_rows(from_plane);
        if (separate_targets_) separate_targets_->include_first_rows(from_plane);
        reached_.assign(ceil_div(std::ssize(from_plane), lanes), {});
        for (Index first = 0; first < std::ssize(from_plane); ++first) {
            if (from_plane[first].size() <= 0) continue;
            const Range rows = {from_plane[first].begin / 2 * 2,
                                std::min(round_up(from_plane[first].end - 1 + rows_read, 2), rows_.size())};
            for (Index layer = first / lanes; layer <= (first + width - 1) / lanes; ++layer)
                reached_[layer] = reached_[layer].size() > 0 ? spanning(reached_[layer], rows) : rows;
        }
    }

    [[nodiscard]] STEWALD_SETUP NodeValues spread(const Apply& apply) const {
        const StageTimer timer(apply.timings.spread);
        const NodeValues nodes = nodes_for(apply, apply.loops.grids().in);
        spread_points(rule_.window, sources_,
                      rule_.has_radius_grids ? with_radius_grids(apply) : apply.strengths, nodes,
                      workers(apply), in_single(apply));
        for (double& value : mean(apply)) value = 0;
        return nodes;
    }

    [[nodiscard]] STEWALD_SETUP Spectrum transform_rows(const Apply& apply, const NodeValues& nodes) const {
        const StageTimer timer(apply.timings.fft);
        Spectrum spectrum(rule_.grid, rows_.size(), apply.loops.grids().most());
        spectrum.data = apply.work.second.at_least(rule_.rows.planes() * spectrum.plane_stride);
        spectrum.reached = nodes.reached;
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
                               {apply.work.mean.data(), timed ? &scaling[plane / timed_planes] : nullptr});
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
        const Tiles& tiles = separate_targets_ ? *separate_targets_ : sources_;
        const double* means = mean(apply).empty() ? nullptr : mean(apply).data();
        const Index outputs = apply.loops.outputs();
        if (!rule_.has_radius_grids)
            return gather_points(rule_.window, tiles, nodes, means, apply.out, apply.loops.outputs(),
                                 workers(apply), in_single(apply));
        const Index count = std::ssize(target_radii_);
        double* flow = apply.work.weighted.at_least(count * (outputs + 3));
        fill_with_zeros(threads_, flow, count * (outputs + 3));
        gather_points(rule_.window, tiles, nodes, means, flow, nodes.components, workers(apply),
                      in_single(apply));
        for_each_index(threads_, count, [&](Index i) {
            const double* own = flow + i * (outputs + 3);
            for (Index c = 0; c < outputs; ++c)
                apply.out[i * outputs + c] +=
                    own[c] + (c < 3 ? square(target_radii_[i]) * own[outputs + c] : 0);
        });
    }

    /// The mean flow, which convolve() writes with the plane kx = 0. Empty if the grid has none.
    [[nodiscard]] std::span<double> mean(const Apply& apply) const {
        const Index size =
            rule_.grid.has_mean_flow() ? (apply.loops.grids().out + 3) * mean_stride(rule_.grid[2].nodes) : 0;
        return {apply.work.mean.at_least(size), static_cast<std::size_t>(size)};
    }

    [[nodiscard]] Range all_planes() const { return {0, rule_.rows.planes()}; }
    [[nodiscard]] const Tiles& source_tiles() const { return sources_; }

private:
    static constexpr Index timed_planes = 8;

    [[nodiscard]] Workers workers(const Apply& apply) const { return {threads_, apply.work.scratch}; }

    [[nodiscard]] bool in_single(const Apply& apply) const { return rule_.grid.single && !apply.in_double; }

    /// Each strength, followed by its force times the square of its radius.
    [[nodiscard]] STEWALD_SETUP const double* with_radius_grids(const Apply& apply) const {
        const Index dimension = apply.loops.dimension();
        double* to = apply.work.weighted.at_least(std::ssize(source_radii_) * (dimension + 3));
        for_each_index(threads_, std::ssize(source_radii_), [&](Index i) {
            const double* strength = apply.strengths + i * dimension;
            for (Index c = 0; c < dimension + 3; ++c)
                to[i * (dimension + 3) + c] =
                    c < dimension ? strength[c] : square(source_radii_[i]) * strength[c - dimension];
        });
        return to;
    }

    /// The strengths and the flow take turns in the same memory.
    [[nodiscard]] NodeValues nodes_for(const Apply& apply, int components) const {
        NodeValues nodes(rule_.grid, rows_.size(), apply.loops.grids().most());
        nodes.components = components;
        nodes.data = apply.work.first.at_least(nodes.size());
        nodes.reached = {reached_.empty() ? nullptr : reached_.data()};
        return nodes;
    }

    const FarRule& rule_;
    Range rows_;
    int threads_;
    Tiles sources_;
    std::optional<Tiles> separate_targets_;
    std::vector<Range> reached_;
    std::vector<double> source_radii_;
    std::vector<double> target_radii_;
};

}  // namespace stewald::detail
