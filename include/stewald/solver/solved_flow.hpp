#pragma once

#include <memory>

#include "stewald/bodies/overlaps.hpp"
#include "stewald/solver/solver.hpp"

namespace stewald::detail {

/// The flow of a solution at some points. It keeps the poses that it was solved for.
struct SolvedFlow {
    std::shared_ptr<const Assembly> assembly;
    Fluid fluid;
    decltype(Outcome::disturbance) disturbance;
    Dense<6> motion;
    Matrix3 gradient;

    STEWALD_SETUP void operator()(const Columns& given, const OutputColumns& out) const {
        const DefaultArithmetic arithmetic;
        check_points("points", given, fluid.walls(), 1);
        const Matrix points = view_of(given);
        Matrix u = disturbance(points) + gradient.lazyProduct(points);
        const BallTree tree = bodies_with_surfaces(*assembly, fluid.options.period);
        for (Index i = 0; i < points.cols(); ++i)
            tree.for_each_near({points(0, i), points(1, i), points(2, i)}, 0,
                               [&](Index b, const Point& apart) {
                                   const RigidBody& body = assembly->bodies()[b];
                                   const Vector3 r(apart.data());
                                   if (r.dot(quadric_of(body).inverse() * r) >= 1 - 1e-9) return;
                                   // A periodic copy moves with the background flow at its own place.
                                   u.col(i) = motion.col(b).head<3>() + motion.col(b).tail<3>().cross(r) +
                                              gradient * (points.col(i) - r - body.position);
                               });
        view_of(out) = u;
    }
};

}  // namespace stewald::detail
