#pragma once

// Smooth bodies must keep out of each other and of the wall. Blobs, and so spheres of one point, may
// overlap both, as in a Mobility. With lubrication, smooth spheres may overlap a little.

#include <Eigen/LU>
#include <vector>

#include "stewald/bodies/assembly.hpp"
#include "stewald/support/ball_tree.hpp"

namespace stewald::detail {

/// The matrix Q of a sphere or an ellipsoid, which holds the points with x' Q^-1 x <= 1 around its position.
inline Matrix3 quadric_of(const RigidBody& body) {
    const Matrix3 axes =
        body.size * body.rotation * body.shape->semi_axes.value_or(Vector3::Ones()).asDiagonal();
    return axes * axes.transpose();
}

/// The spheres and ellipsoids.
STEWALD_SETUP inline BallTree bodies_with_surfaces(const Assembly& assembly, const Point& period) {
    std::vector<BallTree::Ball> balls;
    for (Index b = 0; b < assembly.size(); ++b)
        if (const RigidBody& body = assembly.bodies()[b]; body.shape->areas.size() > 0)
            balls.push_back({{body.position[0], body.position[1], body.position[2]}, body.size, b});
    return {std::move(balls), period};
}

/// The square of the factor by which two bodies must grow to touch (Perram and Wertheim, J. Comput. Phys. 58,
/// 1985).
inline double contact_function(const RigidBody& a, const RigidBody& b, const Vector3& apart) {
    const Matrix3 of_a = quadric_of(a);
    const Matrix3 of_b = quadric_of(b);
    return peak_of([&](double s) {
        return s * (1 - s) * apart.dot(Matrix3((1 - s) * of_a + s * of_b).inverse() * apart);
    });
}

/// A solid body must keep this share of its depth from each wall. For 0, only the centres of its blobs count.
STEWALD_SETUP inline void check_walls(const RigidBody& body, Index b, double share, const Fluid& fluid,
                                      const char* advice) {
    const Walls walls = fluid.walls();
    require(walls.top == 0 || !body.shape->is_sphere() || 2 * body.size <= walls.top,
            {"options.height is ", walls.top, ", less than the diameter ", 2 * body.size, " of body ", b});
    walls.for_each([&](Plane wall) {
        const bool is_top = wall.height > 0;
        if (share == 0) {
            const auto rises = body.rotation.row(2).lazyProduct(body.shape->blobs.centres);
            const double z = body.position[2] + body.size * (is_top ? rises.maxCoeff() : rises.minCoeff());
            return require(wall.distance(z) >= 0,
                           {"body ", b, " has a blob at the height ", z,
                            is_top ? ", above the top wall" : ", below the wall", advice});
        }
        const double depth = std::sqrt(quadric_of(body)(2, 2));
        const double distance = wall.distance(body.position[2]);
        require(distance >= share * depth, {"body ", b, " reaches ", depth - distance,
                                            is_top ? " into the top wall" : " into the wall", advice});
    });
}

/// `advice` ends the message.
STEWALD_SETUP inline void check_overlaps(const Assembly& assembly, const Fluid& fluid, const char* advice) {
    constexpr double touching = 1 - 1e-9;
    const bool is_lubricated =
        fluid.options.contacts == Contacts::automatic || fluid.options.contacts == Contacts::lubrication;
    // The overlap that spheres may have, in the smaller radius.
    const double slack = (is_lubricated ? 0.05 : 0) + (1 - touching);
    const BallTree tree = assembly.has_smooth_bodies() || fluid.options.contacts == Contacts::resolved
                              ? bodies_with_surfaces(assembly, fluid.options.period)
                              : BallTree({}, {});
    const auto is_solid = [&](const RigidBody& body) {
        return body.shape->is_smooth() || fluid.options.contacts == Contacts::resolved;
    };
    for (Index b = 0; b < assembly.size(); ++b) {
        const RigidBody& body = assembly.bodies()[b];
        const Vector3& x = body.position;
        check_walls(body, b, is_solid(body) ? (body.shape->is_sphere() ? 1 - slack : touching) : 0, fluid,
                    advice);
        if (!is_solid(body)) continue;
        tree.for_each_near({x[0], x[1], x[2]}, body.size, [&](Index other, const Point& apart) {
            const RigidBody& second = assembly.bodies()[other];
            if (other > b || (other == b && apart == Point{}) || !is_solid(second)) return;
            const Vector3 r(apart.data());
            if (body.shape->is_sphere() && second.shape->is_sphere()
                    ? body.size + second.size - r.norm() <= slack * std::min(body.size, second.size)
                    : contact_function(body, second, r) >= touching)
                return;
            if (other == b)
                fail<std::invalid_argument>({"body ", b, " overlaps its own periodic copy", advice});
            fail<std::invalid_argument>({"body ", b, " overlaps body ", other, advice});
        });
    }
}

}  // namespace stewald::detail
