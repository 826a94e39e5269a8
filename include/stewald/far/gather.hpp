#pragma once

#include "stewald/far/single_stencils.hpp"
#include "stewald/far/stencils.hpp"

namespace stewald::detail {

inline void gather_in_single(const Window& window, const Tiles& tiles, const NodeValues& grid,
                             const double* mean, double* out, const Workers& workers) {
    const Scratch scratch = workers.scratch(SingleStencils::scratch_size(grid.components));
    for_each_task(workers.threads, std::ssize(tiles.tasks()), [&](Index task, int worker) {
        SingleStencils stencils(window, grid, {}, scratch.of(worker));
        tiles.for_each_batch(tiles.tasks()[task], SingleStencils::capacity,
                             [&](Range points) { stencils.gather(tiles, points, mean, out); });
    });
}

/// Adds the window's average of the grid around each point to out[point][output]. Outputs beyond the grid's
/// components are the velocity gradient, which comes from the window's derivative.
/// `mean` is null, or a flow that is the same at every x and y, as MeanFlow::solve writes it.
inline void gather_points(const Window& window, const Tiles& tiles, const NodeValues& grid,
                          const double* mean, double* out, int outputs, const Workers& workers,
                          bool in_single) {
    if (in_single) return gather_in_single(window, tiles, grid, mean, out, workers);
    const bool slopes = outputs > grid.components;
    const Scratch scratch = workers.scratch(Stencils::scratch_size(tiles, grid.components, slopes));
    for_each_task(workers.threads, std::ssize(tiles.tasks()), [&](Index task, int worker) {
        Stencils stencils(window, tiles, grid, {}, scratch.of(worker), slopes);
        tiles.for_each_batch(tiles.tasks()[task], Stencils::capacity, [&](Range points) {
            for (Index i = points.begin; i < points.end; ++i)
                prefetch(out + tiles.original(i) * outputs, outputs);
            stencils.place(tiles, points);
            stencils.gather_rows();
            // The values, and then their derivatives along x, y and z. The first two share their rows.
            for (int axis = -1; axis < (slopes ? 3 : 0); ++axis) {
                const int components = axis < 0 ? grid.components : 3;
                const double factor = axis < 0 ? 1 : 1 / grid.spacings[axis];
                for (Index p = 0; p < points.size(); ++p) {
                    const double* x_weights = stencils.weights(p, 0, axis == 0 ? 1 : 0);
                    const Pack* row = stencils.row(p, std::max(axis, 0));
                    double* to = out + tiles.original(points.begin + p) * outputs;
                    const auto z = static_cast<Index>(tiles.coordinates(points.begin + p)[2]);
                    const double* z_weights = stencils.weights(p, 2) + z % tiles.planes_a_block();
                    const Index first_mean = axis < 0 ? 0 : grid.components;
                    const Index mean_nodes = mean != nullptr && (axis < 0 || axis == 2) ? window.width() : 0;
                    for (int c = 0; c < components; ++c) {
                        Pack sum = {};
                        for (Index i = 0; i < mean_nodes; i += lanes)
                            sum += load(z_weights + i) *
                                   load(mean + (first_mean + c) * mean_stride(grid.planes) + z + i);
                        for (Index x = 0; x < stencils.x_packs; ++x)
                            sum += *row++ * load(x_weights + x * lanes);
                        const double value = factor * lane_sum(sum);
                        if (axis < 0) to[c] += value;
                        for (int d = 0; d < 3 && axis >= 0; ++d)
                            to[grid.components + 3 * c + d] += value * tiles.direction(axis)[d];
                    }
                }
            }
        });
    });
}

}  // namespace stewald::detail
