#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <vector>

#include "stewald/problem/geometry.hpp"

namespace stewald::detail {

/// An octree over the points of all processes, whose leaves are the units that patches are made of. Every
/// process has the same nodes. A node is cut at the middle of its own points' box, so outliers come off at
/// once.
class PointTree {
public:
    struct Node {
        Box box;
        double count;
        Range own;       ///< in order()
        Range children;  ///< empty for a leaf

        [[nodiscard]] bool is_leaf() const { return children.size() == 0; }
    };

    STEWALD_SETUP PointTree(const Problem& problem, const Points& points, const Box& box, double count)
        : nodes_{{box, count, {0, points.size()}, {}}},
          order_(points.size()),
          period_(problem.options.period) {
        std::iota(order_.begin(), order_.end(), 0);
    }

    /// Cuts leaves for as long as wants_cut(leaf). The root's box may be the whole cell, so it is always cut.
    STEWALD_SETUP void refine(const Problem& problem, const Points& points,
                              const std::function<bool(const Node&)>& wants_cut) {
        Buffer<Index> spare(points.size());
        Buffer<unsigned char> octants(points.size());
        for (Index first = 0; first < std::ssize(nodes_);) {
            std::vector<char> wanted(nodes_.size() - first);
            const auto ask = [&](Index i) {
                const Node& node = nodes_[first + i];
                wanted[i] =
                    node.is_leaf() && (first + i == 0 || (longest_side(node.box) > 0 && wants_cut(node))) ? 1
                                                                                                          : 0;
            };
            for_each_index(problem.threads, std::ssize(wanted), ask, 128);
            std::vector<Index> open;
            for (Index i = 0; i < std::ssize(wanted); ++i)
                if (wanted[i] != 0) open.push_back(first + i);
            first = std::ssize(nodes_);

            std::vector<Octants> parts(open.size());
            const auto sort = [&](Index i) {
                parts[i] = sort_into_octants(nodes_[open[i]], points, spare.data(), octants.data());
            };
            for_each_index(problem.threads, std::ssize(open), sort,
                           ceil_div(std::ssize(open), 64) + (open.empty() ? 1 : 0));
            add_children(*problem.team, open, parts);
        }
    }

    /// Fits the boxes to the same points after a move. One that crosses a periodic face takes its box along.
    STEWALD_SETUP void follow(const Problem& problem, const Points& points) {
        std::vector<Box> boxes(nodes_.size(), empty_box);
        const auto enclose = [&](Index index) {
            const Node& node = nodes_[index];
            const Point middle = centre(node.box);
            for (Index i = node.own.begin; i < node.own.end && node.is_leaf(); ++i) {
                Point p = points[order_[i]];
                for (int d = 0; d < 3; ++d)
                    if (period_[d] > 0) p[d] -= period_[d] * std::rint((p[d] - middle[d]) / period_[d]);
                include(boxes[index], p);
            }
        };
        for_each_index(problem.threads, std::ssize(nodes_), enclose, 32);
        merge_over(*problem.team, boxes);
        for (Index index = std::ssize(nodes_); index-- > 0;) {
            Node& node = nodes_[index];
            node.box = boxes[index];
            for (Index child = node.children.begin; child < node.children.end; ++child)
                node.box = merged(node.box, nodes_[child].box);
        }
    }

    [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }
    const Node& operator[](Index node) const { return nodes_[node]; }
    /// This process's points, leaf after leaf.
    [[nodiscard]] const std::vector<Index>& order() const { return order_; }

    /// Calls descend(index, node) from the root down, for the children of every node at which it returns
    /// true.
    template <class Descend>
    void walk(const Descend& descend, Index from = 0) const {
        const Node& node = nodes_[from];
        if (!descend(from, node)) return;
        for (Index child = node.children.begin; child < node.children.end; ++child) walk(descend, child);
    }

private:
    struct Octants {
        std::array<Index, 9> starts;
        std::array<Box, 8> boxes;
    };

    /// Only the longer sides are cut, which keeps the leaves round. No leaf holds both ends of a periodic
    /// axis.
    Octants sort_into_octants(const Node& node, const Points& points, Index* spare, unsigned char* octants) {
        Point middle = {};
        for (int d = 0; d < 3; ++d) {
            const double half = node.box.low[d] + side(node.box, d) / 2;
            const bool cut = side(node.box, d) >= 0.6 * longest_side(node.box) ||
                             (period_[d] > 0 && &node == nodes_.data());
            middle[d] = !cut ? unbounded : half < node.box.high[d] ? half : node.box.low[d];
        }
        Octants parts = {};
        parts.boxes.fill(empty_box);
        for (Index i = node.own.begin; i < node.own.end; ++i) {
            const Point p = points[order_[i]];
            const int octant =
                (p[0] > middle[0] ? 1 : 0) + (p[1] > middle[1] ? 2 : 0) + (p[2] > middle[2] ? 4 : 0);
            octants[i] = static_cast<unsigned char>(octant);
            spare[i] = order_[i];
            ++parts.starts[octant + 1];
            include(parts.boxes[octant], p);
        }
        parts.starts[0] = node.own.begin;
        for (int octant = 0; octant < 8; ++octant) parts.starts[octant + 1] += parts.starts[octant];
        std::array<Index, 9> next = parts.starts;
        for (Index i = node.own.begin; i < node.own.end; ++i) order_[next[octants[i]]++] = spare[i];
        return parts;
    }

    /// Makes each box that of all processes.
    STEWALD_SETUP static void merge_over(const Team& team, std::vector<Box>& boxes) {
        std::vector<double> bounds;
        for (const auto& [low, high] : boxes)
            bounds.insert(bounds.end(), {-low[0], -low[1], -low[2], high[0], high[1], high[2]});
        team.take_largest(bounds);
        for (const double* b = bounds.data(); Box & box : boxes) {
            box = {{-b[0], -b[1], -b[2]}, {b[3], b[4], b[5]}};
            b += 6;
        }
    }

    STEWALD_SETUP void add_children(const Team& team, const std::vector<Index>& open,
                                    const std::vector<Octants>& parts) {
        std::vector<double> counts;
        std::vector<Box> boxes;
        for (const Octants& part : parts) {
            for (int i = 0; i < 8; ++i) counts.push_back(real(part.starts[i + 1] - part.starts[i]));
            boxes.insert(boxes.end(), part.boxes.begin(), part.boxes.end());
        }
        team.add_up(counts);
        merge_over(team, boxes);
        for (std::size_t i = 0; i < counts.size(); ++i) {
            if (i % 8 == 0) nodes_[open[i / 8]].children.begin = std::ssize(nodes_);
            const Range own = {parts[i / 8].starts[i % 8], parts[i / 8].starts[i % 8 + 1]};
            if (counts[i] > 0) nodes_.push_back({boxes[i], counts[i], own, {}});
            nodes_[open[i / 8]].children.end = std::ssize(nodes_);
        }
    }

    std::vector<Node> nodes_;
    std::vector<Index> order_;
    Point period_;
};

}  // namespace stewald::detail
