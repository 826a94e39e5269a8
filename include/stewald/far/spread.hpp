#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <numeric>

#include "stewald/far/node_values.hpp"
#include "stewald/far/tiles.hpp"
#include "stewald/far/window.hpp"

namespace stewald::detail {

/// Spreads the points of one block. Stores are what limits spreading, so each row of the grid is held in
/// registers while every point that touches it adds its own row: strengths times the window along x.
class BlockSpreader {
public:
    static constexpr Index capacity = 48;

    static Index scratch_size(const Window& window, int components) {
        return capacity * (row_packs(window, components) * lanes + 2 * span) + 3 * window.padded_width();
    }

    /// `origin` is the node at which `grid` starts.
    BlockSpreader(const Window& window, const NodeValues& grid, const std::array<Index, 3>& origin,
                  double* scratch)
        : window_(window),
          grid_(grid),
          origin_(origin),
          packs_(row_packs(window, grid.components)),
          rows_(scratch),
          weights_(rows_ + capacity * packs_ * lanes),
          window_values_(weights_ + 2 * span * capacity) {}

    void spread(const Tiles& tiles, Range points, const double* strengths) {
        const int components = grid_.components;
        const int width = window_.width();
        for (Index i = points.begin; i < points.end; ++i)
            __builtin_prefetch(strengths + tiles.original(i) * components);
        std::array<Index, 3> corner = Stencil(tiles.coordinates(points.begin)).first;
        for (int d = 0; d < 3; ++d) corner[d] -= corner[d] % Tiles::block_edges[d];
        const Index start = corner[0] * components / lanes * lanes;
        corner_ =
            grid_.row(corner[1] - origin_[1], corner[2] - origin_[2]) + (start - origin_[0] * components);

        std::fill_n(rows_, points.size() * packs_ * lanes, 0.0);
        touching_ = {};
        for (Index p = 0; p < points.size(); ++p) {
            const Stencil stencil(tiles.coordinates(points.begin + p));
            window_.evaluate(stencil.fraction, false, window_values_);
            double* row = rows_ + p * packs_ * lanes + stencil.first[0] * components - start;
            const double* strength = strengths + tiles.original(points.begin + p) * components;
            for (int c = 0; c < components; ++c) {
                const double s = strength[c];
                for (int x = 0; x < width; ++x) row[x * components + c] = window_values_[x] * s;
            }
            for (int d = 1; d < 3; ++d) {
                const Index offset = stencil.first[d] - corner[d];
                const double* values = window_values_ + d * window_.padded_width();
                double* to = weights(d) + offset * capacity + p;
                for (int i = 0; i < width; ++i) to[i * capacity] = values[i];
                touching_[d - 1][offset] ^= std::uint64_t{1} << p;
                touching_[d - 1][offset + width] ^= std::uint64_t{1} << p;
            }
        }
        for (auto& along : touching_)
            std::partial_sum(along.begin(), along.end(), along.begin(), std::bit_xor{});
        for_each_row_part<12>(packs_, [this]<int Packs>(Index offset) { add_rows<Packs>(offset); });
    }

private:
    /// Nodes along y or z that a block's stencils can reach.
    static constexpr Index span = widest_window + Tiles::block_edges[1];

    static Index row_packs(const Window& window, int components) {
        const int edge = Tiles::block_edges[0];
        return ceil_div((window.width() + edge - 1) * components + lanes - std::gcd(edge * components, lanes),
                        lanes);
    }

    /// [node][point], along y or z.
    [[nodiscard]] double* weights(int axis) const { return weights_ + (axis - 1) * span * capacity; }

    template <int Packs>
    void add_rows(Index offset) const {
        const Index y_nodes = window_.width() + Tiles::block_edges[1] - 1;
        const Index z_nodes = window_.width() + Tiles::block_edges[2] - 1;
        const Index row_length = packs_ * lanes;
        const double* rows = rows_ + offset;
        for (Index z = 0; z < z_nodes; ++z)
            for (Index y = 0; y < y_nodes; ++y) {
                std::uint64_t points = touching_[0][y] & touching_[1][z];
                if (points == 0) continue;
                double* nodes = corner_ + z * grid_.plane_stride + y * grid_.row_stride + offset;
                const double* y_weights = weights(1) + y * capacity;
                const double* z_weights = weights(2) + z * capacity;
                // The row after next, which would otherwise arrive only after a mispredicted loop exit.
                for (Index i = 0; i < Packs * lanes; i += doubles_per_line)
                    __builtin_prefetch(nodes + 2 * grid_.row_stride + i);
                Pack sum[Packs];
                STEWALD_UNROLL
                for (int v = 0; v < Packs; ++v) sum[v] = load(nodes + v * lanes);
                for (; points != 0; points &= points - 1) {
                    const Index p = std::countr_zero(points);
                    const Pack weight = broadcast(y_weights[p] * z_weights[p]);
                    const double* row = rows + p * row_length;
                    STEWALD_UNROLL
                    for (int v = 0; v < Packs; ++v, row += lanes) sum[v] += weight * load(row);
                }
                STEWALD_UNROLL
                for (int v = 0; v < Packs; ++v) store(nodes + v * lanes, sum[v]);
            }
    }

    const Window& window_;
    const NodeValues& grid_;
    std::array<Index, 3> origin_;
    Index packs_;
    double* rows_;
    double* weights_;
    double* window_values_;
    double* corner_ = nullptr;
    /// For each node along y and along z, the points whose stencils hold it.
    std::array<std::array<std::uint64_t, span>, 2> touching_ = {};
};

/// Overwrites the grid with strengths[point][component] times the window around each point.
inline void spread_points(const Window& window, const Tiles& tiles, const double* strengths,
                          const NodeValues& grid, const Workers& workers) {
    fill_with_zeros(workers.threads, grid.data, grid.size());
    const Index spreading = round_up(BlockSpreader::scratch_size(window, grid.components), doubles_per_line);
    const Index span = tiles.edge() + window.width() - 1;
    const NodeValues of_tile(grid.spacings, {span, span, span}, grid.components);
    const Scratch scratch = workers.scratch(spreading + (tiles.crowded().empty() ? 0 : of_tile.size()));
    const auto spread = [&](const Tiles::Task& task, BlockSpreader spreader) {
        tiles.for_each_batch(task, BlockSpreader::capacity,
                             [&](Range points) { spreader.spread(tiles, points, strengths); });
    };
    for (const std::vector<Tiles::Task>& colour : tiles.colours())
        for_each_task(workers.threads, std::ssize(colour), [&](Index task, int worker) {
            spread(colour[task], {window, grid, {}, scratch.of(worker)});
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
            spread(tile.pieces[piece], {window, nodes, tile.corner, scratch.of(static_cast<int>(piece))});
        });
        const Index first = tile.corner[0] * grid.components;
        const Index length = std::min(span * grid.components, grid.row_stride - first);
        for_each_task(workers.threads, std::min(span, grid.planes - tile.corner[2]),
                      [&](Index z, int /*worker*/) {
                          for (Index piece = 0; piece < std::ssize(tile.pieces); ++piece)
                              for (Index y = 0; y < std::min(span, grid.rows - tile.corner[1]); ++y)
                                  add_multiple(1, nodes_of(piece).row(y, z), length,
                                               grid.row(tile.corner[1] + y, tile.corner[2] + z) + first);
                      });
    }
}

}  // namespace stewald::detail
