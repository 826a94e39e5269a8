#pragma once

// Two spheres, or a sphere and the wall, in *natural coordinates*. The axes are those of the pair, and the
// units make a lone sphere's resistance the identity. A vector lists the six motions of each sphere, and then
// the five strains of each. A strain e moves the surface by e r, so it is minus that of the background flow.

#include <algorithm>
#include <cmath>

#include "stewald/contacts/near_pairs.hpp"

namespace stewald::detail {

using Matrix6 = Dense<6, 6>;

/// In radii of the smaller sphere. A narrower gap, or an overlap, counts as this one.
inline constexpr double smallest_gap = 1e-6;

struct PairFrame {
    Matrix3 axes;  ///< the first points from the first sphere to the second
    double gap;    ///< in radii of the first, which is the smaller
    double ratio;  ///< of the first radius to the second; 0 for the wall

    [[nodiscard]] Index spheres() const { return ratio > 0 ? 2 : 1; }

    /// From a sphere's centre to the middle of the gap, or to the wall, in its radii along the first axis.
    [[nodiscard]] double arm(Index sphere) const {
        return sphere == 1 ? -(1 + ratio * gap / 2) : 1 + gap / real(spheres());
    }

    /// The relative motion is the first surface's velocity there, and its angular velocity, less the
    /// second's. These are its parts from a sphere's motion and from its strain.
    [[nodiscard]] Matrix6 relative_motion(Index sphere) const {
        const double scale = sphere == 0 ? 1 : -std::sqrt(ratio);
        Matrix6 part = scale * Matrix6::Identity();
        part(1, 5) = std::sqrt(0.75) * scale * arm(sphere);
        part(2, 4) = -part(1, 5);
        if (sphere == 1) part.diagonal().tail<3>() *= ratio;
        return part;
    }

    [[nodiscard]] Dense<6, 5> relative_strain(Index sphere) const {
        const double scale = (sphere == 0 ? 1 : -std::sqrt(ratio)) * arm(sphere);
        Dense<6, 5> part = Dense<6, 5>::Zero();
        part.diagonal().head<3>() = scale * Vector3(0.6, 0.45, 0.45).cwiseSqrt();
        // The only strain above a wall is a shear, which turns too.
        if (spheres() == 1) part(5, 1) = -(part(4, 2) = std::sqrt(0.6));
        return part;
    }

    /// What a resistance to the relative motion is in all coordinates.
    [[nodiscard]] STEWALD_SETUP Matrix spread(const Matrix6& resistance) const {
        Matrix relative(6, 11 * spheres());
        for (Index s = 0; s < spheres(); ++s) {
            relative.middleCols<6>(6 * s) = relative_motion(s);
            relative.middleCols<5>(6 * spheres() + 5 * s) = relative_strain(s);
        }
        return transposed_times(relative, times(resistance, relative));
    }

    /// The resistance to the relative motion, if the pair as a whole is free.
    [[nodiscard]] STEWALD_SETUP Matrix6 relative_resistance(const Matrix& resistance) const {
        const Index motions = 6 * spheres();
        Matrix loads(motions, 6);
        for (Index s = 0; s < spheres(); ++s) loads.middleRows<6>(6 * s) = relative_motion(s).transpose();
        const Matrix half = lower_solve(Cholesky(Matrix(resistance.topLeftCorner(motions, motions))), loads);
        const Matrix root = lower_solve(Cholesky(transposed_times(half, half)), Matrix::Identity(6, 6));
        return transposed_times(root, root);
    }

    /// The five unit strains in the laboratory's frame, one in each column.
    [[nodiscard]] Dense<9, 5> strains() const {
        const auto both = [&](int i, int j) -> Dense<9, 1> {
            return (axes.col(i) * axes.col(j).transpose() + axes.col(j) * axes.col(i).transpose()).reshaped();
        };
        Dense<9, 5> all;
        all << 2 * both(0, 0) - both(1, 1) - both(2, 2), both(0, 1), both(0, 2), both(1, 2),
            both(1, 1) - both(2, 2);
        return all.colwise().normalized();
    }

    /// From a natural load on a sphere to the amplitudes of its rigid modes.
    [[nodiscard]] Matrix6 to_modes(const RigidBody& sphere) const {
        return Matrix6::Map(sphere.shape->to_motion.data()).transpose() * turned(sphere, false);
    }

    /// From its natural motion to what those modes see of it.
    [[nodiscard]] Matrix6 seen_by_modes(const RigidBody& sphere) const {
        return Matrix6::Map(sphere.shape->of_motion.data()) * turned(sphere, true);
    }

private:
    [[nodiscard]] Matrix6 turned(const RigidBody& sphere, bool inversely) const {
        const Eigen::Array2d units = Eigen::Array2d(6 * pi, 8 * pi).sqrt();
        const Matrix3 turn = sphere.rotation.transpose() * axes;
        Matrix6 both = Matrix6::Zero();
        both.topLeftCorner<3, 3>() = (inversely ? 1 / units[0] : units[0]) * turn;
        both.bottomRightCorner<3, 3>() = (inversely ? 1 / units[1] : units[1]) * turn;
        return both;
    }
};

/// A natural strain is so many times the strain, and a stresslet so many times the natural one.
inline double strain_unit(double radius) { return std::sqrt(20 * pi / 3 * radius) * radius; }

/// A resistance takes (motion, strain) to (load, stresslet), and its *response* takes (load, strain) to
/// (minus the motion, stresslet). Both are symmetric. The sign 1 gives the response, and -1 leads back.
STEWALD_SETUP inline Matrix exchanged(const Matrix& m, double sign) {
    const Index motions = m.rows() / 11 * 6;
    const Index strains = m.rows() - motions;
    Matrix rows = sign * m.topRows(motions);
    const Cholesky corner(Matrix(rows.leftCols(motions)));
    rows.leftCols(motions) = -sign * Matrix::Identity(motions, motions);
    rows.rightCols(strains) *= sign;
    const Matrix half = lower_solve(corner, rows);
    Matrix result = -sign * transposed_times(half, half);
    result.bottomRightCorner(strains, strains) += m.bottomRightCorner(strains, strains);
    return result;
}

}  // namespace stewald::detail
