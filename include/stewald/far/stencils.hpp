#pragma once

// What spreading and gathering share. Both hold a few packs of two by two rows of the grid in registers,
// while every point of a block that touches them passes with a row of its own.

#include <array>
#include <bit>
#include <cstdint>

#include "stewald/far/node_values.hpp"
#include "stewald/far/tiles.hpp"
#include "stewald/far/window.hpp"
#include "stewald/kernels/algebra.hpp"

namespace stewald::detail {

/// The windows of some points of one block, on the nodes that the block's stencils can reach.
class Stencils {
public:
    static constexpr Index capacity = 64;  ///< one bit each in a word

    /// In doubles, for a grid of so many components.
    static Index scratch_size(const Tiles& tiles, int components, bool slopes) {
        return capacity * ((slopes ? 6 : 3) * span + doubles_a_point(tiles, components, slopes));
    }

    /// `origin` is the node at which `grid` starts.
    Stencils(const Window& window, const Tiles& tiles, const NodeValues& grid,
             const std::array<Index, 3>& origin, double* scratch, bool slopes = false)
        : x_packs(tiles.block_span() / lanes),
          window_(window),
          block_planes_(tiles.planes_a_block()),
          grid_(grid),
          origin_(origin),
          slopes_(slopes),
          packs_a_point_(doubles_a_point(tiles, grid.components, slopes) / lanes),
          weights_(scratch),
          rows_(reinterpret_cast<Pack*>(scratch + capacity * (slopes ? 6 : 3) * span)) {}

    [[gnu::noinline]] void place(const Tiles& tiles, Range points) {
        const std::array<Index, 3> corner = tiles.block_corner(points.begin);
        corner_ = grid_.row(corner[1] - origin_[1], corner[2] - origin_[2]) + (corner[0] - origin_[0]);
        count_ = points.size();
        touching_ = {};
        const Index width = window_.width();
        double t[3 * capacity + Window::group];
        double* to[3 * capacity + Window::group];
        for (Index p = 0; p < points.size(); ++p) {
            const Point& coordinates = tiles.coordinates(points.begin + p);
            STEWALD_UNROLL
            for (int d = 0; d < 3; ++d) {
                const auto first = static_cast<Index>(coordinates[d]);
                const Index offset = first - corner[d];
                t[3 * p + d] = 2 * (coordinates[d] - real(first)) - 1;
                to[3 * p + d] = weights(p, d) + offset;
                if (d == 0) continue;
                offsets_[d - 1][p] = static_cast<std::uint8_t>(offset);
                touching_[d - 1][offset >> 1] ^= std::uint64_t{1} << p;
                touching_[d - 1][(offset + width + 1) >> 1] ^= std::uint64_t{1} << p;
            }
        }
        for (auto& along : touching_)
            for (std::size_t i = 1; i < along.size(); ++i) along[i] ^= along[i - 1];
        std::fill_n(t + 3 * count_, Window::group, t[0]);
        std::fill_n(to + 3 * count_, Window::group, to[0]);
        write_weights(t, to, 0);
        if (!slopes_) return;
        for (Index i = 0; i < 3 * count_ + Window::group; ++i) to[i] += weights(0, 0, 1) - weights(0, 0);
        write_weights(t, to, 1);
    }

    /// A point's window along one axis, or its derivative, from the block's corner.
    [[nodiscard]] double* weights(Index p, int axis, int slope = 0) const {
        return weights_ + ((slope * capacity + p) * 3 + axis) * span + lanes;
    }

    /// A point's own row, as [component][pack along x]. With slopes it has two more, for the derivatives
    /// along y and z.
    [[nodiscard]] Pack* row(Index p, int sloped_axis = 0) const {
        return rows_ + p * packs_a_point_ + Index{sloped_axis} * grid_.components * x_packs;
    }

    /// Adds each point's row, times its window along y and z, to the grid.
    void spread_rows() const { transfer<true>(); }

