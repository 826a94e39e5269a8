#pragma once

// The survey, leaf by leaf: how many sources lie at what distance from each leaf of targets, and how large
// the flow is there. Distant sources are lumped, so this takes a few hundred steps for a leaf.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "stewald/survey/point_tree.hpp"
#include "stewald/survey/survey.hpp"

namespace stewald::detail {

/// The cutoffs among which the search for patches chooses, three to an octave, numbered from the smallest.
class Radii {
public:
    Radii() = default;
    STEWALD_SETUP Radii(double smallest, double largest) {
        largest = std::max(largest, shortest_length);
        const int count =
            static_cast<int>(3 * std::log2(largest / std::clamp(smallest, 1e-30 * largest, largest))) + 2;
        for (int j = 1 - count; j <= 0; ++j) values_.push_back(largest * std::exp2(j / 3.0));
        per_square_ = 1 / square(values_[0]);
    }

    [[nodiscard]] int size() const { return static_cast<int>(values_.size()); }
    double operator[](int j) const { return values_[j]; }

    /// About the first radius that reaches a squared distance. The bits of a double are a rough logarithm.
    [[nodiscard]] STEWALD_INLINE int reaching(double squared) const {
        const auto octaves =
            std::bit_cast<std::int64_t>(squared * per_square_) - std::bit_cast<std::int64_t>(1.0);
        return static_cast<int>(std::clamp<std::int64_t>((3 * (octaves >> 4) >> 49) + 1, 0, size() - 1));
    }

private:
    std::vector<double> values_;
    double per_square_ = 0;
};

class Surroundings {
public:
    STEWALD_SETUP Surroundings(const Problem& problem, const Geometry& geometry)
        : sources(problem, geometry.sources->points, geometry.box, geometry.source_count),
          period_(problem.options.period) {
        grow_trees(problem, geometry);
        double smallest = longest_side(geometry.box);
        for (Index node = 0; node < std::ssize(targets().nodes()); ++node)
            if (targets()[node].is_leaf()) leaves.push_back(node);
        for (const PointTree::Node& node : sources.nodes())
            if (node.count >= least_leaf / 2 && longest_side(node.box) > 0)
                smallest = std::min(smallest, longest_side(node.box));
        radii = {smallest / 4, 2 * longest_side(geometry.box)};

        counts_.resize(leaves.size() * 2 * radii.size());
        flows_.resize(leaves.size());
        const RandomStrengths strengths(problem.traits().dimension);
        for_each_index(
            problem.threads, std::ssize(leaves), [&](Index leaf) { look_around(problem, strengths, leaf); },
            32);
    }

    /// Takes the same points after a small move, which leaves the counts and the flows as they were.
    void follow(const Problem& problem, const Geometry& geometry) {
        sources.follow(problem, geometry.sources->points);
        if (separate_targets_) separate_targets_->follow(problem, geometry.targets->points);
    }

    [[nodiscard]] const Point& period() const { return period_; }
    [[nodiscard]] const PointTree& targets() const {
        return separate_targets_ ? *separate_targets_ : sources;
    }
    [[nodiscard]] bool mutual() const { return !separate_targets_; }
    [[nodiscard]] const PointTree::Node& leaf(Index number) const { return targets()[leaves[number]]; }

    [[nodiscard]] double bytes() const {
        return real(4 * std::ssize(counts_) +
                    8 * (std::ssize(sources.order()) + (mutual() ? 0 : std::ssize(targets().order()))) +
                    200 * std::ssize(sources.nodes()));
    }

    [[nodiscard]] double count_of(const std::vector<Index>& members) const {
        double count = 0;
        for (const Index member : members) count += leaf(member).count;
        return count;
    }

    /// The sources, or their images, within each radius of a leaf. Periodic copies count once.
    [[nodiscard]] const float* within(Index leaf, bool image) const {
        return &counts_[(2 * leaf + (image ? 1 : 0)) * radii.size()];
    }

