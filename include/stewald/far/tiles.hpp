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
        share_out_tiles(counts, grid.width, components, threads);
    }

    /// Some of the sorted points of one tile.
    struct Task {
        Index tile;
        Range points;
    };

    /// A tile that holds so many of the points that threads must share it.
    struct Crowded {
        std::array<Index, 3> corner;
        std::vector<Task> pieces;
    };

    /// The other tiles that hold points, by colour, the fullest first.
    [[nodiscard]] const std::vector<std::vector<Task>>& colours() const { return colours_; }
    [[nodiscard]] const std::vector<Crowded>& crowded() const { return crowded_; }
    /// Those and the pieces of the crowded ones.
    [[nodiscard]] const std::vector<Task>& tasks() const { return tasks_; }
    [[nodiscard]] Index edge() const { return tile_edge_; }

    /// Calls visit(range of sorted points) for each block of a task, at most `most` points at a time.
    template <class Visit>
    void for_each_batch(const Task& task, Index most, const Visit& visit) const {
        for (Index block = task.tile * blocks_a_tile(); block < (task.tile + 1) * blocks_a_tile(); ++block) {
            const Range points = {std::max(blocks_[block].begin, task.points.begin),
                                  std::min(blocks_[block].end, task.points.end)};
            for (Index batch = 0, batches = ceil_div(points.size(), most); batch < batches; ++batch) {
                const Range share = share_of(points.size(), batch, batches);
                visit(Range{points.begin + share.begin, points.begin + share.end});
            }
        }
    }

    [[nodiscard]] const Point& coordinates(Index sorted) const { return coordinates_[sorted]; }
    [[nodiscard]] Index original(Index sorted) const { return blocks_.items[sorted]; }

private:
    [[nodiscard]] Index blocks_a_tile() const {
        return tile_edge_ * tile_edge_ * tile_edge_ / (block_edges[0] * block_edges[1] * block_edges[2]);
    }

    STEWALD_SETUP void share_out_tiles(const std::array<Index, 3>& counts, int width, int components,
                                       int threads) {
        // A block's rows are widened to whole packs. Tiles start on a pack, so only their far end sticks out.
        const Index x_period = 1 + ceil_div(width - 1 + ceil_div(lanes - 1, components), tile_edge_);
        const Index period = 1 + ceil_div(width - 1, tile_edge_);
        std::vector<Task> occupied;
        for (Index tile = 0; tile < counts[0] * counts[1] * counts[2]; ++tile) {
            const Range points = {blocks_.starts[tile * blocks_a_tile()],
                                  blocks_.starts[(tile + 1) * blocks_a_tile()]};
            if (points.size() > 0) occupied.push_back({tile, points});
        }
        std::sort(occupied.begin(), occupied.end(),
                  [](const Task& a, const Task& b) { return a.points.size() > b.points.size(); });
        colours_.resize(x_period * period * period);
        for (const auto& [tile, points] : occupied) {
            const Index x = tile % counts[0];
            const Index y = tile / counts[0] % counts[1];
            const Index z = tile / counts[0] / counts[1];
            // A piece must repay clearing and adding a grid of its own.
            const Index pieces = std::min<Index>(points.size() / 512, threads);
            if (pieces < 2 || points.size() * 16 * threads < coordinates_.size()) {
                tasks_.push_back({tile, points});
                colours_[(z % period * period + y % period) * x_period + x % x_period].push_back(
                    tasks_.back());
                continue;
            }
            crowded_.push_back({{x * tile_edge_, y * tile_edge_, z * tile_edge_}, {}});
            for (Index piece = 0; piece < pieces; ++piece) {
                const Range share = share_of(points.size(), piece, pieces);
                tasks_.push_back({tile, {points.begin + share.begin, points.begin + share.end}});
                crowded_.back().pieces.push_back(tasks_.back());
            }
        }
    }

    std::uint32_t tile_edge_ = 16;
    Buckets blocks_;
    Points coordinates_;
    std::vector<Task> tasks_;
    std::vector<std::vector<Task>> colours_;
    std::vector<Crowded> crowded_;
};

}  // namespace stewald::detail
