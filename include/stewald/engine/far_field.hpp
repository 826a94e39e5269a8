#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <optional>
#include <vector>

#include "stewald/engine/ewald_operators.hpp"
#include "stewald/far/gather.hpp"
#include "stewald/far/spread.hpp"
#include "stewald/problem/apply.hpp"

namespace stewald::detail {

/// The smooth part of the sum for points on some rows of the grid: spread, FFT, scale, inverse FFT, gather.
class FarField {
public:
    STEWALD_SETUP FarField(std::shared_ptr<const EwaldOperators> operators, const Grid& grid, Range rows,
                           int dimension, const Points& sources, const Points& targets, int threads)
        : operators_(std::move(operators)),
          grid_(grid),
          rows_(rows),
          threads_(threads),
          sources_(grid, rows, dimension, sources, threads) {
        if (&sources != &targets) separate_targets_.emplace(grid, rows, dimension, targets, threads);
    }

    /// Spreads and transforms along x. The spectrum lives in the workspace.
    STEWALD_SETUP Spectrum to_spectrum(const Apply& apply) const {
        const auto& [loops, part, strengths, out, work, timings] = apply;
        Stopwatch watch;
        const int components = loops.components();
        NodeValues nodes(grid_, rows_.size(), loops.dimension());
        nodes.data = work.first.at_least(NodeValues(grid_, rows_.size(), components).size());
        Spectrum spectrum(grid_, rows_.size(), components);
        spectrum.data = work.second.at_least(operators_->rows.planes() * spectrum.plane_stride);
        spread(operators_->window, sources_, strengths, nodes, threads_, work.scratch);
        timings.spread += watch.lap();
        operators_->rows.forward(nodes, spectrum, threads_, work.scratch);
        timings.fft += watch.lap();
        return spectrum;
    }

    /// Solves the planes `kx`, which a spectrum of whole planes holds from its start.
    STEWALD_SETUP void solve(const Apply& apply, const Spectrum& spectrum, Range kx) const {
        const KernelLoops& loops = apply.loops;
        Timings& timings = apply.timings;
        Stopwatch watch;
        const Scratch scratch(apply.work.scratch, std::min<Index>(threads_, operators_->rows.planes()),
                              operators_->plane_solver.scratch_size(loops));
        // The scaling is interleaved with the transforms. Timing it on a few planes tells its share.
        std::vector<double> scaling(ceil_div(kx.size(), timed_planes));
        std::vector<double> whole(scaling.size());
        for_each_task(threads_, kx.size(), [&](Index plane, int worker) {
            Stopwatch plane_watch;
            const bool timed = plane % timed_planes == 0;
            operators_->plane_solver.solve(loops, kx.begin + plane, spectrum, plane, scratch.of(worker),
                                           timed ? &scaling[plane / timed_planes] : nullptr);
            if (timed) whole[plane / timed_planes] = plane_watch.lap();
        });
        const double share = std::accumulate(scaling.begin(), scaling.end(), 0.0) /
                             std::accumulate(whole.begin(), whole.end(), 1e-12);
        const double seconds = watch.lap();
        timings.scale += share * seconds;
        timings.fft += (1 - share) * seconds;
    }

    /// Transforms back along x and adds the gathered values to out[target][output].
    STEWALD_SETUP void from_spectrum(const Apply& apply, const Spectrum& spectrum) const {
        const auto& [loops, part, strengths, out, work, timings] = apply;
        Stopwatch watch;
        NodeValues nodes(grid_, rows_.size(), loops.output_grids());
        nodes.data = work.first.data();
        operators_->rows.backward(spectrum, nodes, threads_, work.scratch);
        timings.fft += watch.lap();
        gather(operators_->window, separate_targets_ ? *separate_targets_ : sources_, grid_, nodes, out,
               threads_, work.scratch);
        timings.gather += watch.lap();
    }

    [[nodiscard]] const Tiles& source_tiles() const { return sources_; }

private:
    static constexpr Index timed_planes = 8;

    std::shared_ptr<const EwaldOperators> operators_;
    Grid grid_;
    Range rows_;
    int threads_;
    Tiles sources_;
    std::optional<Tiles> separate_targets_;
};

}  // namespace stewald::detail