    /// The mean over the targets of some leaves, up to a distance.
    [[nodiscard]] STEWALD_SETUP Distances distances(std::span<const Index> members, double reach) const {
        const int count = radii.reaching(square(reach)) + 1;
        const auto histogram = [&](bool image) {
            std::vector<double> sums(count);
            double targets = 1e-300;
            for (const Index member : members) {
                add_multiple(leaf(member).count, within(member, image), sums);
                targets += leaf(member).count;
            }
            std::vector<DistanceHistogram::Shell> shells;
            for (int j = 0; j < count; ++j)
                if (const double added = sums[j] - (j > 0 ? sums[j - 1] : 0); added > 0)
                    shells.push_back({j > 0 ? radii[j - 1] : 0, radii[j], added / targets});
            return DistanceHistogram(std::move(shells));
        };
        return {histogram(false), histogram(true), period_};
    }

    /// For each node of the sources' tree, whether it is a leaf within reach of any of some leaves of
    /// targets.
    [[nodiscard]] STEWALD_SETUP std::vector<char> sources_near(const std::vector<Index>& members,
                                                               double reach) const {
        std::vector<char> near(sources.nodes().size());
        for (const Index member : members) mark_near(0, leaf(member).box, square(reach), near);
        for (std::size_t node = 0; node < near.size(); ++node)
            near[node] = sources.nodes()[node].is_leaf() ? near[node] : '\0';
        return near;
    }

    /// What errors at the targets of some leaves are measured against, as for the survey.
    [[nodiscard]] STEWALD_SETUP FlowSize yardstick(std::span<const Index> members) const {
        constexpr Index samples = 32;
        std::vector<double> keys;
        double total = 0;
        for (const Index member : members) {
            keys.push_back(flows_[member][1]);
            total += leaf(member).count;
        }
        SampledFlow flow;
        double passed = 0;
        for (const Index i : ascending(keys)) {
            passed += leaf(members[i]).count;
            for (const auto& sums = flows_[members[i]];
                 (real(std::ssize(flow.velocity.free)) + 0.5) * total < passed * samples;)
                flow.append(sums);
        }
        return flow_sizes(flow, samples / 16).yardstick(quiet_allowance);
    }

    PointTree sources;
    std::vector<Index> leaves;  ///< of the targets' tree
    Radii radii;

private:
    static constexpr double least_leaf = 256;

    static constexpr Index sampled_pairs = 4;

    /// One of some fixed pseudo-random points, as a box.
    STEWALD_INLINE static Box point_in(const Box& box, Index number) {
        static constexpr auto shares = [] {
            std::array<double, 3 * 256> all = {};
            for (Index i = 0; i < 3 * 256; ++i) all[i] = hash_to_unit(i);
            return all;
        }();
        const double* share = &shares[3 * (number & 255)];
        const Point p = {box.low[0] + share[0] * side(box, 0), box.low[1] + share[1] * side(box, 1),
                         box.low[2] + share[2] * side(box, 2)};
        return {p, p};
    }

    [[gnu::noinline]] static void add_multiple(double factor, const float* from, std::vector<double>& to) {
        for (std::size_t j = 0; j < to.size(); ++j) to[j] += factor * from[j];
    }

    /// A node is marked once all its leaves are, and then needs no further look.
    void mark_near(Index index, const Box& box, double reach2, std::vector<char>& near) const {
        const PointTree::Node& node = sources[index];
        if (near[index] != 0 || squared_gap(node.box, box, period_) > reach2) return;
        bool all = true;
        for (Index child = node.children.begin; child < node.children.end; ++child) {
            mark_near(child, box, reach2, near);
            all = all && near[child] != 0;
        }
        near[index] = all ? 1 : 0;
    }

    /// A leaf of targets must also be small against any crowd of sources beside it, or its centre would say
    /// little of its members.
    STEWALD_SETUP void grow_trees(const Problem& problem, const Geometry& geometry) {
        constexpr double most_leaves = 16384;
        const double leaf_size =
            std::max(least_leaf, std::max(geometry.source_count, geometry.target_count) / most_leaves);
        sources.refine(problem, geometry.sources->points,
                       [&](const PointTree::Node& node) { return node.count > leaf_size; });
        if (!geometry.mutual())
            separate_targets_.emplace(problem, geometry.targets->points, geometry.box, geometry.target_count);
        (separate_targets_ ? *separate_targets_ : sources)
            .refine(problem, geometry.targets->points, [&](const PointTree::Node& node) {
                if (node.count > leaf_size) return true;
                double beside = 0;
                sources.walk([&](Index /*index*/, const PointTree::Node& other) {
                    if (squared_gap(node.box, other.box, period_) > square(longest_side(node.box) / 4))
                        return false;
                    const bool small = longest_side(other.box) < longest_side(node.box) / 2;
                    beside += small ? other.count : 0;
                    return !small;
                });
                return node.count > 4 && beside > 8 * leaf_size;
            });
    }