    /// Sets each point's rows to the grid times its window along y and z.
    void gather_rows() const {
        std::fill(row(0), row(count_), Pack{});
        if (!slopes_) return transfer<false>();
        for (Index first = 0; first < grid_.components * x_packs; first += sloped_packs)
            first < 3 * x_packs ? gather_by_planes<true>(first) : gather_by_planes<false>(first);
    }

    const Index x_packs;

private:
    static constexpr Index span = widest_window + Tiles::block_rows + 3 * lanes;
    /// Of each row that the registers hold at once.
    static constexpr int most_packs = lanes == 8 ? 6 : 3;
    /// With slopes the grid holds velocity and pressure, so this divides a row.
    static constexpr int sloped_packs = 4;

    static Index doubles_a_point(const Tiles& tiles, int components, bool slopes) {
        return slopes ? odd_line_stride(3 * components * tiles.block_span())
                      : components * tiles.block_span();
    }

    STEWALD_INLINE void write_weights(const double* t, double* const* to, int slope) const {
        // The zeros beside the windows that whole packs and pairs of nodes take in.
        for (Index p = 0, width = window_.width(); p < count_; ++p) {
            for (Index x = 0; x < x_packs; ++x) store(weights(p, 0, slope) + x * lanes, Pack{});
            for (int d = 1; d < 3; ++d) to[3 * p + d][-1] = to[3 * p + d][width] = 0;
        }
        for (Index i = 0; i < 3 * count_; i += Window::group) window_.evaluate(t + i, slope == 1, to + i);
    }

    /// The three rows share the sums along y, which halves the work. A plane of these packs stays in the
    /// cache for all points. The pressure needs no slopes.
    template <bool Slopes>
    [[gnu::noinline]] void gather_by_planes(Index first) const {
        const auto offsets = offsets_from<sloped_packs>(first);
        const Index width = window_.width();
        const Index row_stride = grid_.row_stride;
        const Index row_count = width + Tiles::block_rows - 1;
        const Index rows_ahead = ceil_div(2 * row_count, count_);
        for (Index z = 0; z < width + block_planes_ - 1; ++z)
            for (Index p = 0, fetched = 0; p < count_; ++p) {
                const double* const plane = corner_ + z * grid_.plane_stride;
                for (const Index end = std::min(fetched + rows_ahead, row_count); fetched < end; ++fetched) {
                    STEWALD_UNROLL
                    for (int v = 0; v < sloped_packs; ++v)
                        __builtin_prefetch(plane + grid_.plane_stride + fetched * row_stride + offsets[v]);
                }
                if (z < offsets_[1][p] || z >= offsets_[1][p] + width) continue;
                const double* nodes = plane + offsets_[0][p] * row_stride;
                const double* const along_y = weights(p, 1) + offsets_[0][p];
                const double* const slope_y = weights(p, 1, 1) + offsets_[0][p];
                Vec<Pack, sloped_packs> plain = {};
                Vec<Pack, sloped_packs> sloped = {};
                for (Index y = 0; y < width; ++y, nodes += row_stride) {
                    const auto values = make_vec<sloped_packs>(
                        [&](int v) STEWALD_INLINE_LAMBDA { return in_register(load(nodes + offsets[v])); });
                    plain = plain + broadcast(along_y[y]) * values;
                    if constexpr (Slopes) sloped = sloped + broadcast(slope_y[y]) * values;
                }
                const Pack along_z = broadcast(weights(p, 2)[z]);
                const Pack slope_z = broadcast(weights(p, 2, 1)[z]);
                Pack* const rows[] = {row(p) + first, row(p, 1) + first, row(p, 2) + first};
                STEWALD_UNROLL
                for (int v = 0; v < sloped_packs; ++v) {
                    rows[0][v] += along_z * plain[v];
                    if constexpr (!Slopes) continue;
                    rows[1][v] += along_z * sloped[v];
                    rows[2][v] += slope_z * plain[v];
                }
            }
    }

