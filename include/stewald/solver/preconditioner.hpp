#pragma once

// The unknowns are the amplitudes of the dashpots, and of all modes but the rigid ones of the free bodies.
// Those carry what the dashpots leave of the loads.
//
// The preconditioner solves the equations with no flow between the bodies. For the modes it is the identity,
// and for the dashpots a DashpotSystem.

#include <vector>

#include "stewald/solver/dashpot_system.hpp"

namespace stewald::detail {

class Preconditioner {
public:
    /// The mobility of a sphere under the loads of its dashpots, over that of a lone one. The least serves
    /// the iterations best.
    static constexpr double typical_mobility = 0.5;
    static constexpr double least_mobility = 0.15;

    /// Tolerances for the DashpotSystem. The last is for where the rates must be exact.
    static constexpr double roughly = 1;
    static constexpr double thoroughly = 0.03;
    static constexpr double tightly = 1e-3;

    STEWALD_SETUP Preconditioner(const Lubrication& lubrication, const std::vector<bool>& held,
                                 double mobility, double least_stiffness = 0)
        : lubrication_(lubrication), held_(held), system_(lubrication, held, mobility, least_stiffness) {}

    /// The change of all amplitudes that would cause this surplus, and leaves the loads as they are.
    [[nodiscard]] STEWALD_SETUP Vector cause_of(const Vector& surplus, double tolerance) const {
        const Assembly& assembly = *lubrication_.assembly;
        const Dashpots& dashpots = lubrication_.dashpots;
        Vector cause(surplus.size());
        Dense<6> motion(6, assembly.size());
        for_each_index(assembly.threads(), assembly.size(), [&](Index b) {
            const RigidBody& body = assembly.bodies()[b];
            body.all_in(cause) = body.all_in(surplus);
            if (!held_[b]) body.rigid_in(cause).setZero();
            motion.col(b) = is_pushed(b) ? Vector6(lubrication_.rigid_in(surplus, b)) : Vector6::Zero();
        });
        if (dashpots.size() == 0) return cause;
        const Dense<6> loads = system_.solve(lubrication_.dashpots_in(surplus), motion, tolerance,
                                             lubrication_.dashpots_in(cause));
        for_each_index(assembly.threads(), assembly.size(), [&](Index b) {
            if (is_pushed(b)) lubrication_.rigid_in(cause, b) = -loads.col(b);
        });
        return cause;
    }

    /// The amplitudes with no flow between the bodies.
    [[nodiscard]] Vector first_guess(const Vector& start, const Vector& right, double tolerance) const {
        return start - cause_of(system_.mobility() * start - right, tolerance);
    }

private:
    [[nodiscard]] bool is_pushed(Index b) const { return lubrication_.dashpots.acts_on(b) && !held_[b]; }

    const Lubrication& lubrication_;
    const std::vector<bool>& held_;
    DashpotSystem system_;
};

}  // namespace stewald::detail
