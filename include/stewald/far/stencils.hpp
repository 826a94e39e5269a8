#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "stewald/far/tiles.hpp"
#include "stewald/far/window.hpp"

namespace stewald::detail {

/// Values at the nodes, as [z][y][x][component]. Rows and planes start on cache lines.
struct NodeValues {
    NodeValues(const Grid& grid, Index row_count, int component_count)
        : components(component_count),
          rows(row_count),
          planes(grid[2].nodes),
          row_stride(odd_line_stride(grid[0].nodes * components + 2 * Index{lanes})),
          plane_stride(odd_line_stride(rows * row_stride)) {}

    [[nodiscard]] Index size() const { return planes * plane_stride; }
    [[nodiscard]] double* row(Index y, Index z) const { return data + z * plane_stride + y * row_stride; }

    int components;
    Index rows;
    Index planes;
    Index row_stride;
    Index plane_stride;
    double* data = nullptr;
};

/// The stencils of a few neighbouring points. Each has one row of values along x, with all components and
/// aligned like the grid. Spreading adds that row to the grid's rows with the y and z weights; gathering is
/// the transpose.
class StencilBatch {
public:
    static constexpr Index capacity = 24;

    static Index scratch_size(const Window& window, int components) {
        return capacity * (6 * window.padded_width() + row_packs(window, components) * lanes);
    }

    StencilBatch(const Window& window, const NodeValues& grid, double* scratch)
        : window_(window),
          grid_(grid),
          packs_(row_packs(window, grid.components)),
          rows_(scratch),
          weights_(scratch + capacity * packs_ * lanes) {}

    /// Takes up sorted points, and clears their rows.
    void place(const Tiles& tiles, Range points, bool with_slopes) {
        count_ = points.size();
        planes_ = {grid_.planes, 0};
        for (Index p = 0; p < count_; ++p) {
            const Point& u = tiles.coordinates(points.begin + p);
            const Index first[3] = {static_cast<Index>(u[0]), static_cast<Index>(u[1]), static_cast<Index>(u[2])};
            const Point fraction = {u[0] - real(first[0]), u[1] - real(first[1]), u[2] - real(first[2])};
            window_.evaluate(fraction, false, weights(p, 0, false));
            if (with_slopes) window_.evaluate(fraction, true, weights(p, 0, true));
            const Index start = first[0] * grid_.components;
            stencils_[p] = {first[1] * grid_.row_stride + start - start % lanes, start % lanes, first[2]};
            planes_ = {std::min(planes_.begin, first[2]), std::max(planes_.end, first[2] + window_.width())};
        }
        clear_rows();
    }

    void clear_rows() { std::fill_n(rows_, count_ * packs_ * lanes, 0.0); }

    /// [node along x][component]
    [[nodiscard]] double* row(Index p) const { return rows_ + p * packs_ * lanes + stencils_[p].shift; }
    [[nodiscard]] double* weights(Index p, int axis, bool slope) const {
        return weights_ + (6 * p + (slope ? 3 : 0) + axis) * window_.padded_width();
    }

    void add_rows_to_grid() const { sweep<true>(false, false); }
    void add_grid_to_rows(bool y_slope, bool z_slope) const { sweep<false>(y_slope, z_slope); }

private:
    /// As many packs of a row as stay in registers.
    static constexpr int most_packs = 12;

    struct Stencil {
        Index offset;  ///< within a plane
        Index shift;   ///< from there to the first node
        Index first_plane;
    };

    static Index row_packs(const Window& window, int components) {
        return ceil_div(window.width() * components + lanes - std::gcd(components, lanes), lanes);
    }

    template <bool ToGrid>
    void sweep(bool y_slope, bool z_slope) const {
        constexpr auto sweeps = []<int... N>(std::integer_sequence<int, N...>) {
            return std::array{&StencilBatch::sweep_packs<ToGrid, N + 1>...};
        }(std::make_integer_sequence<int, most_packs>{});
        const Index parts = ceil_div(packs_, most_packs);
        for (Index part = 0; part < parts; ++part) {
            const Range packs = share_of(packs_, part, parts);
            (this->*sweeps[packs.size() - 1])(packs.begin * lanes, y_slope, z_slope);
        }
    }

    /// All points visit a few planes before any moves on, so that those stay in the first-level cache.
    template <bool ToGrid, int Packs>
    void sweep_packs(Index first, bool y_slope, bool z_slope) const {
        const int width = window_.width();
        const Index row_stride = grid_.row_stride;
        const Index plane_stride = grid_.plane_stride;
        constexpr Index cached_doubles = 2800;
        const Index depth = std::max<Index>(1, cached_doubles / ((width + 3) * (Packs * lanes + 12)));
        for (Index top = planes_.begin; top < planes_.end; top += depth)
            for (Index p = 0; p < count_; ++p) {
                const Stencil stencil = stencils_[p];
                const Index begin = std::max<Index>(top - stencil.first_plane, 0);
                const Index end = std::min<Index>(top + depth - stencil.first_plane, width);
                const double* y_weights = weights(p, 1, y_slope);
                const double* z_weights = weights(p, 2, z_slope);
                double* own = rows_ + p * packs_ * lanes + first;
                double* corner = grid_.data + stencil.first_plane * plane_stride + stencil.offset + first;
                Pack row[Packs];
                STEWALD_UNROLL
                for (int v = 0; v < Packs; ++v) row[v] = load(own + v * lanes);
                for (Index z = begin; z < end; ++z) {
                    const Pack z_weight = broadcast(z_weights[z]);
                    double* nodes = corner + z * plane_stride;
                    for (int y = 0; y < width; ++y, nodes += row_stride) {
                        const Pack weight = z_weight * y_weights[y];
                        STEWALD_UNROLL
                        for (int v = 0; v < Packs; ++v)
                            if constexpr (ToGrid)
                                store(nodes + v * lanes, load(nodes + v * lanes) + weight * row[v]);
                            else
                                row[v] += weight * load(nodes + v * lanes);
                    }
                }
                if constexpr (!ToGrid) {
                    STEWALD_UNROLL
                    for (int v = 0; v < Packs; ++v) store(own + v * lanes, row[v]);
                }
            }
    }

    const Window& window_;
    const NodeValues& grid_;
    Index packs_;
    double* rows_;
    double* weights_;
    Index count_ = 0;
    Range planes_;
    std::array<Stencil, capacity> stencils_ = {};
};

}  // namespace stewald::detail
