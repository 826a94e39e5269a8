#pragma once

#include <Eigen/Geometry>
#include <cmath>

#include "stewald/shapes/dense.hpp"
#include "stewald/support/checks.hpp"

namespace stewald::detail {

struct Poses {
    Dense<3> positions;
    Dense<4> orientations;  ///< unit quaternions (w, x, y, z)

    [[nodiscard]] Index size() const { return positions.cols(); }

    /// From the body's frame to the laboratory's.
    [[nodiscard]] Eigen::Quaterniond turn(Index body) const {
        const auto q = orientations.col(body);
        return {q[0], q[1], q[2], q[3]};
    }

    /// By a displacement and a rotation vector for each body.
    [[nodiscard]] STEWALD_SETUP Poses moved(const Dense<6>& moves) const {
        Poses after = {positions + moves.topRows<3>(), orientations};
        for (Index body = 0; body < size(); ++body) {
            const Vector3 rotation = moves.col(body).tail<3>();
            if (rotation.norm() == 0) continue;
            const Eigen::Quaterniond q =
                (Eigen::AngleAxisd(rotation.norm(), rotation.normalized()) * turn(body)).normalized();
            after.orientations.col(body) << q.w(), q.vec();
        }
        return after;
    }
};

/// A caller's matrix with a column for each body.
STEWALD_SETUP inline void check_of_bodies(const char* name, const Columns& matrix, Index rows, Index bodies) {
    check_shape(name, matrix, rows, bodies);
    for (Index body = 0; body < bodies; ++body)
        if (const Index row = first_bad_row(matrix, body); row < rows)
            fail<std::invalid_argument>({name, "(", row, ", ", body, ") of body ", body, " is ",
                                         matrix(row, body), ", not a finite number"});
}

/// Without orientations it keeps those from before, if they are as many.
STEWALD_SETUP inline Poses checked_poses(const Columns& positions, const Columns& orientations,
                                         const Poses& before) {
    constexpr double slack = 5e-3;
    const Index count = positions.count;
    check_of_bodies("positions", positions, 3, count);
    if (orientations.rows * orientations.count == 0) {
        if (before.size() == count) return {view_of(positions), before.orientations};
        return {view_of(positions), Eigen::Vector4d::UnitX().replicate(1, count)};
    }
    check_of_bodies("orientations", orientations, 4, count);
    Poses poses = {view_of(positions), view_of(orientations)};
    for (Index body = 0; body < count; ++body) {
        const double length = poses.orientations.col(body).norm();
        require(std::abs(length - 1) <= slack, {"the orientation of body ", body, " has the length ", length,
                                                ", but must be a unit quaternion (w, x, y, z)"});
        // Poses that were read back stay the same to the last bit.
        if (std::abs(length - 1) > 1e-15) poses.orientations.col(body) /= length;
    }
    return poses;
}

}  // namespace stewald::detail