    /// Where some packs of a point's row lie in a row of the grid.
    template <int Packs>
    [[nodiscard]] STEWALD_INLINE Vec<Index, Packs> offsets_from(Index first) const {
        return make_vec<Packs>([&](int v) STEWALD_INLINE_LAMBDA {
            return (first + v) / x_packs * grid_.component_stride + (first + v) % x_packs * lanes;
        });
    }

    template <bool Spreads>
    void transfer() const {
        const Index packs = grid_.components * x_packs;
        for (Index first = 0; first < packs;)
            first += packs - first >= most_packs ? transfer_packs<Spreads, most_packs>(first)
                     : packs - first >= 3        ? transfer_packs<Spreads, 3>(first)
                                                 : transfer_packs<Spreads, 1>(first);
    }

    template <bool Spreads, int Packs>
    [[gnu::noinline]] Index transfer_packs(Index first) const {
        const auto offsets = offsets_from<Packs>(first);
        const Index row_stride = grid_.row_stride;
        const Index plane_stride = grid_.plane_stride;
        const Index row_length = grid_.components * x_packs;
        Pack* const rows = rows_ + first;
        const Index y_pairs = (window_.width() + Tiles::block_rows) / 2;
        const Index z_pairs = (window_.width() + block_planes_) / 2;
        for (Index z = 0; z < z_pairs; ++z)
            for (Index y = 0; y < y_pairs; ++y) {
                std::uint64_t points = touching_[0][y] & touching_[1][z];
                if (points == 0) continue;
                double* const nodes = corner_ + 2 * z * plane_stride + 2 * y * row_stride;
                const auto for_each_pack = [&](const auto& body) STEWALD_INLINE_LAMBDA {
                    STEWALD_UNROLL
                    for (int v = 0; v < Packs; ++v) {
                        STEWALD_UNROLL
                        for (int n = 0; n < 4; ++n)
                            body(4 * v + n, nodes + n / 2 * plane_stride + n % 2 * row_stride + offsets[v]);
                    }
                };
                Pack held[4 * Packs];
                for_each_pack([&](int i, const double* at) STEWALD_INLINE_LAMBDA {
                    held[i] = load(at);
                    __builtin_prefetch(at + 2 * row_stride + lanes - 1);
                });
                const double* const y_weights = weights(0, 1) + 2 * y;
                const double* const z_weights = weights(0, 2) + 2 * z;
                for (; points != 0; points &= points - 1) {
                    const Index p = std::countr_zero(points);
                    const auto weight = make_vec<4>([&](int n) STEWALD_INLINE_LAMBDA {
                        return in_register(broadcast(y_weights[3 * span * p + n % 2])) *
                               in_register(broadcast(z_weights[3 * span * p + n / 2]));
                    });
                    Pack* const own = rows + p * row_length;
                    STEWALD_UNROLL
                    for (int v = 0; v < Packs; ++v) {
                        Pack value = in_register(own[v]);
                        STEWALD_UNROLL
                        for (int n = 0; n < 4; ++n)
                            if constexpr (Spreads)
                                held[4 * v + n] += weight[n] * value;
                            else
                                value += weight[n] * held[4 * v + n];
                        if constexpr (!Spreads) own[v] = value;
                    }
                }
                if constexpr (Spreads)
                    for_each_pack([&](int i, double* at) STEWALD_INLINE_LAMBDA { store(at, held[i]); });
            }
        return Packs;
    }

    const Window& window_;
    Index block_planes_;
    const NodeValues& grid_;
    std::array<Index, 3> origin_;
    bool slopes_;
    Index packs_a_point_;
    double* weights_;
    Pack* rows_;
    double* corner_ = nullptr;
    Index count_ = 0;
    std::uint8_t offsets_[2][capacity] = {};  ///< of each stencil from the corner, along y and z
    /// For each pair of nodes along y and along z, the points whose stencils hold one of them.
    std::array<std::array<std::uint64_t, (widest_window + Tiles::block_rows) / 2 + 1>, 2> touching_ = {};
};

}  // namespace stewald::detail
