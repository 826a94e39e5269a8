#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "stewald/problem/geometry.hpp"

namespace stewald::detail {

/// The indices of the keys, from the smallest key to the largest.
STEWALD_SETUP inline std::vector<Index> ascending(const std::vector<double>& keys) {
    std::vector<Index> order(keys.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return keys[a] < keys[b] || (keys[a] == keys[b] && a < b); });
    return order;
}

/// A few targets that stand for all. Every process holds the whole sample.
struct TargetSample {
    std::vector<Point> points;
    std::vector<double> radii;    ///< zeros if the targets have none
    std::vector<Index> own;       ///< the index among this process's targets, or -1
    std::vector<double> weights;  ///< how many targets each stands for

    TargetSample() = default;
    STEWALD_SETUP TargetSample(const Problem& problem, const Geometry& geometry, std::vector<Index> indices,
                               std::vector<double> counts)
        : own(std::move(indices)), weights(std::move(counts)) {
        const auto* coordinates = reinterpret_cast<const double*>(geometry.targets->points.data());
        const std::vector<double> shared = pick(*problem.team, coordinates, 3);
        for (Index s = 0; s < size(); ++s)
            points.push_back({shared[3 * s], shared[3 * s + 1], shared[3 * s + 2]});
        const Points& targets = geometry.targets->points;
        radii =
            targets.has_radii ? pick(*problem.team, targets.radii.data(), 1) : std::vector<double>(size());
    }

    [[nodiscard]] Index size() const { return std::ssize(own); }

    /// The sample's rows of values[target][width].
    [[nodiscard]] STEWALD_SETUP std::vector<double> pick(const Team& team, const double* values,
                                                         Index width) const {
        std::vector<double> rows(size() * width);
        for (Index s = 0; s < size(); ++s)
            if (own[s] >= 0) std::copy_n(values + own[s] * width, width, &rows[s * width]);
        team.add_up(rows);
        return rows;
    }

    /// Takes over member s of another sample, to stand for `weight` targets.
    STEWALD_SETUP void append(const TargetSample& other, Index s, double weight) {
        points.push_back(other.points[s]);
        radii.push_back(other.radii[s]);
        own.push_back(other.own[s]);
        weights.push_back(weight);
    }

    /// Cuts some members of another sample into `count` runs, and takes over the middle one of each.
    STEWALD_SETUP void append_thinned(const TargetSample& other, std::span<const Index> members,
                                      Index count) {
        count = std::min(count, std::ssize(members));
        for (Index run = 0; run < count; ++run) {
            const Range range = share_of(std::ssize(members), run, count);
            double weight = 0;
            for (Index i = range.begin; i < range.end; ++i) weight += other.weights[members[i]];
            append(other, members[range.begin + range.size() / 2], weight);
        }
    }

    /// The same sources and box, with the sample as the only targets.
    [[nodiscard]] STEWALD_SETUP Geometry as_targets_of(Geometry geometry) const {
        Points held(std::count_if(own.begin(), own.end(), [](Index i) { return i >= 0; }),
                    geometry.targets->points.has_radii);
        for (Index s = 0, next = 0; s < size(); ++s)
            if (own[s] >= 0) held.set(next++, points[s], geometry.targets->points, own[s]);
        geometry.targets = std::make_shared<PointSet>(std::move(held));
        geometry.target_count = geometry.paired_count = real(size());
        geometry.are_mutual = false;
        return geometry;
    }
};

/// Up to `wanted` targets, spread through the caller's order.
STEWALD_SETUP inline TargetSample spread_sample(const Problem& problem, const Geometry& geometry,
                                                Index wanted) {
    const auto total = static_cast<Index>(geometry.target_count);
    const Index count = std::min(wanted, total);
    double before = real(geometry.targets->size());
    problem.team->add_up_earlier({&before, 1});
    std::vector<Index> own(count);
    std::vector<double> weights(count);
    for (Index s = 0; s < count; ++s) {
        const Index i = sampled_index(total, s, count) - static_cast<Index>(before);
        own[s] = i >= 0 && i < geometry.targets->size() ? i : -1;
        weights[s] = real(share_of(total, s, count).size());
    }
    return {problem, geometry, std::move(own), std::move(weights)};
}

}  // namespace stewald::detail
