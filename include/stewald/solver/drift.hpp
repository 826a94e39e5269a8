#pragma once

// With N the bodies' mobility, the derivative of N times random loads along matching moves has the mean div N
// (Sprinkle, Balboa Usabiaga, Patankar and Donev, J. Chem. Phys. 147, 2017). It solves the equations
// differentiated along the moves, so only A is differenced, and no solve.

#include <algorithm>
#include <cstdint>
#include <memory>

#include "stewald/contacts/contact_drift.hpp"
#include "stewald/solver/suspension.hpp"
#include "stewald/spheres/normal_numbers.hpp"

namespace stewald::detail {

/// Random loads, as equations, and moves such that the mean of moves times loads is the identity.
///
/// The moves are the motion under those loads with no flow between the bodies. They hardly change a thin gap,
/// across which the mobility varies so fast that it would swamp the drift with noise.
struct Probe {
    Equations equations;
    Dense<6> moves;

    STEWALD_SETUP Probe(const Lubrication& lubrication, const std::vector<bool>& held, std::uint64_t seed)
        : equations(lubrication, held) {
        const Assembly& assembly = *lubrication.assembly;
        const Vector numbers = normal_numbers(6 * assembly.size() + lubrication.dashpots.size(), seed, 1);
        for (Index b = 0; b < assembly.size(); ++b)
            if (const RigidBody& body = assembly.bodies()[b]; !held[b])
                body.rigid_in(equations.start) = numbers.segment(6 * b, body.shape->rigid_modes()) /
                                                 std::sqrt(Preconditioner::typical_mobility);
        // A load along a dashpot is the same as a term on its right side.
        lubrication.dashpots_in(equations.right) = -lubrication.dashpots_in(numbers);
        const Vector alone = Preconditioner(lubrication, held, Preconditioner::typical_mobility)
                                 .first_guess(equations.start, equations.right, Preconditioner::tightly);
        moves = motion_of_all(assembly, Preconditioner::typical_mobility * alone);
    }
};

/// The change of A along the moves, times some amplitudes.
STEWALD_SETUP inline Vector slope_of(const SystemMatrix& matrix, const Fluid& fluid, const Dense<6>& moves,
                                     const Vector& amplitudes) {
    // A difference's error is about the square of its step, plus the sum's error over that step.
    constexpr double step_in_blob_radii = 1e-3;
    constexpr double loosest_sum = 1e-5;
    const Assembly& assembly = matrix.assembly();
    double step = HUGE_VAL;
    for (const RigidBody& body : assembly.bodies()) {
        const double rate = body.shape->to_motion.norm() / (body.size * std::sqrt(body.size));
        step = std::min(step, step_in_blob_radii * body.shape->blobs.radii.maxCoeff() / rate);
    }
    const auto moved = [&](double share) {
        return without_contacts(
            std::make_shared<Assembly>(assembly.at(assembly.poses.moved(share * step * moves))));
    };
    SystemMatrix nearby(moved(0.5), fluid, std::min(matrix.tolerance(), loosest_sum));
    Vector slope = nearby.times(amplitudes);
    nearby.move(moved(-0.5));
    slope = (slope - nearby.times(amplitudes)) / step;
    add_couple_slopes(*matrix.lubrication(), moves, amplitudes, slope);
    return slope;
}

/// Adds to some equations the forcing whose motion, plus the one returned, is a sample of `weight` div N.
STEWALD_SETUP inline Dense<6> add_drift(Equations& equations, double weight, const Suspension& suspension,
                                        const Fluid& fluid, std::uint64_t seed) {
    constexpr double tightest_solve = 1e-3;
    const std::shared_ptr<const SystemMatrix> matrix = suspension.matrices().fine;
    const Lubrication& lubrication = *matrix->lubrication();
    const Assembly& assembly = matrix->assembly();
    const Probe probe(lubrication, equations.held, seed);
    const Suspension::Solution solved =
        suspension.solve(probe.equations, {true, false, false}, tightest_solve);
    equations.right -= weight * slope_of(*matrix, fluid, probe.moves, solved.amplitudes);

    Dense<6> of_modes = Dense<6>::Zero(6, assembly.size());
    for (Index b = 0; b < assembly.size(); ++b)
        if (lubrication.dashpots.acts_on(b) && !equations.held[b])
            of_modes.col(b) = lubrication.rigid_in(solved.surplus, b);
    const DashpotSlopes slopes =
        dashpot_slopes(lubrication, probe.moves, of_modes, lubrication.dashpots_in(solved.surplus));

    // The equations stand in the frames of the bodies, which turn against the loads and take the motion
    // along.
    Dense<6> carried = Dense<6>::Zero(6, assembly.size());
    for (Index b = 0; b < assembly.size(); ++b) {
        if (equations.held[b]) continue;
        const RigidBody& body = assembly.bodies()[b];
        const Matrix3 turn = weight * cross_matrix(probe.moves.col(b).tail<3>());
        equations.add_load(body, -(turn * load_of(body, solved.amplitudes).reshaped(3, 2)).reshaped());
        carried.col(b) = (turn * motion_of(body, solved.surplus).reshaped(3, 2)).reshaped();
        if (lubrication.dashpots.acts_on(b))
            lubrication.rigid_in(equations.start, b) += weight * slopes.loads.col(b);
    }
    lubrication.dashpots_in(equations.right) += weight * slopes.right + lubrication.rates_under(carried);
    return carried;
}

}  // namespace stewald::detail
