#pragma once

#include <algorithm>

#include "stewald/far/stencils.hpp"
#include "stewald/kernels/pair_terms.hpp"

namespace stewald::detail {

/// Overwrites the grid with strengths[point][component] times the window around each point.
inline void spread(const Window& window, const Tiles& tiles, const double* strengths, const NodeValues& grid,
                   int threads, Buffer<double>& memory) {
    const int components = grid.components;
    const Index pieces = ceil_div(grid.size(), 16 * default_grain);
    for_each_task(threads, pieces, [&](Index piece, int /*worker*/) {
        const Range range = share_of(grid.size(), piece, pieces);
        std::fill(grid.data + range.begin, grid.data + range.end, 0.0);
    });
    const Scratch scratch(memory, threads, StencilBatch::scratch_size(window, components));
    for (const std::vector<Index>& colour : tiles.colours())
        for_each_task(threads, std::ssize(colour), [&](Index task, int worker) {
            StencilBatch batch(window, grid, scratch.of(worker));
            tiles.for_each_batch(colour[task], StencilBatch::capacity, [&](Range points) {
                for (Index i = points.begin; i < points.end; ++i)
                    __builtin_prefetch(strengths + tiles.original(i) * components);
                batch.place(tiles, points, false);
                for (Index p = 0; p < points.size(); ++p) {
                    const double* x_weights = batch.weights(p, 0, false);
                    double* row = batch.row(p);
                    for (int c = 0; c < components; ++c) {
                        const double strength = strengths[tiles.original(points.begin + p) * components + c];
                        for (int x = 0; x < window.width(); ++x) row[x * components + c] = x_weights[x] * strength;
                    }
                }
                batch.add_rows_to_grid();
            });
        });
}

/// Adds the window's average of the grid around each point to out[point][output]. A grid of four components
/// (velocity and pressure) also gives the velocity gradient, through the window's derivative.
inline void gather(const Window& window, const Tiles& tiles, const Grid& geometry, const NodeValues& grid,
                   double* out, int threads, Buffer<double>& memory) {
    const int components = grid.components;
    const bool derivatives = components > velocity_outputs;
    const int outputs = derivatives ? field_outputs : velocity_outputs;
    const Scratch scratch(memory, threads, StencilBatch::scratch_size(window, components));
    for_each_task(threads, std::ssize(tiles.occupied()), [&](Index task, int worker) {
        StencilBatch batch(window, grid, scratch.of(worker));
        tiles.for_each_batch(tiles.occupied()[task], StencilBatch::capacity, [&](Range points) {
            // Sums the first `count` components of each row along x, into outputs first, first + step, ...
            const auto finish = [&](bool x_slope, double factor, int count, int first, int step) {
                for (Index p = 0; p < points.size(); ++p) {
                    const double* x_weights = batch.weights(p, 0, x_slope);
                    const double* row = batch.row(p);
                    double sum[4] = {};
                    for (int x = 0; x < window.width(); ++x, row += components)
                        for (int c = 0; c < 4; ++c) sum[c] += x_weights[x] * row[c];
                    double* target = out + tiles.original(points.begin + p) * outputs + first;
                    for (int c = 0; c < count; ++c) target[c * step] += factor * sum[c];
                }
            };
            for (Index i = points.begin; i < points.end; ++i) __builtin_prefetch(out + tiles.original(i) * outputs);
            batch.place(tiles, points, derivatives);
            batch.add_grid_to_rows(false, false);
            finish(false, 1, components, 0, 1);
            if (!derivatives) return;
            finish(true, 1 / geometry[0].spacing, 3, 4, 3);
            for (int d = 1; d < 3; ++d) {
                batch.clear_rows();
                batch.add_grid_to_rows(d == 1, d == 2);
                finish(false, 1 / geometry[d].spacing, 3, 4 + d, 3);
            }
        });
    });
}

}  // namespace stewald::detail
