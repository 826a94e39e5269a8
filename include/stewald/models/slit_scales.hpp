#pragma once

// The lengths that decide how a slit is summed. See docs/slit-method.md.

#include <algorithm>
#include <cmath>

#include "stewald/problem/problem.hpp"
#include "stewald/support/boxes.hpp"

namespace stewald::detail {

/// The error of the direct sum's table.
inline constexpr double finest_slit_table = 2e-16;

/// How many more derivatives a result takes than a stokeslet's velocity. A torque and a spin take one each.
inline int slit_derivatives(const Problem& problem) {
    return problem.traits().first_rung + (problem.traits().has_spin()   ? 2
                                          : problem.options.derivatives ? 1
                                                                        : 0);
}

/// Beyond this distance a pair's term is the Hele-Shaw flow, to `error` of its size at one height. The rest
/// falls like exp(-pi r / height), or for a softened kernel like its blob.
inline double slit_range(const Problem& problem, double error) {
    const double height = problem.options.height;
    const double screened = (std::max(-std::log(error), 5.0) + 1 + slit_derivatives(problem)) / pi;
    const double blob = std::pow(square(square(problem.traits().softening / height)) / error, 1.0 / 7);
    return height * std::max(screened, 1.5 * blob);
}

/// From the points of a box to the nearest singularity of the correction: an image of an image.
inline double smooth_distance(const Problem& problem, const Box& box) {
    return 2 * problem.options.height - side(box, 2);
}

/// The longest cutoff whose grid resolves the correction.
inline double longest_narrow_cutoff(const Problem& problem, const Box& box) {
    return 0.8 * smooth_distance(problem, box);
}

/// Chebyshev nodes for the correction, on an interval of so many heights.
inline int layer_count(double extent, double error) {
    const double ellipse = std::acosh(1 + 2 * std::max(2 - extent, 0.5) / extent);
    return static_cast<int>(std::max(-std::log(error), 3.0) / ellipse) + 4;
}

}  // namespace stewald::detail
