#pragma once

// Spreading and gathering with a narrow window, in single precision. The nodes around one block of points are
// held as floats, and so fit the first cache. A stencil is then a few planes of eight by eight nodes, and
// each plane a few registers. Points enter by their place within a cell, so large coordinates lose no digits.

#include <algorithm>
#include <array>

#include "stewald/far/node_values.hpp"
#include "stewald/far/tiles.hpp"
#include "stewald/far/window.hpp"
#include "stewald/kernels/algebra.hpp"
#include "stewald/support/floats.hpp"

namespace stewald::detail {

class SingleStencils {
public:
    static constexpr Index capacity = 256;

    /// In doubles, for a grid of so many components.
    static Index scratch_size(int components) {
        return (components * component_stride + capacity * 3 * line) / 2;
    }

    /// `origin` is the node at which `grid` starts.
    SingleStencils(const Window& window, const NodeValues& grid, const std::array<Index, 3>& origin,
                   double* scratch)
        : window_(window),
          grid_(grid),
          origin_(origin),
          nodes_(reinterpret_cast<float*>(scratch)),
          weights_(nodes_ + grid.components * component_stride) {}

    /// Adds strengths[point][component] of some points of one block to the grid.
    [[gnu::noinline]] void spread(const Tiles& tiles, Range points, const double* strengths) {
        const int components = grid_.components;
        const int width = window_.width();
        place(tiles, points, strengths, components);
        clear_rows_from(0);
        for (Index p = 0; p < points.size(); ++p) {
            const double* strength = strengths + tiles.original(points.begin + p) * components;
            const Plane plane = plane_of(p);
            const float* along_z = weights(p, 2);
            for (int c = 0; c < components; ++c) {
                const Plane values = static_cast<float>(strength[c]) * plane;
                float* to = nodes_ + c * component_stride + first_nodes_[p];
                for (int z = 0; z < width; ++z, to += plane_stride) {
                    const float weight = along_z[z];
                    STEWALD_UNROLL
                    for (int i = 0; i < pieces; ++i)
                        store(to + i * float_lanes, load(to + i * float_lanes) + weight * values[i]);
                }
            }
        }
        for_each_row([](const float* held, double* on_grid)
                         STEWALD_INLINE_LAMBDA { store(on_grid, load(on_grid) + load_widened(held)); });
    }

    /// Adds the grid around some points of one block to out[point][component]. For `mean`, see gather_points.
    [[gnu::noinline]] void gather(const Tiles& tiles, Range points, const double* mean, double* out) {
        const int components = grid_.components;
        const int width = window_.width();
        place(tiles, points, out, components);
        // Rows beyond a stencil get no weight, but must hold numbers.
        clear_rows_from(rows_.size() & ~1);
        for_each_row([](float* held, const double* on_grid)
                         STEWALD_INLINE_LAMBDA { store_rounded(held, load(on_grid)); });
        for (Index p = 0; p < points.size(); ++p) {
            double* to = out + tiles.original(points.begin + p) * components;
            const Plane plane = plane_of(p);
            const float* along_z = weights(p, 2);
            for (int c = 0; c < components; ++c) {
                Plane sum = {};
                const float* from = nodes_ + c * component_stride + first_nodes_[p];
                for (int z = 0; z < width; ++z, from += plane_stride) {
                    STEWALD_UNROLL
                    for (int i = 0; i < pieces; ++i) sum[i] += along_z[z] * load(from + i * float_lanes);
                }
                Floats halves[2] = {};
                STEWALD_UNROLL
                for (int i = 0; i < pieces; ++i) halves[i % 2] += sum[i] * plane[i];
                to[c] += lane_sum(halves[0] + halves[1]);
            }
            const auto lowest = static_cast<Index>(tiles.coordinates(points.begin + p)[2]);
            for (int c = 0; c < components && mean != nullptr; ++c)
                for (int z = 0; z < width; ++z)
                    to[c] += along_z[z] * mean[c * mean_stride(grid_.planes) + lowest + z];
        }
    }

private:
    static constexpr int span = Window::single_span;
    static constexpr int line = Window::single_line;
    static constexpr int pieces = span * span / float_lanes;
    using Plane = Vec<Floats, pieces>;

    /// The floats are [component][z][y][x].
    static constexpr Index plane_stride = (Tiles::block_rows + span - 2) * span;
    static constexpr Index component_stride = (Tiles::single_block_planes + span - 2) * plane_stride;

