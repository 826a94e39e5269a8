#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "stewald/engine/problem.hpp"
#include "stewald/support/boxes.hpp"

namespace stewald::detail {

/// A plan's copy of sources or targets: moved into the periodic cell, and spheres lifted out of the wall.
struct PointSet {
    Points points;
    /// min(1, height / radius) for spheres above the wall, which keeps their mobility positive definite.
    /// Empty for other kernels.
    Buffer<double> weights;

    explicit PointSet(Points prepared) : points(std::move(prepared)) {}

    STEWALD_SETUP PointSet(const Problem& problem, const Columns& given) : points(given.count) {
        const double radius = problem.traits().wall ? problem.traits().radius : 0;
        if (radius > 0) weights = Buffer<double>(given.count);
        for_each_index(problem.threads, given.count, [&](Index i) {
            for (int d = 0; d < 3; ++d) {
                const double period = problem.options.period[d];
                points[i][d] = period > 0 ? std::remainder(given(d, i), period) : given(d, i);  // exact
            }
            if (radius == 0) return;
            weights[i] = std::min(1.0, points[i][2] / radius);
            points[i][2] = std::max(points[i][2], radius);
        });
    }

    [[nodiscard]] Index size() const { return points.size(); }
    [[nodiscard]] double weight(Index i) const { return weights.size() > 0 ? weights[i] : 1; }
};

/// This process's points, with the counts and the box of all processes'.
struct Geometry {
    std::shared_ptr<const PointSet> sources;
    std::shared_ptr<const PointSet> targets;
    double source_count;
    double target_count;
    Box box = empty_box;

    STEWALD_SETUP Geometry(const Problem& problem, std::shared_ptr<const PointSet> own_sources,
                           std::shared_ptr<const PointSet> own_targets)
        : sources(std::move(own_sources)),
          targets(std::move(own_targets)),
          source_count(problem.team->sum(real(sources->size()))),
          target_count(problem.team->sum(real(targets->size()))) {
        box = bounding_box(problem.threads, sources->points);
        if (!mutual()) box = merged(box, bounding_box(problem.threads, targets->points));
        for (int d = 0; d < 3; ++d) {
            box.low[d] = -problem.team->largest(-box.low[d]);
            box.high[d] = problem.team->largest(box.high[d]);
            if (problem.options.period[d] == 0) continue;
            box.high[d] = problem.options.period[d] / 2;
            box.low[d] = -box.high[d];
        }
        // Beyond this the squares of distances overflow.
        constexpr double largest_coordinate = 1e100;
        for (int d = 0; d < 3 && !empty(); ++d) {
            const double extreme = box.high[d] > -box.low[d] ? box.high[d] : box.low[d];
            require(std::abs(extreme) <= largest_coordinate,
                    {"a coordinate is ", extreme, ", too large for the kernels in double precision"});
        }
    }

    [[nodiscard]] bool mutual() const { return sources == targets; }
    [[nodiscard]] bool empty() const { return source_count == 0 || target_count == 0; }
};

}  // namespace stewald::detail
