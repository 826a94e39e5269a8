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
        return capacity * (6 * window.padded_width() + 3 * row_packs(window, components) * lanes);
    }

    BlockGatherer(const Window& window, const NodeValues& grid, double* scratch)
        : window_(window),
          grid_(grid),
          packs_(row_packs(window, grid.components)),
          rows_(scratch),
          weights_(scratch + 3 * capacity * packs_ * lanes) {}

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
        for (int axis = 0; axis < (derivatives ? 3 : 1); ++axis)
            std::fill_n(row(0, axis), count_ * packs_ * lanes, 0.0);
        if (derivatives)
            for_each_row_part<6>(packs_,
                                 [this]<int Packs>(Index offset) { add_rows_with_slopes<Packs>(offset); });
        else
            for_each_row_part<12>(packs_, [this]<int Packs>(Index offset) { add_rows<Packs>(offset); });
        add_to_targets(0, false, 1, grid_.components, 0, 1);
        for (int d = 0; d < 3 && derivatives; ++d)
            add_to_targets(d, d == 0, 1 / grid_.spacings[d], 3, 4 + d, 3);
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

    /// A point's row of values (axis 0), or of their derivatives along y or z.
    [[nodiscard]] double* row(Index p, int axis) const {
        return rows_ + (axis * capacity + p) * packs_ * lanes;
    }

    /// Calls visit(point, planes of its stencil). All points visit a few planes before any moves on, so that
    /// those stay in the first-level cache.
    template <class Visit>
    STEWALD_INLINE void for_each_layer(int packs, const Visit& visit) const {
        constexpr Index cached_doubles = 3600;
        const int width = window_.width();
        const Index depth =
            std::max<Index>(1, cached_doubles / ((width + Tiles::block_edges[1]) * (packs * lanes + 12)));
        for (Index top = planes_.begin; top < planes_.end; top += depth)
            for (Index p = 0; p < count_; ++p) {
                const Index first = top - targets_[p].first_plane;
                visit(p, Range{std::max<Index>(first, 0), std::min<Index>(first + depth, width)});
            }
    }

    template <int Packs>
    STEWALD_INLINE static Vec<Pack, Packs> load_row(const double* from) {
        return make_vec<Packs>([&](int v) STEWALD_INLINE_LAMBDA { return load(from + v * lanes); });
    }

    template <int Packs>
    STEWALD_INLINE static void add_to_row(double* to, const Vec<Pack, Packs>& values) {
        STEWALD_UNROLL
        for (int v = 0; v < Packs; ++v, to += lanes) store(to, load(to) + values[v]);
    }

    template <int Packs>
    void add_rows(Index offset) const {
        for_each_layer(Packs, [&](Index p, Range planes) STEWALD_INLINE_LAMBDA {
            const double* y_weights = weights(p, 1, false);
            Vec<Pack, Packs> sum = {};
            for (Index z = planes.begin; z < planes.end; ++z) {
                const Pack z_weight = broadcast(weights(p, 2, false)[z]);
                const double* nodes = targets_[p].corner + z * grid_.plane_stride + offset;
                for (int y = 0; y < window_.width(); ++y, nodes += grid_.row_stride) {
                    const Pack weight = z_weight * y_weights[y];
                    STEWALD_UNROLL
                    for (int v = 0; v < Packs; ++v) sum[v] += weight * load(nodes + v * lanes);
                }
            }
            add_to_row(row(p, 0) + offset, sum);
        });
    }

    /// Loads limit the gather, so one load of the grid serves the value and both derivatives.
    template <int Packs>
    void add_rows_with_slopes(Index offset) const {
        for_each_layer(Packs, [&](Index p, Range planes) STEWALD_INLINE_LAMBDA {
            const double* y_weights = weights(p, 1, false);
            const double* y_slopes = weights(p, 1, true);
            for (Index z = planes.begin; z < planes.end; ++z) {
                const double* nodes = targets_[p].corner + z * grid_.plane_stride + offset;
                Vec<Pack, Packs> sum = {};
                Vec<Pack, Packs> slope = {};
                for (int y = 0; y < window_.width(); ++y, nodes += grid_.row_stride) {
                    const Vec<Pack, Packs> values = load_row<Packs>(nodes);
                    sum = sum + broadcast(y_weights[y]) * values;
                    slope = slope + broadcast(y_slopes[y]) * values;
                }
                const Pack z_weight = broadcast(weights(p, 2, false)[z]);
                const Pack z_slope = broadcast(weights(p, 2, true)[z]);
                add_to_row(row(p, 0) + offset, z_weight * sum);
                add_to_row(row(p, 1) + offset, z_weight * slope);
                add_to_row(row(p, 2) + offset, z_slope * sum);
            }
        });
    }

    /// Sums the first `count` components of each row along x, into outputs first, first + step, ...
    void add_to_targets(int axis, bool x_slope, double factor, int count, int first, int step) const {
        for (Index p = 0; p < count_; ++p) {
            const double* x_weights = weights(p, 0, x_slope);
            const double* node = row(p, axis) + targets_[p].shift;
            double sum[4] = {};
            for (int x = 0; x < window_.width(); ++x, node += grid_.components)
                for (int c = 0; c < 4; ++c) sum[c] += x_weights[x] * node[c];
            for (int c = 0; c < count; ++c) targets_[p].outputs[first + c * step] += factor * sum[c];
        }
    }

    const Window& window_;
    const NodeValues& grid_;
    Index packs_;
    double* rows_;
    double* weights_;
    Index count_ = 0;
    Range planes_;
    std::array<Target, capacity> targets_ = {};
};

/// Adds the window's average of the grid around each point to out[point][output].
inline void gather_points(const Window& window, const Tiles& tiles, const NodeValues& grid, double* out,
                          const Workers& workers) {
    const Scratch scratch = workers.scratch(BlockGatherer::scratch_size(window, grid.components));
    for_each_task(workers.threads, std::ssize(tiles.tasks()), [&](Index task, int worker) {
        BlockGatherer gatherer(window, grid, scratch.of(worker));
        tiles.for_each_batch(tiles.tasks()[task], BlockGatherer::capacity,
                             [&](Range points) { gatherer.gather(tiles, points, out); });
    });
}

}  // namespace stewald::detail
