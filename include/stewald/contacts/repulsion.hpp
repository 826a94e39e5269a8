#pragma once

#include <algorithm>
#include <vector>

#include "stewald/contacts/near_pairs.hpp"

namespace stewald::detail {

/// Between the spheres and the blobs of different bodies, and from the wall. An overlap has the full
/// strength.
STEWALD_SETUP inline Dense<6> repulsion_of(const Assembly& assembly, const Fluid& fluid, double strength,
                                           double range) {
    require(is_finite(strength) && strength >= 0,
            {"the strength is ", strength, " but must be finite and not negative"});
    check_positive("the range", range);
    // A sphere's first blob is the sphere itself.
    std::vector<Index> owners;
    std::vector<Index> blobs;
    for (Index b = 0; b < assembly.size(); ++b) {
        const RigidBody& body = assembly.bodies()[b];
        require(body.shape->is_sphere() || !body.shape->is_smooth(),
                {"body ", b, " is an ellipsoid, but the repulsion is for spheres and blobs"});
        for (Index i = 0; i < (body.shape->is_sphere() ? 1 : body.shape->blobs.size()); ++i) {
            owners.push_back(b);
            blobs.push_back(body.first_blob + i);
        }
    }
    const Dense<3> centres = assembly.blob_centres()(Eigen::indexing::all, blobs);
    const std::vector<double> radii = assembly.blob_radii();
    const Balls balls(centres, Vector::Map(radii.data(), std::ssize(radii))(blobs), fluid);

    Dense<6> loads = Dense<6>::Zero(6, assembly.size());
    const auto push = [&](Index ball, const Vector3& force) {
        const Vector3 arm = centres.col(ball) - assembly.bodies()[owners[ball]].position;
        loads.col(owners[ball]) += (Vector6() << force, arm.cross(force)).finished();
    };
    // The forces within a body cancel.
    for (const BallPair& pair : balls.pairs(range, 0)) {
        const Vector3 force = strength * square(1 - std::max(pair.gap, 0.0) / range) * pair.axis();
        push(pair.first, -force);
        if (!pair.has_wall()) push(pair.second, force);
    }
    return loads;
}

}  // namespace stewald::detail
