#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "stewald/problem/geometry.hpp"

namespace stewald::detail {

enum class Move {
    nudge,  ///< as for a finite difference, which any change of the sum's parameters would swamp
    small,  ///< the survey still holds
    large,
};

/// A sample of the surveyed points, which tells how far later ones have moved from them.
class Landmarks {
public:
    /// Moves are measured in `length_at` each point.
    STEWALD_SETUP Landmarks(const Geometry& geometry, const std::function<double(const Point&)>& length_at)
        : counts_(counts_of(geometry)), surveyed_(sample_of(geometry)), last_(surveyed_) {
        for (const Point& p : surveyed_) lengths_.push_back(length_at(p));
    }

    /// Goes on to the next points.
    STEWALD_SETUP Move follow(const Problem& problem, const Geometry& geometry) {
        if (problem.team->sum(counts_of(geometry) != counts_ ? 1 : 0) > 0) return Move::large;
        const std::vector<Point> before = std::exchange(last_, sample_of(geometry));
        const auto squared = [&](const Point& a, const Point& b, std::size_t i) {
            return squared_gap({a, a}, {b, b}, problem.options.period) / square(lengths_[i]);
        };
        double sums[4] = {real(std::ssize(last_))};
        auto& [count, step, drift, rise] = sums;
        for (std::size_t i = 0; i < last_.size(); ++i) {
            step += squared(last_[i], before[i], i);
            drift += squared(last_[i], surveyed_[i], i);
            // Near a wall, the flow falls with the distance from it.
            const Plane wall = {2 * surveyed_[i][2] > problem.options.height ? problem.options.height : 0};
            const double now = wall.distance(last_[i][2]);
            const double then = wall.distance(surveyed_[i][2]);
            if (problem.traits().wall && now + then > 0) rise += (now - then) / (now + then);
        }
        problem.team->add_up(sums);
        const double used =
            std::max(std::sqrt(drift / count) / most_drift, std::abs(rise / count) / most_rise);
        if (step <= square(most_nudge) * count) return used <= 2 ? Move::nudge : Move::large;
        return used <= 1 ? Move::small : Move::large;
    }

private:
    static constexpr Index samples = 256;
    static constexpr double most_nudge = 1e-3;
    static constexpr double most_drift = 0.15;
    static constexpr double most_rise = 0.05;

    static std::array<Index, 2> counts_of(const Geometry& geometry) {
        return {geometry.sources->size(), geometry.mutual() ? -1 : geometry.targets->size()};
    }

    STEWALD_SETUP static std::vector<Point> sample_of(const Geometry& geometry) {
        std::vector<Point> sample;
        for (const PointSet* set : {geometry.sources.get(), geometry.targets.get()})
            for (Index i = 0, count = std::min(samples, set->size()); i < count; ++i)
                sample.push_back(set->points[sampled_index(set->size(), i, count)]);
        return sample;
    }

    std::array<Index, 2> counts_;
    std::vector<Point> surveyed_;
    std::vector<Point> last_;
    std::vector<double> lengths_;
};

}  // namespace stewald::detail
