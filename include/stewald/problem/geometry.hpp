#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>

#include "stewald/problem/problem.hpp"
#include "stewald/support/boxes.hpp"

namespace stewald::detail {

/// A plan's copy of sources or targets: moved into the periodic cell, and spheres lifted out of the wall.
struct PointSet {
    Points points;
    /// min(1, distance from a wall / radius) for spheres, which keeps their mobility positive definite.
    /// Empty for other kernels.
    Buffer<double> weights;
    /// The heights before the spheres were lifted.
    Buffer<double> heights;
    Walls walls;
    /// The box of the points as they were given, if they were wrapped.
    Box unwrapped = empty_box;

    explicit PointSet(Points prepared) : points(std::move(prepared)) {}

    /// For a kernel with its own radii, points without `radii` are points of the fluid.
    STEWALD_SETUP PointSet(const Problem& problem, const Columns& given, const double* radii)
        : points(given.count, problem.traits().has_own_radii), walls(problem.walls()) {
        const KernelTraits& kernel = problem.traits();
        if (kernel.wall && kernel.has_radius) prepare_to_lift();
        for_each_index(problem.threads, given.count, [&](Index i) {
            for (int d = 0; d < 3; ++d) {
                const double period = problem.options.period[d];
                points[i][d] = period > 0 ? std::remainder(given(d, i), period) : given(d, i);  // exact
            }
            if (points.has_radii) points.radii[i] = radii != nullptr ? radii[i] : 0;
            if (weights.size() > 0) lift(i, points.has_radii ? points.radii[i] : kernel.radius);
        });
        if (problem.periodic())
            unwrapped = bounding_box(problem.threads, given.count,
                                     [&](Index i) { return Point{given(0, i), given(1, i), given(2, i)}; });
    }

    [[nodiscard]] Index size() const { return points.size(); }
    [[nodiscard]] double weight(Index i) const { return weights.size() > 0 ? weights[i] : 1; }

    /// Spheres above the wall, moved by `step` times the first three rows. They are not wrapped again.
    [[nodiscard]] STEWALD_SETUP PointSet moved(const Columns& direction, double step) const {
        PointSet result(Points(size(), true));
        result.prepare_to_lift();
        result.walls = walls;
        result.unwrapped = unwrapped;
        for (Index i = 0; i < size(); ++i) {
            Point p = points[i];
            p[2] = heights[i];
            for (int d = 0; d < 3; ++d) p[d] += step * direction(d, i);
            result.points.set(i, p, points, i);
            result.lift(i, points.radii[i]);
        }
        return result;
    }

private:
    void prepare_to_lift() {
        weights = Buffer<double>(size());
        heights = Buffer<double>(size());
    }

    void lift(Index i, double radius) {
        weights[i] = 1;
        heights[i] = points[i][2];
        walls.for_each([&](Plane wall) {
            if (!(radius > 0 && wall.distance(heights[i]) < radius)) return;
            weights[i] = wall.distance(heights[i]) / radius;
            points[i][2] = wall.distance(radius);
        });
    }
};

/// What the models know of the points of all processes, or of a patch.
struct Outline {
    double source_count = 0;
    double target_count = 0;
    double paired_count = 0;  ///< the targets that take the pair loop
    bool are_mutual = false;  ///< the targets are sources
    Box box = empty_box;
    double highest_source = 0;
    double highest_target = 0;
};

/// This process's points.
struct Geometry : Outline {
    std::shared_ptr<const PointSet> sources;
    std::shared_ptr<const PointSet> targets;
    Lattice lattice;

    STEWALD_SETUP Geometry(const Problem& problem, std::shared_ptr<const PointSet> own_sources,
                           std::shared_ptr<const PointSet> own_targets)
        : sources(std::move(own_sources)), targets(std::move(own_targets)) {
        source_count = problem.team->sum(real(sources->size()));
        target_count = paired_count = problem.team->sum(real(targets->size()));
        are_mutual = sources == targets;
        box = bounding_box(problem.threads, sources->points);
        const Box of_targets = mutual() ? box : bounding_box(problem.threads, targets->points);
        highest_source = problem.team->largest(box.high[2]);
        highest_target = problem.team->largest(of_targets.high[2]);
        box = merged(box, of_targets);
        for (int d = 0; d < 3; ++d) {
            box.low[d] = -problem.team->largest(-box.low[d]);
            box.high[d] = problem.team->largest(box.high[d]);
            if (problem.options.period[d] == 0) continue;
            box.high[d] = problem.options.period[d] / 2;
            box.low[d] = -box.high[d];
        }
        if (empty()) return;
        check_lengths(problem);
        lattice = {problem.options.period, problem.traits().is_softened ? 0 : wrapping_error(problem)};
    }

    [[nodiscard]] SourcesAndTargets points() const { return {sources->points, targets->points}; }
    [[nodiscard]] bool mutual() const { return are_mutual; }
    [[nodiscard]] bool empty() const { return source_count == 0 || target_count == 0; }

private:
    /// Rung n of the ladder is a length to the power -(2n + 1), and the tuner squares the symbols.
    STEWALD_SETUP void check_lengths(const Problem& problem) const {
        const Options& options = problem.options;
        const KernelTraits& kernel = problem.traits();
        constexpr double largest_coordinate = 1e100;
        for (int d = 0; d < 3; ++d) {
            const double extreme = box.high[d] > -box.low[d] ? box.high[d] : box.low[d];
            require(std::abs(extreme) <= largest_coordinate,
                    {"a coordinate is ", extreme, ", too large for the kernels in double precision"});
        }
        const auto span_of = [&](const Box& region) {
            return std::max({longest_side(region), kernel.wall ? 2 * region.high[2] : 0, kernel.radius,
                             kernel.softening});
        };
        const int rung =
            (kernel.wall ? kernel.last_image_rung : kernel.last_rung) + (options.derivatives ? 1 : 0);
        const double limit = std::pow(10.0, 275 / std::max({2 * rung + 1, 2 * kernel.last_rung + 2, 5}));
        const double longest =
            std::max({span_of(merged(box, options.box.value_or(box))), options.cutoff, options.height});
        require(
            longest <= limit,
            {"the points, options.box, options.cutoff or options.height span a length of ", longest,
             ", but double precision holds this kernel only up to ", limit, "; use a larger unit of length"});
        require(!kernel.is_softened || kernel.softening >= 1 / limit,
                {"the kernel's epsilon is ", kernel.softening,
                 ", but double precision holds it only down to ", 1 / limit});
        require(!problem.has_top() || options.height >= 1 / limit,
                {"options.height is ", options.height, ", but double precision holds it only down to ",
                 1 / limit});
        if (const double span = span_of(box); span > 0 && span < 1 / limit)
            fail<std::overflow_error>({"the points span a length of ", span,
                                       ", so close that the kernel overflows; use a smaller unit of length"});
    }

    /// How far, squared, a caller's copy of a point in another cell can be from the exact one.
    [[nodiscard]] STEWALD_SETUP double wrapping_error(const Problem& problem) const {
        // One point that has strayed very far must not merge the close pairs among the others.
        constexpr double most_periods = 1e6;
        const Box given = merged(sources->unwrapped, targets->unwrapped);
        double squares = 0;
        for (int d = 0; d < 3; ++d) {
            const double period = problem.options.period[d];
            if (period == 0) continue;
            const double farthest = problem.team->largest(std::max(-given.low[d], given.high[d]));
            if (farthest > period / 4)
                squares += square(2 * std::numeric_limits<double>::epsilon() *
                                  std::min(farthest, most_periods * period));
        }
        return squares;
    }
};

}  // namespace stewald::detail
