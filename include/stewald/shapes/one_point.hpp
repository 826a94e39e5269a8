#pragma once

#include <cmath>

#include "stewald/shapes/smooth_shape.hpp"

namespace stewald::detail {

/// One blob with a force and a torque. Five more modes resist a strain, but their flow is not in the sum.
STEWALD_SETUP inline UnitShape unit_rotne_prager() {
    UnitShape shape;
    shape.blobs = {Dense<3>::Zero(3, 1), Vector::Ones(1)};
    Vector6 roots;
    roots << Vector3::Constant(std::sqrt(6 * pi)), Vector3::Constant(std::sqrt(8 * pi));
    shape.of_motion = roots.asDiagonal();
    shape.to_motion = roots.cwiseInverse().asDiagonal();
    shape.modes = times(shape.of_motion, Matrix::Identity(6, 11));
    shape.beyond_blobs = Matrix::Identity(11, 11);
    shape.beyond_blobs.topRows(6).setZero();

    shape.of_gradient = Matrix::Zero(11, 9);
    for (Index d = 0; d < 3; ++d) {
        const Matrix3 turn = cross_matrix(Vector3::Unit(d));
        shape.of_gradient.row(3 + d) = roots[3] / 2 * turn.reshaped().transpose();
        shape.of_gradient.row(6 + d) = turn.cwiseAbs().reshaped().transpose();
    }
    shape.of_gradient.row(9) << 1, 0, 0, 0, -1, 0, 0, 0, 0;
    shape.of_gradient.row(10) << 1, 0, 0, 0, 1, 0, 0, 0, -2;
    for (Index mode = 6; mode < 11; ++mode)
        shape.of_gradient.row(mode) *= std::sqrt(20 * pi / 3) / shape.of_gradient.row(mode).norm();

    // A mode's forces are uniform, or linear on the surface.
    cover_surface(shape, Vector3::Ones(), Harmonics(1, 8));
    shape.of_slip = Matrix::Zero(11, shape.places.size());
    for (Index n = 0; n < shape.places.cols(); ++n) {
        auto of_place = shape.of_slip.middleCols<3>(3 * n);
        of_place.topRows<3>().diagonal().setConstant(roots[0] / (4 * pi) * shape.areas.col(n).norm());
        for (Index d = 0; d < 3; ++d)
            of_place += 3 / (4 * pi) * shape.areas(d, n) * shape.of_gradient.middleCols<3>(3 * d);
    }
    return shape;
}

}  // namespace stewald::detail
