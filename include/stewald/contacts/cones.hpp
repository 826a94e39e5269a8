#pragma once

// The reflections of a flow in two surfaces pile up on the line between the centres, up to a limit point in
// each sphere. Point forces on a narrow cone around that line resolve the gap.

#include <cmath>
#include <vector>

#include "stewald/contacts/near_pairs.hpp"
#include "stewald/shapes/smooth_shape.hpp"

namespace stewald::detail {

/// How far the limit point lies below the surface of a unit sphere. A wall has the curvature 0.
inline double limit_depth(double gap, double curvature) {
    // The plane midway between the two limit points is so far from the surface.
    const double plane = gap * (1 + gap * curvature / 2) / (1 + (1 + gap) * curvature);
    return std::sqrt(plane * (2 + plane)) - plane;
}

/// Four points a level, from a little outside the limit point inwards.
inline void add_cone(const Vector3& axis, double limit, std::vector<Vector3>& points) {
    constexpr double ratio = 0.85;
    constexpr double angle = 0.2;
    constexpr double deepest = 0.65;
    const Matrix3 frame = frame_along(axis);
    double depth = 0.72 * limit;
    for (int level = 0; depth < deepest; ++level) {
        points.emplace_back((1 - depth) * axis);
        for (int side = 0; side < 3; ++side) {
            const double turn = pi / 3 * (level + 2 * side);
            const double off = angle * depth;
            points.emplace_back(
                (1 - depth) * frame *
                Vector3(std::cos(off), std::sin(off) * std::cos(turn), std::sin(off) * std::sin(turn)));
        }
        depth /= ratio;
    }
}

/// For each sphere, points in the unit ball: a core, a shell, and a cone towards each near surface.
STEWALD_SETUP inline std::vector<std::vector<Vector3>> resolving_points(const Assembly& assembly,
                                                                        const Fluid& fluid) {
    constexpr Index least_shell = 72;
    constexpr double shell_radius = 0.45;
    constexpr Index core_points = 20;
    constexpr double core_radius = 0.2;
    constexpr double least_gap = 1e-5;
    constexpr double reach = 2;  // in radii; the shell resolves wider gaps
    const Balls balls(assembly, fluid);
    std::vector<Vector3> core = {Vector3::Zero()};
    static const Dense<3> inner = core_radius * evened_out(spiral(core_points));
    core.insert(core.end(), inner.colwise().begin(), inner.colwise().end());
    std::vector<std::vector<Vector3>> all(assembly.size(), core);
    Dense<3> shell;
    for (Index b = 0; b < assembly.size(); ++b) {
        const RigidBody& body = assembly.bodies()[b];
        const Index count = std::max(least_shell, body.shape->blobs.size() - 1);
        if (shell.cols() != count) shell = shell_radius * evened_out(spiral(count));
        for (Index k = 0; k < count; ++k) all[b].emplace_back(shell.col(k));
        balls.for_each_near(b, reach * body.size, [&](const BallPair& pair) {
            const double curvature = pair.has_wall() ? 0 : body.size / balls.radii()[pair.second];
            const double gap = std::max(pair.gap / body.size, least_gap / std::max(curvature, 1.0));
            add_cone(pair.axis(), limit_depth(gap, curvature), all[b]);
        });
    }
    return all;
}

}  // namespace stewald::detail
