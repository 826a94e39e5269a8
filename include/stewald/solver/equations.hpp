#pragma once

// With y the amplitudes of the modes and A the system's matrix, no slip reads
//
//     A y = what the modes see of (the rigid motion + the slip - the background flow)
//
// A free body's loads fix its rigid modes, and their rows then give its motion. A held body's motion fixes
// the right side of those rows. All else is a positive definite system for the remaining amplitudes.
// The dashpots of lubrication follow the modes as further unknowns, and take their part of the loads.

#include <cmath>
#include <memory>
#include <vector>

#include "stewald/contacts/strain_terms.hpp"
#include "stewald/solver/solver.hpp"

namespace stewald::detail {

/// For viscosity 1.
struct Equations {
    Vector start;  ///< the amplitudes that are known, and zeros
    Vector right;  ///< without the motion of the free bodies
    std::vector<bool> held;
    std::shared_ptr<const StrainTerms> strain;  ///< only for a background flow or stresslets

    Equations(const Lubrication& lubrication, std::vector<bool> of_each)
        : start(Vector::Zero(lubrication.unknowns())), right(start), held(std::move(of_each)) {}

    /// Returns the share of the load that no forces on the blobs can carry.
    double add_load(const RigidBody& body, const Vector6& load) {
        const Vector6 own = body.into_frame(load, -1);
        const Vector amplitudes = body.shape->to_motion.transpose().lazyProduct(own);
        body.rigid_in(start) += amplitudes;
        if (body.shape->rigid_modes() == 6 || own.isZero(0)) return 0;
        return (body.shape->of_motion.transpose().lazyProduct(amplitudes) - own).stableNorm() /
               own.stableNorm();
    }

    void add_motion(const RigidBody& body, const Vector6& motion) {
        body.rigid_in(right) += body.shape->of_motion.lazyProduct(body.into_frame(motion, 1));
    }

    void add_background(const RigidBody& body, const Matrix3& gradient) {
        add_motion(body, (Vector6() << -gradient * body.position, 0, 0, 0).finished());
        const Matrix3 own =
            body.size * std::sqrt(body.size) * body.rotation.transpose() * gradient * body.rotation;
        body.all_in(right) -= body.shape->of_gradient.lazyProduct(own.reshaped());
    }

    /// At the places of its shape, in its frame.
    void add_slip(const RigidBody& body, const Dense<3>& slip) {
        const UnitShape& shape = *body.shape;
        const Vector values = std::sqrt(body.size) * slip.reshaped();
        if (shape.of_slip.size() > 0)
            body.all_in(right) += times(shape.of_slip, values);
        else
            body.all_in(right) += transposed_times(shape.modes, values);
    }
};

STEWALD_SETUP inline Equations equations_of(const Drive& drive, const Lubrication& lubrication,
                                            bool for_stresslets) {
    const Assembly& assembly = *lubrication.assembly;
    const bool has_background = !drive.gradient.isZero(0);
    Equations equations(lubrication, drive.held);
    for (Index b = 0; b < assembly.size(); ++b) {
        const RigidBody& body = assembly.bodies()[b];
        if (drive.held[b])
            equations.add_motion(body, drive.motion.col(b));
        else if (equations.add_load(body, drive.loads.col(b)) > 1e-6 + 10 * body.shape->crookedness)
            fail<std::invalid_argument>(
                {"body ", b,
                 " has all its blobs on one line, so nothing resists the torque on it about that line"});
        if (has_background) equations.add_background(body, drive.gradient);
        if (drive.slip) equations.add_slip(body, drive.slip_on(b, *body.shape, body.size));
    }
    if (!drive.motion.isZero(0))
        lubrication.dashpots_in(equations.right) = lubrication.rates_under(drive.motion);
    if (has_background || for_stresslets)
        equations.strain = std::make_shared<StrainTerms>(lubrication, drive.gradient);
    if (has_background) equations.strain->add_background(equations.right);
    return equations;
}

// What a body's share of the solution means. `surplus` is A y less the right side.

inline Vector6 motion_of(const RigidBody& body, const Vector& surplus) {
    return body.out_of_frame(body.shape->to_motion.lazyProduct(body.rigid_in(surplus)), -1);
}

inline Vector6 load_of(const RigidBody& body, const Vector& amplitudes) {
    return body.out_of_frame(body.shape->of_motion.transpose().lazyProduct(body.rigid_in(amplitudes)), 1);
}

/// Of the fluid's forces on the body, as Batchelor has it.
inline Matrix3 stresslet_of(const RigidBody& body, const Vector& amplitudes) {
    const Dense<9, 1> moments = body.shape->of_gradient.transpose().lazyProduct(body.all_in(amplitudes));
    const Matrix3 moment = -body.size * std::sqrt(body.size) * body.rotation * moments.reshaped(3, 3) *
                           body.rotation.transpose();
    return strain_of(moment);
}

inline Dense<6> motion_of_all(const Assembly& assembly, const Vector& surplus) {
    Dense<6> motion(6, assembly.size());
    for_each_index(assembly.threads(), assembly.size(),
                   [&](Index b) { motion.col(b) = motion_of(assembly.bodies()[b], surplus); });
    return motion;
}

inline Dense<6> loads_of_all(const Assembly& assembly, const Vector& amplitudes) {
    Dense<6> loads(6, assembly.size());
    for_each_index(assembly.threads(), assembly.size(),
                   [&](Index b) { loads.col(b) = load_of(assembly.bodies()[b], amplitudes); });
    return loads;
}

/// As far as they are linear in the amplitudes.
inline Dense<9> stresslets_of_all(const Assembly& assembly, const StrainTerms& strain,
                                  const Vector& amplitudes) {
    Dense<9> stresslets(9, assembly.size());
    for_each_index(assembly.threads(), assembly.size(), [&](Index b) {
        stresslets.col(b) = stresslet_of(assembly.bodies()[b], amplitudes).reshaped();
    });
    strain.add_stresslets(amplitudes, stresslets);
    return stresslets;
}

}  // namespace stewald::detail