    void look_around(const Problem& problem, const RandomStrengths& strengths, Index number) {
        const PointTree::Node& own = leaf(number);
        const Point x = centre(own.box);
        const double own_spread = squared_diagonal(own.box) / 12;
        const Walls walls = problem.walls();
        float* direct = &counts_[2 * number * radii.size()];
        float* image = direct + radii.size();

        Vec<Pack, 4> sums = {};
        Vec3<Pack> y = {};
        Pack counts = {};
        int lumps = 0;
        const auto flush = [&] {
            const Vec3<Pack> at = {{Pack{}, Pack{}, broadcast(x[2])}};
            sums = sums + counts * squared_terms(problem, at, y, strengths.of(lumps));
            counts = Pack{};
        };
        const auto count_at = [&](double count, double level2, double rise, double heights) {
            direct[radii.reaching(level2 + square(rise))] += static_cast<float>(count);
            walls.for_each([&](Plane wall) {
                image[radii.reaching(level2 + square(2 * wall.distance(heights / 2)))] +=
                    static_cast<float>(count);
            });
        };
        // A lump keeps its height, and lies at its root mean square distance.
        const auto add_lump = [&](double count, double level2, double height) {
            const int lane = lumps++ % lanes;
            y[0][lane] = std::sqrt(level2);
            y[2][lane] = height;
            counts[lane] = count;
            if (lane == lanes - 1) flush();
        };
        sources.walk([&](Index index, const PointTree::Node& node) {
            const Point at = centre(node.box);
            const Box from = {x, x};
            const double level2 =
                square(gap_along(from, {at, at}, 0, period_)) + square(gap_along(from, {at, at}, 1, period_));
            const double rise = gap_along(from, {at, at}, 2, period_);
            const double diagonal2 = squared_diagonal(node.box);
            if (!node.is_leaf() && diagonal2 > 0.7 * (level2 + square(rise))) return true;
            if (diagonal2 + squared_diagonal(own.box) < 0.3 * (level2 + square(rise)))
                count_at(node.count, level2, rise, x[2] + at[2]);
            else
                // The pairs of two boxes that are close lie at many distances.
                for (Index pair = 0; pair < sampled_pairs; ++pair) {
                    const Box a = point_in(own.box, 2 * (pair + sampled_pairs * index + number));
                    const Box b = point_in(node.box, 2 * (pair + sampled_pairs * index + number) + 1);
                    count_at(node.count / sampled_pairs,
                             square(gap_along(a, b, 0, period_)) + square(gap_along(a, b, 1, period_)),
                             gap_along(a, b, 2, period_), a.low[2] + b.low[2]);
                }
            double count = node.count;
            // Within the leaf itself, the m nearest sources fill a ball.
            for (double m = 1; mutual() && index == leaves[number] && 4 * m < node.count; count -= m, m *= 2)
                add_lump(m, 2 * own_spread * square(std::cbrt(2 * m / node.count)), x[2]);
            add_lump(count, level2 + own_spread + diagonal2 / 12, period_[2] > 0 ? x[2] + rise : at[2]);
            return false;
        });
        flush();
        for (int n = 0; n < 4; ++n) flows_[number][n] = lane_sum(sums[n]);
        for (int j = 1; j < radii.size(); ++j) {
            direct[j] += direct[j - 1];
            image[j] += image[j - 1];
        }
    }

    Point period_;
    std::optional<PointTree> separate_targets_;
    std::vector<float> counts_;
    std::vector<std::array<double, 4>> flows_;  ///< as from squared_terms()
};

}  // namespace stewald::detail
