#pragma once

#include <algorithm>

#include "stewald/far/single_stencils.hpp"
#include "stewald/far/stencils.hpp"

namespace stewald::detail {

/// Adds the points of one task to a grid that starts at node `origin`.
[[gnu::noinline]] inline void spread_task(const Window& window, const Tiles& tiles, const Tiles::Task& task,
                                          const double* strengths, const NodeValues& grid,
                                          const std::array<Index, 3>& origin, double* scratch,
                                          bool in_single) {
    if (in_single) {
        SingleStencils stencils(window, grid, origin, scratch);
        return tiles.for_each_batch(task, SingleStencils::capacity,
                                    [&](Range points) { stencils.spread(tiles, points, strengths); });
    }
    Stencils stencils(window, tiles, grid, origin, scratch);
    const int components = grid.components;
    tiles.for_each_batch(task, Stencils::capacity, [&](Range points) {
        for (Index i = points.begin; i < points.end; ++i)
            prefetch(strengths + tiles.original(i) * components, components);
        stencils.place(tiles, points);
        for (Index p = 0; p < points.size(); ++p) {
            const double* strength = strengths + tiles.original(points.begin + p) * components;
            Pack* row = stencils.row(p);
            for (Index x = 0; x < stencils.x_packs; ++x) {
                const Pack weights = load(stencils.weights(p, 0) + x * lanes);
                for (int c = 0; c < components; ++c) row[c * stencils.x_packs + x] = strength[c] * weights;
            }
        }
        stencils.spread_rows();
    });
}

/// Overwrites the grid with strengths[point][component] times the window around each point.
inline void spread_points(const Window& window, const Tiles& tiles, const double* strengths,
                          const NodeValues& grid, const Workers& workers, bool in_single) {
    for_each_task(workers.threads, round_up(grid.planes, 2), [&](Index z, int /*worker*/) {
        const Range rows = grid.reached.in(z / lanes, grid.rows);
        std::fill(grid.row(rows.begin, z), grid.row(round_up(rows.end, 2), z), 0.0);
    });
    const Index spreading = round_up(in_single ? SingleStencils::scratch_size(grid.components)
                                               : Stencils::scratch_size(tiles, grid.components, false),
                                     doubles_per_line);
    std::array<Index, 3> spans = tiles.edges();
    for (Index& span : spans) span += window.width() - 1;
    const NodeValues of_tile(grid.spacings, spans, grid.components);
    const Scratch scratch = workers.scratch(spreading + (tiles.crowded().empty() ? 0 : of_tile.size()));
    for (const std::vector<Tiles::Task>& colour : tiles.colours())
        for_each_task(workers.threads, std::ssize(colour), [&](Index task, int worker) {
            spread_task(window, tiles, colour[task], strengths, grid, {}, scratch.of(worker), in_single);
        });

    // Each piece of a crowded tile spreads onto nodes of its own, which are then added in order.
    for (const Tiles::Crowded& tile : tiles.crowded()) {
        const auto nodes_of = [&](Index piece) {
            NodeValues nodes = of_tile;
            nodes.data = scratch.of(static_cast<int>(piece)) + spreading;
            return nodes;
        };
        for_each_task(workers.threads, std::ssize(tile.pieces), [&](Index piece, int /*worker*/) {
            const NodeValues nodes = nodes_of(piece);
            std::fill_n(nodes.data, nodes.size(), 0.0);
            spread_task(window, tiles, tile.pieces[piece], strengths, nodes, tile.corner,
                        scratch.of(static_cast<int>(piece)), in_single);
        });
        const Index length = std::min(spans[0], grid.component_stride - tile.corner[0]);
        const auto add_plane = [&](Index z, int /*worker*/) {
            for (Index piece = 0; piece < std::ssize(tile.pieces); ++piece)
                for (Index y = 0; y < std::min(spans[1], grid.rows - tile.corner[1]); ++y)
                    for (int c = 0; c < grid.components; ++c)
                        add_multiple(1, nodes_of(piece).row(y, z, c), length,
                                     grid.row(tile.corner[1] + y, tile.corner[2] + z, c) + tile.corner[0]);
        };
        for_each_task(workers.threads, std::min(spans[2], grid.planes - tile.corner[2]), add_plane);
    }
}

}  // namespace stewald::detail
