#pragma once

#include <array>
#include <utility>

#include "stewald/far/grid.hpp"
#include "stewald/support/buffer.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// Values at the nodes, as [z][y][x][component]. Rows start on cache lines, and have room for the whole
/// packs in which stencils read and write them.
struct NodeValues {
    NodeValues(const Grid& grid, Index row_count, int component_count)
        : NodeValues({grid[0].spacing, grid[1].spacing, grid[2].spacing},
                     {grid[0].nodes, row_count, grid[2].nodes}, component_count) {}

    NodeValues(const Point& node_spacings, const std::array<Index, 3>& counts, int component_count)
        : spacings(node_spacings),
          components(component_count),
          rows(counts[1]),
          planes(counts[2]),
          row_stride(odd_line_stride((counts[0] + 3) * components + 2 * Index{lanes})),
          plane_stride(odd_line_stride(rows * row_stride)) {}

    [[nodiscard]] Index size() const { return planes * plane_stride; }
    [[nodiscard]] double* row(Index y, Index z) const { return data + z * plane_stride + y * row_stride; }

    Point spacings;
    int components;
    Index rows;
    Index planes;
    Index row_stride;
    Index plane_stride;
    double* data = nullptr;
};

/// Cuts a row of `packs` into parts that fit the registers, and calls body.operator()<Packs>(offset) for
/// each.
template <int MostPacks, class Body>
void for_each_row_part(Index packs, const Body& body) {
    constexpr auto calls = []<int... N>(std::integer_sequence<int, N...>) {
        return std::array{
            +[](const Body& part, Index offset) { part.template operator()<N + 1>(offset); }...};
    }(std::make_integer_sequence<int, MostPacks>{});
    const Index parts = ceil_div(packs, MostPacks);
    for (Index part = 0; part < parts; ++part) {
        const Range range = share_of(packs, part, parts);
        calls[range.size() - 1](body, range.begin * lanes);
    }
}

/// Where a point lies in the grid.
struct Stencil {
    Stencil() = default;
    explicit Stencil(const Point& coordinates) {
        for (int d = 0; d < 3; ++d) {
            first[d] = static_cast<Index>(coordinates[d]);
            fraction[d] = coordinates[d] - real(first[d]);
        }
    }

    std::array<Index, 3> first = {};  ///< node along each axis
    Point fraction = {};
};

}  // namespace stewald::detail
