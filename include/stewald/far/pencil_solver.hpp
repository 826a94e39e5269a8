#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "stewald/far/green_tables.hpp"
#include "stewald/far/lane_fft.hpp"
#include "stewald/far/mean_flow.hpp"
#include "stewald/far/node_values.hpp"
#include "stewald/far/thin_transform.hpp"
#include "stewald/support/stopwatch.hpp"

namespace stewald::detail {

/// What the planes of one apply write beside the spectrum.
struct PlaneOutputs {
    double* mean;           ///< [grid][z] with the stride mean_stride(), if the grid has a mean flow
    double* scale_seconds;  ///< gets the time of the scaling alone, unless it is null
};

/// Columns with one kx, and in their lanes the modes iy = first, first + 1, ... or the negatives of those.
struct Bundle {
    Index ix;
    Index first;
    double sign;
    Modes* columns;  ///< [component][z]
};

/// From one component of a bundle to the next.
inline Index column_stride_of(const Grid& grid) { return round_up(grid[2].nodes, lanes); }

/// Takes bundles of columns from strengths to flow, in place.
class Pencils {
public:
    virtual ~Pencils() = default;

    /// In Modes.
    [[nodiscard]] virtual Index scratch_size(const KernelLoops& loops) const = 0;
    virtual void solve(const KernelLoops& loops, const Bundle& bundle, Modes* scratch,
                       const PlaneOutputs& outputs) const = 0;
};

/// By the z transforms, the scaling and the inverses.
class PencilSolver final : public Pencils {
public:
    STEWALD_SETUP PencilSolver(const Grid& grid, const Window& window, const Problem& problem,
                               GreenTables tables)
        : grid_(grid),
          tables_(std::move(tables)),
          wall_(problem.traits().wall),
          line_stride_((std::max(grid[2].size, grid[2].nodes) + 1) | 1),
          fft_(grid[2].size, grid[2].nodes) {
        if (grid.is_thin()) thin_.emplace(grid[2]);
        for (Index i = 0; thin_ && i < line_stride_; ++i) in_order_.push_back(i);
        if (tables_.has_means()) mean_flow_.emplace(grid, window, problem, tables_.means());
        for (Index iy = 0; iy < grid[1].size / 2 + lanes; ++iy) ky_.push_back(grid[1].wavenumber(iy));
        for (Index j = 0; j < grid[2].size / 2; ++j) {
            kz_.push_back(grid[2].wavenumber(j));
            window_slope_.push_back(
                grid[2].spacing *
                static_cast<double>(window.transform(kz_.back() * grid[2].spacing).log_slope));
        }
        for (Index z = 0; z < grid[2].nodes; ++z)
            heights_.push_back(static_cast<double>(grid.node_position(2, z)));
    }

    [[nodiscard]] Index scratch_size(const KernelLoops& loops) const override {
        const GridCounts grids = loops.grids();
        return (grids.in + grids.moments + grids.out + grids.lifted) * line_stride_;
    }

    [[gnu::noinline]] void solve(const KernelLoops& loops, const Bundle& bundle, Modes* scratch,
                                 const PlaneOutputs& outputs) const override {
        const GridCounts grids = loops.grids();
        const Index lines_in = grids.in + (wall_ ? grids.moments : 0);
        const Index lines_out = grids.out + (wall_ ? grids.lifted : 0);
        const Pencil pencil = pencil_of(bundle, scratch, scratch + lines_in * line_stride_);
        const bool has_mean = mean_flow_ && bundle.ix == 0 && bundle.first == 0 && bundle.sign > 0;
        if (has_mean) take_out_mean(pencil, grids, outputs.mean);

        loops.pencil(PencilStep::fill_lines, pencil);
        const LaneFft::Lines in = {pencil.in, lines_in, line_stride_};
        thin_ ? thin_->to_modes(in, pencil.modes) : fft_.to_modes(in, pencil.nodes);
        if (outputs.scale_seconds != nullptr) {
            const StageTimer timer(*outputs.scale_seconds);
            loops.pencil(PencilStep::scale, pencil);
        } else {
            loops.pencil(PencilStep::scale, pencil);
        }
        const LaneFft::Lines out = {pencil.out, lines_out, line_stride_};
        thin_ ? thin_->to_nodes(out, pencil.modes) : fft_.to_nodes(out, pencil.modes);
        loops.pencil(PencilStep::fill_columns, pencil);
    }

private:
    [[nodiscard]] Pencil pencil_of(const Bundle& bundle, Modes* in, Modes* out) const {
        Pencil pencil = {.across = {},
                         .direction = grid_.direction(2),
                         .kz = kz_.data(),
                         .window_slope = window_slope_.data(),
                         .modes = 0,
                         .tables = {},
                         .nodes = grid_[2].nodes,
                         .heights = heights_.data(),
                         .columns = bundle.columns,
                         .column_stride = column_stride_of(grid_),
                         .size = grid_[2].size,
                         .mode_places = thin_ ? in_order_.data() : fft_.mode_places(),
                         .node_places = thin_ ? in_order_.data() : fft_.node_places(),
                         .in = in,
                         .out = out,
                         .stride = line_stride_};
        const double kx = grid_[0].wavenumber(bundle.ix);
        const Pack ky = bundle.sign * load(&ky_[bundle.first]);
        for (int d = 0; d < 3; ++d)
            pencil.across[d] = kx * grid_.direction(0)[d] + ky * grid_.direction(1)[d];
        tables_.attach(bundle.ix, bundle.first, pencil);
        return pencil;
    }

    /// Solves the first lane, in which kx = ky = 0, and leaves zeros there.
    STEWALD_SETUP void take_out_mean(const Pencil& pencil, const GridCounts& grids, double* mean) const {
        std::vector<double> strengths(grids.in * pencil.nodes);
        for (Index i = 0; i < std::ssize(strengths); ++i) {
            Modes& value = pencil.columns[i / pencil.nodes * pencil.column_stride + i % pencil.nodes];
            strengths[i] = value.re[0];
            value.re[0] = value.im[0] = 0;
        }
        mean_flow_->solve(strengths, grids.out, mean);
    }

    Grid grid_;
    GreenTables tables_;
    std::optional<MeanFlow> mean_flow_;
    bool wall_;
    Index line_stride_;
    LaneFft fft_;
    std::optional<ThinTransform> thin_;  ///< in its place
    std::vector<Index> in_order_;

    std::vector<double> heights_;
    std::vector<double> ky_;
    std::vector<double> kz_;
    std::vector<double> window_slope_;
};

}  // namespace stewald::detail
