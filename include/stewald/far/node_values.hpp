#pragma once

#include "stewald/far/grid.hpp"
#include "stewald/support/buffer.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// The rows that stencils reach in each layer of `lanes` planes, from an even one on. Around a slanted fibre
/// most rows are empty, and the stages skip those.
struct ReachedRows {
    const Range* layers = nullptr;  ///< null for all rows

    [[nodiscard]] Range in(Index layer, Index rows) const {
        return layers != nullptr ? layers[layer] : Range{0, rows};
    }
};

/// Values at the nodes, as [z][y][component][x]. Stencils take whole packs along x and two nodes along y and
/// z, so each axis has room to spare, which must hold numbers.
struct NodeValues {
    NodeValues(const Grid& grid, Index row_count, int component_count)
        : NodeValues({grid[0].spacing, grid[1].spacing, grid[2].spacing},
                     {grid[0].nodes, row_count, grid[2].nodes}, component_count) {}

    NodeValues(const Point& node_spacings, const std::array<Index, 3>& counts, int component_count)
        : spacings(node_spacings),
          components(component_count),
          rows(counts[1]),
          planes(counts[2]),
          component_stride(round_up(counts[0] + doubles_per_line, doubles_per_line)),
          row_stride(odd_line_stride(components * component_stride)),
          plane_stride(odd_line_stride(round_up(rows, 2) * row_stride)) {}

    [[nodiscard]] Index size() const { return round_up(planes, 2) * plane_stride; }
    [[nodiscard]] double* row(Index y, Index z, int component = 0) const {
        return data + z * plane_stride + y * row_stride + component * component_stride;
    }

    Point spacings;
    int components;  ///< in use; the strides may have room for more
    Index rows;
    Index planes;
    Index component_stride;
    Index row_stride;
    Index plane_stride;
    double* data = nullptr;
    ReachedRows reached;
};

/// From one component to the next, of a flow that depends on z alone.
inline Index mean_stride(Index planes) { return planes + lanes; }

}  // namespace stewald::detail
