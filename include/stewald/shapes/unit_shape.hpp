#pragma once

#include <algorithm>
#include <optional>

#include "stewald/shapes/factorisations.hpp"
#include "stewald/shapes/shape_interface.hpp"

namespace stewald::detail {

/// Small spheres that carry forces, each spread evenly over its surface.
struct Blobs {
    Dense<3> centres;
    Vector radii;

    [[nodiscard]] Index size() const { return radii.size(); }

    /// The mean velocity of a sphere at x under the force of one blob (Zuk et al., J. Fluid Mech. 741, 2014).
    [[nodiscard]] Matrix3 mobility(Index blob, const Vector3& x, double radius = 0) const {
        const Vector3 apart = x - centres.col(blob);
        const double r = apart.norm();
        const double a = radii[blob];
        const Matrix3 one = Matrix3::Identity();
        if (r <= std::abs(a - radius)) return one / (6 * pi * std::max(a, radius));
        const Matrix3 along = apart * apart.transpose() / (r * r);
        if (r >= a + radius)
            return (one + along + (a * a + radius * radius) / (3 * r * r) * (one - 3 * along)) / (8 * pi * r);
        const double unlike = square((a - radius) / r);
        return ((16 * (a + radius) - r * square(unlike + 3)) * one + 3 * r * square(unlike - 1) * along) /
               (192 * pi * a * radius);
    }

    /// Of all of them, in free space.
    [[nodiscard]] STEWALD_SETUP Matrix mobility() const {
        Matrix all(3 * size(), 3 * size());
        for (Index j = 0; j < size(); ++j)
            for (Index i = 0; i < size(); ++i)
                all.block<3, 3>(3 * i, 3 * j) = mobility(j, centres.col(i), radii[i]);
        return all;
    }
};

/// A body in its own frame, within the unit ball, for viscosity 1.
///
/// Its unknowns are the amplitudes of *modes*: sets of forces on its blobs, which for the body alone are
/// orthonormal in the dissipation. Only the first few have a net force or torque.
struct UnitShape {
    Blobs blobs;
    std::optional<Vector3> semi_axes;  ///< of a smooth body

    Matrix modes;  ///< a column of strengths for each: three for each blob, or a force and a torque
    /// What the body's own matrix, the identity, has beyond the free-space sum over its blobs. May be empty.
    Matrix beyond_blobs;

    // What the modes see of a flow: the power of their forces on it.
    Matrix of_motion;    ///< of a rigid one, for the first modes
    Matrix of_gradient;  ///< of a linear one, by its gradient column by column
    Matrix of_slip;      ///< of any, by its values at the places. If empty, those are the blobs
    Dense<3> places;
    Dense<3> areas;  ///< at the places of a smooth body, along the outward normal

    Matrix to_motion;        ///< inverts of_motion
    double crookedness = 0;  ///< of blobs that count as a line

    [[nodiscard]] Index size() const { return modes.cols(); }
    [[nodiscard]] bool is_smooth() const { return semi_axes.has_value(); }
    /// Smooth, or of one point.
    [[nodiscard]] bool is_sphere() const {
        return semi_axes ? semi_axes->minCoeff() == 1 : strengths_a_blob() == 6;
    }
    /// Six, or five for blobs on a line, or three for one.
    [[nodiscard]] Index rigid_modes() const { return of_motion.rows(); }
    [[nodiscard]] Index strengths_a_blob() const { return modes.rows() / blobs.size(); }

    /// Combines the modes so that the rigid ones come first, and finds what they see of simple flows.
    STEWALD_SETUP void put_rigid_modes_first() {
        Matrix rigid(modes.rows(), 6);
        Matrix linear(modes.rows(), 9);
        for (Index i = 0; i < blobs.size(); ++i) {
            const Vector3 p = blobs.centres.col(i);
            const Matrix3 one = Matrix3::Identity();
            rigid.middleRows<3>(3 * i) << one, -cross_matrix(p);
            linear.middleRows<3>(3 * i) << p[0] * one, p[1] * one, p[2] * one;
        }
        const Matrix felt = felt_motions();
        const Matrix felt_rigid = times(rigid, felt);
        turn_towards(transposed_times(modes, felt_rigid), modes);
        const Index count = felt.cols();
        of_motion = transposed_times(modes.leftCols(count), rigid);
        of_gradient = transposed_times(modes, linear);
        // What the rigid modes see of the felt motions is upper triangular.
        const Matrix seen = times(of_motion, felt);
        to_motion = felt;
        for (Index j = 0; j < count; ++j) {
            for (Index i = 0; i < j; ++i) to_motion.col(j) -= seen(i, j) * to_motion.col(i);
            to_motion.col(j) /= seen(j, j);
        }
    }

private:
    /// The translations, and the rotations about axes that not all blobs lie on.
    STEWALD_SETUP Matrix felt_motions() {
        const Matrix centred = (blobs.centres.colwise() - blobs.centres.rowwise().mean()).transpose();
        const Matrix spread = transposed_times(centred, centred) / real(blobs.size());
        const Eigenpairs inertia = eigenpairs_of(spread.trace() * Matrix::Identity(3, 3) - spread);
        const Index turns = (inertia.values.array() > square(1e-3 * blobs.radii.minCoeff())).count();
        if (turns < 3) crookedness = std::sqrt(std::max(inertia.values[2 - turns], 0.0));
        Matrix felt = Matrix::Identity(6, 3 + turns);
        felt.bottomRightCorner(3, turns) = inertia.vectors.rightCols(turns);
        return felt;
    }
};

}  // namespace stewald::detail
