#pragma once

#include <algorithm>
#include <array>
#include <numeric>

#include "stewald/far/node_values.hpp"
#include "stewald/far/tiles.hpp"
#include "stewald/far/window.hpp"
#include "stewald/kernels/pair_terms.hpp"

namespace stewald::detail {

/// Gathers at the points of one block. Each point sums the grid's rows with its y and z weights into one row
/// of its own, and then that row with its x weights.
class BlockGatherer {
public:
    static constexpr Index capacity = 32;

    static Index scratch_size(const Window& window, int components) {
        return capacity * (6 * window.padded_width() + row_packs(window, components) * lanes);
    }

    BlockGatherer(const Window& window, const Grid& geometry, const NodeValues& grid, double* scratch)
        : window_(window),
          geometry_(geometry),
          grid_(grid),
          packs_(row_packs(window, grid.components)),
          rows_(scratch),
          weights_(scratch + capacity * packs_ * lanes) {}

    /// A grid of velocity and pressure also gives the velocity gradient, through the window's derivative.
    void gather(const Tiles& tiles, Range points, double* out) {
        const bool derivatives = grid_.components > velocity_outputs;
        count_ = points.size();
        planes_ = {grid_.planes, 0};
        for (Index p = 0; p < count_; ++p) {
            const Stencil stencil(tiles.coordinates(points.begin + p));
            double* target =
                out + tiles.original(points.begin + p) * (derivatives ? field_outputs : velocity_outputs);
            __builtin_prefetch(target);
            window_.evaluate(stencil.fraction, false, weights(p, 0, false));
            if (derivatives) window_.evaluate(stencil.fraction, true, weights(p, 0, true));
            const Index start = stencil.first[0] * grid_.components;
            const Index plane = stencil.first[2];
            targets_[p] = {grid_.row(stencil.first[1], plane) + start / lanes * lanes, start % lanes, plane,
                           target};
            planes_ = {std::min(planes_.begin, plane), std::max(planes_.end, plane + window_.width())};
        }
        sum_rows(false, false);
        add_to_targets(false, 1, grid_.components, 0, 1);
        if (!derivatives) return;
        for (int d = 0; d < 3; ++d) {
            if (d > 0) sum_rows(d == 1, d == 2);
            add_to_targets(d == 0, 1 / geometry_[d].spacing, 3, 4 + d, 3);
        }
    }

private:
    struct Target {
        const double* corner;  ///< of its stencil, moved down to a whole pack
        Index shift;           ///< from there to the first node
        Index first_plane;
        double* outputs;
    };

    static Index row_packs(const Window& window, int components) {
        return ceil_div(window.width() * components + lanes - std::gcd(components, lanes), lanes);
    }

    [[nodiscard]] double* weights(Index p, int axis, bool slope) const {
        return weights_ + (6 * p + (slope ? 3 : 0) + axis) * window_.padded_width();
    }

    void sum_rows(bool y_slope, bool z_slope) {
        std::fill_n(rows_, count_ * packs_ * lanes, 0.0);
        for_each_row_part(packs_,
                          [&]<int Packs>(Index offset) { add_rows<Packs>(offset, y_slope, z_slope); });
    }

    /// All points visit a few planes before any moves on, so that those stay in the first-level cache.
    template <int Packs>
    void add_rows(Index offset, bool y_slope, bool z_slope) const {
        const int width = window_.width();
        constexpr Index cached_doubles = 3600;
        const Index depth =
            std::max<Index>(1, cached_doubles / ((width + Tiles::block_edges[1]) * (Packs * lanes + 12)));
        for (Index top = planes_.begin; top < planes_.end; top += depth)
            for (Index p = 0; p < count_; ++p) {
                const Target& target = targets_[p];
                const Index end = std::min<Index>(top + depth - target.first_plane, width);
                const double* y_weights = weights(p, 1, y_slope);
                const double* z_weights = weights(p, 2, z_slope);
                double* row = rows_ + p * packs_ * lanes + offset;
                Pack sum[Packs];
                STEWALD_UNROLL
                for (int v = 0; v < Packs; ++v) sum[v] = load(row + v * lanes);
                for (Index z = std::max<Index>(top - target.first_plane, 0); z < end; ++z) {
                    const Pack z_weight = broadcast(z_weights[z]);
                    const double* nodes = target.corner + z * grid_.plane_stride + offset;
                    for (int y = 0; y < width; ++y, nodes += grid_.row_stride) {
                        const Pack weight = z_weight * y_weights[y];
                        STEWALD_UNROLL
                        for (int v = 0; v < Packs; ++v) sum[v] += weight * load(nodes + v * lanes);
                    }
                }
                STEWALD_UNROLL
                for (int v = 0; v < Packs; ++v) store(row + v * lanes, sum[v]);
            }
    }

    /// Sums the first `count` components of each row along x, into outputs first, first + step, ...
    void add_to_targets(bool x_slope, double factor, int count, int first, int step) const {
        for (Index p = 0; p < count_; ++p) {
            const double* x_weights = weights(p, 0, x_slope);
            const double* row = rows_ + p * packs_ * lanes + targets_[p].shift;
            double sum[4] = {};
            for (int x = 0; x < window_.width(); ++x, row += grid_.components)
                for (int c = 0; c < 4; ++c) sum[c] += x_weights[x] * row[c];
            for (int c = 0; c < count; ++c) targets_[p].outputs[first + c * step] += factor * sum[c];
        }
    }

    const Window& window_;
    const Grid& geometry_;
    const NodeValues& grid_;
    Index packs_;
    double* rows_;
    double* weights_;
    Index count_ = 0;
    Range planes_;
    std::array<Target, capacity> targets_ = {};
};

/// Adds the window's average of the grid around each point to out[point][output].
inline void gather(const Window& window, const Tiles& tiles, const Grid& geometry, const NodeValues& grid,
                   double* out, int threads, Buffer<double>& memory) {
    const Scratch scratch(memory, threads, BlockGatherer::scratch_size(window, grid.components));
    for_each_task(threads, std::ssize(tiles.occupied()), [&](Index task, int worker) {
        BlockGatherer gatherer(window, geometry, grid, scratch.of(worker));
        tiles.for_each_batch(tiles.occupied()[task], BlockGatherer::capacity,
                             [&](Range points) { gatherer.gather(tiles, points, out); });
    });
}

}  // namespace stewald::detail
