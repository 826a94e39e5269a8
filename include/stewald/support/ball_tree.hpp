#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "stewald/support/boxes.hpp"
#include "stewald/support/partition.hpp"

namespace stewald::detail {

/// Finds the balls that meet another, among balls of any sizes and their periodic copies.
class BallTree {
public:
    struct Ball {
        Point centre;
        double radius;
        Index index;
    };

    STEWALD_SETUP BallTree(std::vector<Ball> balls, const Point& period, int threads = 1)
        : balls_(std::move(balls)), period_(period), boxes_(balls_.size() / 2 + 4) {
        for (Ball& ball : balls_) ball.centre = wrapped(ball.centre);
        // The upper nodes level by level, and below those each thread has trees of its own.
        std::vector<Range> ranges = {{}, {0, std::ssize(balls_)}};
        Index first = 1;
        for (; first < 4 * threads && ranges[first].size() > 1024; first *= 2) {
            ranges.resize(4 * first);
            for_each_task(threads, first, [&](Index task, int /*worker*/) {
                const Index node = first + task;
                std::tie(ranges[2 * node], ranges[2 * node + 1]) = halve(node, ranges[node]);
            });
        }
        for_each_task(threads, first,
                      [&](Index task, int /*worker*/) { build(first + task, ranges[first + task]); });
    }

    /// Each half of the list, each quarter and so on lies in a box of its own.
    [[nodiscard]] const std::vector<Ball>& balls() const { return balls_; }

    /// Calls visit(index, from the centre of a ball to x) for each copy within `radius` of x.
    template <class Visit>
    void for_each_near(Point x, double radius, const Visit& visit) const {
        if (balls_.empty()) return;
        for_each_copy(wrapped(x), radius, [&](const Point& copy, const Point& /*shift*/) {
            search(1, {0, std::ssize(balls_)}, copy, radius, visit);
        });
    }

    struct Neighbour {
        double square;  ///< of the distance between the centres
        Index index;
        Point shift;  ///< of the other ball, by whole periods
    };

    /// Fills a list with the balls nearest to balls()[place] among those before it. Returns how many there
    /// are.
    Index nearest_before(Index place, std::span<Neighbour> nearest) const {
        const Point& x = balls_[place].centre;
        Query query = {x, {}, place, nearest.first(std::min<std::size_t>(place, nearest.size()))};
        if (place == 0) return 0;
        for (Neighbour& none : query.nearest) none.square = unbounded * unbounded;
        search_before(1, {0, std::ssize(balls_)}, query);
        double radius = std::sqrt(query.nearest.back().square);
        for (const double period : period_) radius = period > 0 ? std::min(radius, period) : radius;
        for_each_copy(x, radius, [&](const Point& copy, const Point& shift) {
            if (shift != Point{})
                search_before(1, {0, std::ssize(balls_)}, {copy, shift, place, query.nearest});
        });
        return std::ssize(query.nearest);
    }

private:
    static constexpr Index leaf_size = 8;

    [[nodiscard]] Point wrapped(Point x) const {
        for (int d = 0; d < 3; ++d)
            if (period_[d] > 0 && 2 * std::abs(x[d]) > period_[d]) x[d] = std::remainder(x[d], period_[d]);
        return x;
    }

    /// Calls visit(x + shift, shift) for each copy of x that comes within `radius` of the root's box.
    template <class Visit>
    void for_each_copy(const Point& x, double radius, const Visit& visit) const {
        Range shifts[3] = {{0, 1}, {0, 1}, {0, 1}};
        for (int d = 0; d < 3; ++d)
            if (period_[d] > 0)
                shifts[d] = {
                    static_cast<Index>(std::ceil((boxes_[1].low[d] - radius - x[d]) / period_[d])),
                    static_cast<Index>(std::floor((boxes_[1].high[d] + radius - x[d]) / period_[d])) + 1};
        for (Index i = shifts[0].begin; i < shifts[0].end; ++i)
            for (Index j = shifts[1].begin; j < shifts[1].end; ++j)
                for (Index k = shifts[2].begin; k < shifts[2].end; ++k) {
                    const Point shift = {real(i) * period_[0], real(j) * period_[1], real(k) * period_[2]};
                    visit(Point{x[0] + shift[0], x[1] + shift[1], x[2] + shift[2]}, shift);
                }
    }

    /// Node n holds a range of the balls, and nodes 2n and 2n + 1 its halves. Those of a leaf are empty.
    [[gnu::noinline]] std::pair<Range, Range> halve(Index node, Range range) {
        Box box = empty_box;
        Box centres = empty_box;
        for (Index i = range.begin; i < range.end; ++i) {
            const auto& [c, r, index] = balls_[i];
            box = merged(box, {{c[0] - r, c[1] - r, c[2] - r}, {c[0] + r, c[1] + r, c[2] + r}});
            include(centres, c);
        }
        boxes_[node] = box;
        if (range.size() <= leaf_size) return {};
        const Index middle = range.begin + range.size() / 2;
        Ball* const balls = balls_.data();
        partition_at(balls + range.begin, balls + middle, balls + range.end,
                     [d = longest_axis(centres)](const Ball& ball) { return ball.centre[d]; });
        return {{range.begin, middle}, {middle, range.end}};
    }

    void build(Index node, Range range) {
        const auto [lower, upper] = halve(node, range);
        if (lower.size() == 0) return;
        build(2 * node, lower);
        build(2 * node + 1, upper);
    }

    struct Query {
        Point x;
        Point shift;
        Index end;
        std::span<Neighbour> nearest;  ///< so far, by their distance
    };

    /// The later half comes first, as it is the nearer one to the end.
    void search_before(Index node, Range range, const Query& query) const {
        const Point& x = query.x;
        Neighbour* const last = &query.nearest.back();
        if (range.begin >= query.end || squared_gap(boxes_[node], {x, x}, {}) >= last->square) return;
        if (range.size() > leaf_size) {
            const Index middle = range.begin + range.size() / 2;
            search_before(2 * node + 1, {middle, range.end}, query);
            return search_before(2 * node, {range.begin, middle}, query);
        }
        for (Index i = std::min(range.end, query.end); i-- > range.begin;) {
            const Point& y = balls_[i].centre;
            const double r2 = square(x[0] - y[0]) + square(x[1] - y[1]) + square(x[2] - y[2]);
            if (r2 >= last->square) continue;
            Neighbour* slot = last;
            for (; slot != query.nearest.data() && r2 < slot[-1].square; --slot) *slot = slot[-1];
            *slot = {r2, balls_[i].index, query.shift};
        }
    }

    template <class Visit>
    void search(Index node, Range range, const Point& x, double radius, const Visit& visit) const {
        if (squared_gap(boxes_[node], {x, x}, {}) > square(radius)) return;
        if (range.size() > leaf_size) {
            const Index middle = range.begin + range.size() / 2;
            search(2 * node, {range.begin, middle}, x, radius, visit);
            return search(2 * node + 1, {middle, range.end}, x, radius, visit);
        }
        for (Index i = range.begin; i < range.end; ++i) {
            const Ball& ball = balls_[i];
            const Point r = {x[0] - ball.centre[0], x[1] - ball.centre[1], x[2] - ball.centre[2]};
            if (square(r[0]) + square(r[1]) + square(r[2]) <= square(radius + ball.radius))
                visit(ball.index, r);
        }
    }

    std::vector<Ball> balls_;
    Point period_;
    std::vector<Box> boxes_;
};

}  // namespace stewald::detail
