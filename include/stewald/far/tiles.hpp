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
    /// A block's edges along y and z, in nodes.
    static constexpr Index block_rows = 16;
    static constexpr Index block_planes = 4;
    static constexpr Index single_block_planes = 8;  ///< floats take half the cache

    /// The nodes along x that its stencils reach. They are all widened to these, so it is narrow. A block of
    /// a single cell pays only if the cells hold a point or more.
    static Index block_span(const Grid& grid, Index rows, double points) {
        const Index more = 1 - grid.width;
        const bool dense =
            points >= real(grid[0].nodes + more) * real(rows + more) * real(grid[2].nodes + more);
        return round_up(std::max(grid.width + (dense ? 0 : 1), 8), lanes);
    }

    /// `rows` are the nodes along y that the grid in memory holds.
    STEWALD_SETUP Tiles(const Grid& grid, Range rows, const Points& points, int threads)
        : span_(block_span(grid, rows.size(), real(points.size()))),
          block_edges_{span_ - grid.width + 1, block_rows, grid.single ? single_block_planes : block_planes},
          directions_{grid.direction(0), grid.direction(1), grid.direction(2)},
          coordinates_(points.size()) {
        const std::array<Index, 3> cells = {grid[0].nodes - grid.width + 1,
                                            std::max<Index>(rows.size() - grid.width + 1, 1),
                                            grid[2].nodes - grid.width + 1};
        // Large tiles pass over the grid less often. Small ones give more threads work.
        std::array<Index, 3> counts = {};
        for (Index edge = 32;
             edge >= 8 && counts[0] * counts[1] * counts[2] < (edge > 8 ? 32 : 8) * Index{threads}; edge /= 2)
            for (int d = 0; d < 3; ++d) {
                edges_[d] =
                    round_up(std::min(d == 0 ? edge : std::min<Index>(edge, 16), cells[d]), block_edges_[d]);
                counts[d] = ceil_div(cells[d], edges_[d]);
            }

        // What each first node adds to the number of a point's block.
        std::array<Buffer<Index>, 3> parts;
        for (Index d = 0, tile_step = blocks_a_tile(), block_step = 1; d < 3; ++d) {
            parts[d] = Buffer<Index>(cells[d]);
            for (Index node = 0; node < cells[d]; ++node)
                parts[d][node] =
                    node / edges_[d] * tile_step + node % edges_[d] / block_edges_[d] * block_step;
            tile_step *= counts[d];
            block_step *= edges_[d] / block_edges_[d];
        }
        const auto coordinates_of = [&](Index i) -> Point {
            const Point p = grid.turn(points[i]);
            return {grid[0].coordinate(p), grid[1].coordinate(p) - real(rows.begin), grid[2].coordinate(p)};
        };
        const auto block_of = [&](Index i) {
            const Point u = coordinates_of(i);
            return parts[0][static_cast<Index>(u[0])] + parts[1][static_cast<Index>(u[1])] +
                   parts[2][static_cast<Index>(u[2])];
        };
        blocks_ = bucket_sort(threads, points.size(), counts[0] * counts[1] * counts[2] * blocks_a_tile(),
                              block_of);
        for_each_index(threads, points.size(),
                       [&](Index i) { coordinates_[i] = coordinates_of(original(i)); });
        share_out_tiles(counts, grid.width, threads);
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
    [[nodiscard]] const std::array<Index, 3>& edges() const { return edges_; }
    [[nodiscard]] Index block_span() const { return span_; }
    [[nodiscard]] Index planes_a_block() const { return block_edges_[2]; }
    [[nodiscard]] const Point& direction(int axis) const { return directions_[axis]; }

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

    /// Widens rows[z] to the first rows of the stencils that start in plane z.
    void include_first_rows(std::vector<Range>& rows) const {
        for (Index i = 0; i < coordinates_.size(); ++i) {
            const auto y = static_cast<Index>(coordinates_[i][1]);
            Range& of_plane = rows[static_cast<Index>(coordinates_[i][2])];
            if (y < of_plane.begin || y >= of_plane.end) of_plane = spanning(of_plane, {y, y + 1});
        }
    }

    /// The first node of the block that holds a point.
    [[nodiscard]] std::array<Index, 3> block_corner(Index sorted) const {
        std::array<Index, 3> corner = {};
        for (int d = 0; d < 3; ++d)
            corner[d] = static_cast<Index>(coordinates_[sorted][d]) / block_edges_[d] * block_edges_[d];
        return corner;
    }

private:
    [[nodiscard]] Index blocks_a_tile() const {
        return edges_[0] * edges_[1] * edges_[2] / (block_edges_[0] * block_edges_[1] * block_edges_[2]);
    }

    STEWALD_SETUP void share_out_tiles(const std::array<Index, 3>& counts, int width, int threads) {
        std::array<Index, 3> periods = {};
        for (int d = 0; d < 3; ++d)
            periods[d] = std::min(1 + ceil_div(round_up(width - 1, 2), edges_[d]), counts[d]);
        std::vector<Task> occupied;
        for (Index tile = 0; tile < counts[0] * counts[1] * counts[2]; ++tile) {
            const Range points = {blocks_.starts[tile * blocks_a_tile()],
                                  blocks_.starts[(tile + 1) * blocks_a_tile()]};
            if (points.size() > 0) occupied.push_back({tile, points});
        }
        std::sort(occupied.begin(), occupied.end(),
                  [](const Task& a, const Task& b) { return a.points.size() > b.points.size(); });
        const auto place_of = [&](Index tile) {
            return std::array{tile % counts[0], tile / counts[0] % counts[1], tile / counts[0] / counts[1]};
        };
        const auto colour_of = [&](Index tile) {
            const auto [x, y, z] = place_of(tile);
            return (z % periods[2] * periods[1] + y % periods[1]) * periods[0] + x % periods[0];
        };
        colours_.resize(periods[0] * periods[1] * periods[2]);
        std::vector<Index> in_colour(colours_.size());
        for (const auto& [tile, points] : occupied) in_colour[colour_of(tile)] += points.size();
        for (const auto& [tile, points] : occupied) {
            // A piece must repay clearing and adding a grid of its own. It does if the tile is a good part of
            // all the work, and the rest of its colour would leave the other threads idle.
            const Index pieces = std::min<Index>(points.size() / 512, threads);
            if (pieces < 2 || points.size() * 16 * threads < coordinates_.size() ||
                5 * points.size() * threads < 6 * in_colour[colour_of(tile)]) {
                tasks_.push_back({tile, points});
                colours_[colour_of(tile)].push_back(tasks_.back());
                continue;
            }
            in_colour[colour_of(tile)] -= points.size();
            const auto [x, y, z] = place_of(tile);
            crowded_.push_back({{x * edges_[0], y * edges_[1], z * edges_[2]}, {}});
            for (Index piece = 0; piece < pieces; ++piece) {
                const Range share = share_of(points.size(), piece, pieces);
                tasks_.push_back({tile, {points.begin + share.begin, points.begin + share.end}});
                crowded_.back().pieces.push_back(tasks_.back());
            }
        }
    }

    Index span_;
    std::array<Index, 3> block_edges_;
    std::array<Point, 3> directions_;
    std::array<Index, 3> edges_ = {};  ///< of a tile
    Buckets blocks_;
    Points coordinates_;
    std::vector<Task> tasks_;
    std::vector<std::vector<Task>> colours_;
    std::vector<Crowded> crowded_;
};

}  // namespace stewald::detail