    [[nodiscard]] float* weights(Index p, int axis) const { return weights_ + (3 * p + axis) * line; }

    /// Finds each point's window and first node, and the nodes that all of them reach. `own` are the points'
    /// values, which are needed next.
    STEWALD_INLINE void place(const Tiles& tiles, Range points, const double* own, int components) {
        const std::array<Index, 3> corner = tiles.block_corner(points.begin);
        corner_ = grid_.row(corner[1] - origin_[1], corner[2] - origin_[2]) + (corner[0] - origin_[0]);
        rows_ = {Tiles::block_rows, 0};
        planes_ = {Tiles::single_block_planes, 0};
        for (Index p = 0; p < points.size(); ++p) {
            prefetch(own + tiles.original(points.begin + p) * components, components);
            const Point& coordinates = tiles.coordinates(points.begin + p);
            Index first[3];
            float t[3];
            STEWALD_UNROLL
            for (int d = 0; d < 3; ++d) {
                first[d] = static_cast<Index>(coordinates[d]);
                t[d] = static_cast<float>(2 * (coordinates[d] - real(first[d])) - 1);
                first[d] -= corner[d];
            }
            // Whole registers start at even rows.
            const Index y = first[1] & ~1;
            window_.evaluate_single(t, {first[0], first[1] - y, 0}, weights(p, 0));
            first_nodes_[p] = static_cast<int>(first[2] * plane_stride + y * span);
            rows_ = {std::min(rows_.begin, y), std::max(rows_.end, first[1])};
            planes_ = {std::min(planes_.begin, first[2]), std::max(planes_.end, first[2])};
        }
        rows_.end += window_.width();
        planes_.end += window_.width();
    }

    template <int Piece>
    STEWALD_INLINE static Floats piece_of(const float* along_x, const float* along_y) {
        constexpr int first = Piece * float_lanes;
        if constexpr (float_lanes <= span)
            return along_y[first / span] * load(along_x + first % span);
        else
            return permute(load(along_y), [](int l) { return (first + l) / span; }) * load(along_x);
    }

    /// The product of a point's windows along x and y.
    [[nodiscard]] STEWALD_INLINE Plane plane_of(Index p) const {
        return [&]<int... Piece>(std::integer_sequence<int, Piece...>) STEWALD_INLINE_LAMBDA {
            return Plane{{piece_of<Piece>(weights(p, 0), weights(p, 1))...}};
        }(std::make_integer_sequence<int, pieces>{});
    }

    /// Calls visit(floats, doubles) with the first row of each plane that the points reach.
    STEWALD_INLINE void for_each_plane(const auto& visit) const {
        const NodeValues grid = grid_;
        for (Index z = planes_.begin, end = planes_.end; z < end; ++z)
            for (int c = 0; c < grid.components; ++c)
                visit(nodes_ + c * component_stride + z * plane_stride + rows_.begin * span,
                      corner_ + z * grid.plane_stride + rows_.begin * grid.row_stride +
                          c * grid.component_stride);
    }

    STEWALD_INLINE void clear_rows_from(Index row) const {
        const Index end = (round_up(rows_.size() - window_.width() + 1, 2) + span - 2) * span;
        for_each_plane([&](float* first, double* /*on_grid*/) STEWALD_INLINE_LAMBDA {
            for (Index i = row * span; i < end; i += float_lanes) store(first + i, Floats{});
        });
    }

    /// Calls visit(floats, doubles) with each pack of the rows that the points reach.
    STEWALD_INLINE void for_each_row(const auto& visit) const {
        const Index count = rows_.size();
        const Index row_stride = grid_.row_stride;
        for_each_plane([&](float* held, double* on_grid) STEWALD_INLINE_LAMBDA {
            for (Index y = 0; y < count; ++y, held += span, on_grid += row_stride) {
                __builtin_prefetch(on_grid + 2 * span, 0, 2);
                STEWALD_UNROLL
                for (int x = 0; x < span; x += lanes) visit(held + x, on_grid + x);
            }
        });
    }

    const Window& window_;
    const NodeValues& grid_;
    std::array<Index, 3> origin_;
    float* nodes_;
    float* weights_;
    double* corner_ = nullptr;
    Range rows_;  ///< from the block's corner, as are the planes
    Range planes_;
    int first_nodes_[capacity] = {};
};

}  // namespace stewald::detail
