#pragma once

#include <algorithm>
#include <cmath>

#include "stewald/models/design.hpp"

namespace stewald::detail {

/// The waves that a slit's top grid carries beside its tables. Lengths are in heights.
///
/// With open sides their integral is singular at k = 0. A smooth step divides it: the transform's own modes
/// take the short waves, whose flow dies out within the padding, and a quadrature takes the long ones.
struct SlitWaves {
    double exponent;      ///< of the error
    double shortest;      ///< the largest wavenumber
    double step_end = 0;  ///< the long waves' share falls from one at k = 0 to zero here
    double interval;      ///< of the heights, in spacings from the grid's lowest point
    int layers;

    SlitWaves(const Problem& problem, const Design& design) : exponent(-std::log(design.slit_error)) {
        const double height = problem.options.height;
        const Grid& grid = design.grid;
        shortest = height * std::min(grid.band, pi / design.spacing);
        if (!design.is_wide())
            shortest = std::min(shortest, (exponent + 8) * height / smooth_distance(problem, design.box));
        interval = std::max(grid[2].extent / grid[2].spacing + 2 * stray_spacings, 0.5);
        constexpr int for_a_cubic = 4;
        layers = design.is_wide() && !problem.traits().is_softened
                     ? for_a_cubic
                     : layer_count(interval * grid[2].spacing / height, design.slit_error);
        if (problem.periodic()) return;
        const double room = std::min(grid[0].period() - grid[0].extent, grid[1].period() - grid[1].extent) -
                            design.slit_reach(problem);
        step_end = room * shortest > 2 * step_bandwidth() * height ? 2 * step_bandwidth() * height / room
                                                                   : unbounded;
    }

    [[nodiscard]] double step_bandwidth() const { return exponent + 2; }
    [[nodiscard]] bool are_all_long() const { return step_end == unbounded; }
    [[nodiscard]] double shortest_long() const { return std::min(shortest, step_end); }

    /// Chebyshev nodes that carry the long waves over a length.
    [[nodiscard]] int proxies(double length) const {
        const double phase = shortest_long() * length / 2;
        return static_cast<int>(phase + 0.8 * std::cbrt(phase * square(exponent))) + 4;
    }

    /// Gauss nodes along a ray, for separations whose components add up to at most `length`.
    [[nodiscard]] int radial_nodes(double length) const {
        const double step = are_all_long() ? 0 : step_bandwidth() / 3;
        return static_cast<int>(0.27 * shortest_long() * (length + 2) + step + exponent / 2.5) + 2;
    }

    /// And across a wedge of rays, at the wavenumber k.
    [[nodiscard]] int angular_nodes(double k, double length) const {
        const double step = are_all_long() ? 0 : step_bandwidth() * k / step_end / 2;
        return static_cast<int>(0.54 * k * (length + 1) + step + exponent / 1.7) + 5;
    }
};

}  // namespace stewald::detail
