#pragma once

#include <algorithm>
#include <memory>

#include "stewald/far/pencil_solver.hpp"
#include "stewald/far/row_transform.hpp"

namespace stewald::detail {

/// Takes one kx plane of the spectrum from strengths to flow, in place. The y transforms have heights in
/// their lanes, and the z transforms have ky. The padded grid exists only as one plane for each thread.
class PlaneSolver {
public:
    STEWALD_SETUP PlaneSolver(const Grid& grid, std::unique_ptr<const Pencils> pencils)
        : grid_(grid), fft_(grid[1].size, grid[1].nodes), pencils_(std::move(pencils)) {}

    /// In doubles.
    [[nodiscard]] Index scratch_size(const KernelLoops& loops) const {
        const Index bundles = 2 * ceil_div(fft_.size() / 2, lanes);
        return doubles_per_modes *
               (line_length() + bundles * bundle_stride(loops) + pencils_->scratch_size(loops));
    }

    /// Solves plane `ix`, which the spectrum starts with.
    void solve(const KernelLoops& loops, Index ix, const Spectrum& spectrum, double* scratch,
               const PlaneOutputs& outputs) const {
        if (ix > 0 && grid_.modes_in_band(ix, 0) == 0) {
            std::fill_n(spectrum.data, spectrum.plane_stride, 0.0);
            return;
        }
        auto* line = reinterpret_cast<Modes*>(scratch);
        Modes* of_pencils = line + line_length();
        Modes* columns = of_pencils + pencils_->scratch_size(loops);
        const GridCounts grids = loops.grids();
        const Index stride = bundle_stride(loops);
        const Index rows = spectrum.rows;
        Index bundles = 0;
        while (bundles == 0 || grid_.modes_in_band(ix, bundles / 2 * lanes) > 0) bundles += 2;

        for (int c = 0; c < grids.in; ++c)
            for (Index layer = 0; layer < spectrum.layers; ++layer) {
                const Range reached = spectrum.reached.in(layer, rows);
                std::fill_n(line, reached.begin, Modes{});
                std::copy_n(spectrum.line(0, c, layer) + reached.begin, reached.size(), line + reached.begin);
                // The next line lies much like this one, and comes from memory during the transform.
                const auto* next = reinterpret_cast<const double*>(spectrum.line(0, c, layer) + rows);
                for (Index i = reached.begin * doubles_per_modes; i < reached.end * doubles_per_modes;
                     i += doubles_per_line)
                    __builtin_prefetch(next + i, 0, 2);
                fft_.to_modes({line}, reached.end);
                to_bundles(line, columns + c * column_stride_of(grid_) + layer * lanes, bundles, stride);
            }
        for (Index b = 0; b < bundles; ++b)
            pencils_->solve(loops, {ix, b / 2 * lanes, b % 2 == 0 ? 1.0 : -1.0, columns + b * stride},
                            of_pencils, outputs);
        for (int c = 0; c < grids.out; ++c)
            for (Index layer = 0; layer < spectrum.layers; ++layer) {
                from_bundles(columns + c * column_stride_of(grid_) + layer * lanes, bundles, stride, line);
                fft_.to_nodes({line}, std::min(bundles / 2 * lanes, fft_.size() / 2));
                Modes* to = spectrum.line(0, c, layer);
                const Index* places = fft_.node_places();
                const Range reached = spectrum.reached.in(layer, rows);
                for (Index y = reached.begin; y < reached.end; ++y) store(to + y, line[places[y]]);
            }
    }

private:
    [[nodiscard]] Index line_length() const { return std::max(fft_.size() + 1, grid_[1].nodes); }
    [[nodiscard]] Index bundle_stride(const KernelLoops& loops) const {
        return (loops.grids().most() * column_stride_of(grid_)) | 1;
    }

    /// The index of a lane's mode in the y transform. Odd bundles hold the negative ky. Lanes to spare all
    /// take the Nyquist mode, which is dropped.
    [[nodiscard]] STEWALD_INLINE static Index mode_of(Index bundle, int lane, Index size) {
        const Index iy = std::min(bundle / 2 * lanes + lane, size / 2);
        return bundle % 2 == 0 || iy == 0 ? iy : size - iy;
    }

    [[gnu::noinline]] void to_bundles(const Modes* line, Modes* to, Index bundles, Index stride) const {
        const Index* places = fft_.mode_places();
        for (Index b = 0, size = fft_.size(); b < bundles; ++b, to += stride)
            for (Pack Modes::* part : {&Modes::re, &Modes::im}) {
                Pack values[lanes];
                STEWALD_UNROLL
                for (int lane = 0; lane < lanes; ++lane)
                    values[lane] = line[places[mode_of(b, lane, size)]].*part;
                transpose(values);
                STEWALD_UNROLL
                for (int z = 0; z < lanes; ++z) to[z].*part = values[z];
            }
    }

    /// Two bundles hold ky = 0. The mean flow has been taken out of the first, so it comes last.
    [[gnu::noinline]] void from_bundles(const Modes* from, Index bundles, Index stride, Modes* line) const {
        const Index size = fft_.size();

        for (Index b = bundles - 1; b >= 0; --b)
            for (Pack Modes::* part : {&Modes::re, &Modes::im}) {
                Pack values[lanes];
                STEWALD_UNROLL
                for (int z = 0; z < lanes; ++z) values[z] = from[b * stride + z].*part;
                transpose(values);
                STEWALD_UNROLL
                for (int lane = 0; lane < lanes; ++lane) line[mode_of(b, lane, size)].*part = values[lane];
            }
    }

    Grid grid_;
    LaneFft fft_;
    std::unique_ptr<const Pencils> pencils_;
};

}  // namespace stewald::detail
