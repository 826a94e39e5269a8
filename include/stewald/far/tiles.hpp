#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "stewald/far/grid.hpp"
#include "stewald/support/boxes.hpp"
#include "stewald/support/bucket_sort.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// Points sorted by the first node of their stencil: into tiles, which are tasks, and within a tile into
/// blocks, whose stencils overlap in the cache. Tiles of one colour share no node.
class Tiles {
public:
    /// In nodes. Narrow along x, where all stencils of a block are widened to a common row.
    static constexpr std::array<std::uint32_t, 3> block_edges = {4, 8, 4};

    /// `rows` are the nodes along y that the grid in memory holds, each with `components` values.
    STEWALD_SETUP Tiles(const Grid& grid, Range rows, int components, const Points& points, int threads)
        : coordinates_(points.size()) {
        const std::array<Index, 3> cells = {grid[0].nodes - grid.width + 1,
                                            std::max<Index>(rows.size() - grid.width + 1, 1),
                                            grid[2].nodes - grid.width + 1};
        const auto tiles_along = [&](int d) { return ceil_div(cells[d], tile_edge_); };
        // Large tiles pass over the grid less often. Small ones give more threads work.
        if (tiles_along(0) * tiles_along(1) * tiles_along(2) < 8 * Index{threads}) tile_edge_ /= 2;
        const std::array<Index, 3> counts = {tiles_along(0), tiles_along(1), tiles_along(2)};
        const auto coordinates_of = [&](Index i) -> Point {
            return {grid[0].coordinate(points[i][0]), grid[1].coordinate(points[i][1]) - real(rows.begin),
                    grid[2].coordinate(points[i][2])};
        };
        const auto block_of = [&](Index i) {
            const Point u = coordinates_of(i);
            Index tile = 0;
            Index block = 0;
            for (int d = 2; d >= 0; --d) {
                const auto node = static_cast<std::uint32_t>(u[d]);
                tile = tile * counts[d] + node / tile_edge_;
                block = block * (tile_edge_ / block_edges[d]) + node % tile_edge_ / block_edges[d];
            }
            return tile * blocks_a_tile() + block;
        };
        blocks_ = bucket_sort(threads, points.size(), counts[0] * counts[1] * counts[2] * blocks_a_tile(),
                              block_of);
        for_each_index(threads, points.size(),
                       [&](Index i) { coordinates_[i] = coordinates_of(original(i)); });
        colour_tiles(counts, grid.width, components);
    }

    /// The tiles that hold points, by colour, the fullest first.
    [[nodiscard]] const std::vector<std::vector<Index>>& colours() const { return colours_; }
    [[nodiscard]] const std::vector<Index>& occupied() const { return occupied_; }

    /// Calls visit(range of sorted points) for each block of a tile, at most `most` points at a time.
    template <class Visit>
    void for_each_batch(Index tile, Index most, const Visit& visit) const {
        for (Index block = tile * blocks_a_tile(); block < (tile + 1) * blocks_a_tile(); ++block)
            for (Index batch = 0, batches = ceil_div(blocks_[block].size(), most); batch < batches; ++batch) {
                const Range share = share_of(blocks_[block].size(), batch, batches);
                visit(Range{blocks_[block].begin + share.begin, blocks_[block].begin + share.end});
            }
    }

    [[nodiscard]] const Point& coordinates(Index sorted) const { return coordinates_[sorted]; }
    [[nodiscard]] Index original(Index sorted) const { return blocks_.items[sorted]; }

private:
    [[nodiscard]] Index blocks_a_tile() const {
        return tile_edge_ * tile_edge_ * tile_edge_ / (block_edges[0] * block_edges[1] * block_edges[2]);
    }
    [[nodiscard]] Index points_in(Index tile) const {
        return blocks_.starts[(tile + 1) * blocks_a_tile()] - blocks_.starts[tile * blocks_a_tile()];
    }

    STEWALD_SETUP void colour_tiles(const std::array<Index, 3>& counts, int width, int components) {
        // A block's rows are widened to whole packs. Tiles start on a pack, so only their far end sticks out.
        const Index x_period = 1 + ceil_div(width - 1 + ceil_div(lanes - 1, components), tile_edge_);
        const Index period = 1 + ceil_div(width - 1, tile_edge_);
        for (Index tile = 0; tile < counts[0] * counts[1] * counts[2]; ++tile)
            if (points_in(tile) > 0) occupied_.push_back(tile);
        std::sort(occupied_.begin(), occupied_.end(),
                  [&](Index a, Index b) { return points_in(a) > points_in(b); });
        colours_.resize(x_period * period * period);
        for (const Index tile : occupied_) {
            const Index x = tile % counts[0];
            const Index y = tile / counts[0] % counts[1];
            const Index z = tile / counts[0] / counts[1];
            colours_[(z % period * period + y % period) * x_period + x % x_period].push_back(tile);
        }
    }

    std::uint32_t tile_edge_ = 16;
    Buckets blocks_;
    Points coordinates_;
    std::vector<Index> occupied_;
    std::vector<std::vector<Index>> colours_;
};

}  // namespace stewald::detail
