#pragma once

// The derivative of lubrication's terms along a move of the bodies, for the drift. Each pair is differenced
// by itself, across a small share of its own gap. The bodies' frames stay as they are.

#include <algorithm>
#include <vector>

#include "stewald/contacts/lubrication.hpp"

namespace stewald::detail {

/// A pair before and after a short time of some moves.
struct MovedPair {
    LonePair before;
    double time;
    LonePair after;

    MovedPair(const BallPair& pair, const Assembly& assembly, const Dense<6>& moves)
        : before(pair, assembly), time(time_for(pair, moves)), after(later(pair, moves)) {}

    [[nodiscard]] static BallPair moved(const BallPair& pair, const Dense<6>& moves, double time) {
        return pair.moved(time * moves.col(pair.first).head<3>(), time * moves.col(pair.partner()).head<3>());
    }

private:
    [[nodiscard]] double time_for(const BallPair& pair, const Dense<6>& moves) const {
        constexpr double share = 1e-4;
        const double radius = before.spheres[0].size;
        const Vector6 first = moves.col(pair.first);
        const Vector6 second = pair.has_wall() ? Vector6::Zero() : Vector6(moves.col(pair.second));
        const Vector3 closing = (first - second).head<3>() / radius;
        const double rate = std::abs(closing.dot(pair.axis())) / before.frame.gap +
                            closing.norm() / std::sqrt(before.frame.gap) + first.tail<3>().norm() +
                            second.tail<3>().norm();
        return rate > 0 ? share / rate : 1;
    }

    [[nodiscard]] LonePair later(const BallPair& pair, const Dense<6>& moves) const {
        SpheresOfPair spheres = before.spheres;
        for (Index s = 0; s < before.frame.spheres(); ++s)
            spheres[s].rotation += time *
                                   cross_matrix(moves.col(s == 0 ? pair.first : pair.second).tail<3>()) *
                                   spheres[s].rotation;
        const Vector3 side = before.frame.axes.col(1);
        return {moved(pair, moves, time), spheres, &side};
    }
};

/// What the change of the dashpots adds to the equations.
struct DashpotSlopes {
    Dense<6> loads;  ///< on the rigid modes
    Vector right;    ///< of the dashpots' rows
};

/// For a solution in which the rigid modes move by `motion`, and the dashpots at these rates.
STEWALD_SETUP inline DashpotSlopes dashpot_slopes(const Lubrication& lubrication, const Dense<6>& moves,
                                                  const Dense<6>& motion, const Vector& rates) {
    const Assembly& assembly = *lubrication.assembly;
    const std::vector<BallPair>& pairs = lubrication.pairs.near;
    DashpotSlopes slopes = {Dense<6>::Zero(6, assembly.size()), Vector(rates.size())};
    Dense<12> of_pairs = Dense<12>::Zero(12, std::ssize(pairs));
    for_each_pair(assembly, std::ssize(pairs), [&](Index p) {
        Index row = lubrication.dashpots.of_pair(p).begin;
        if (lubrication.dashpots.of_pair(p).size() == 0) return;
        const MovedPair pair(pairs[p], assembly, moves);
        const RootOfResistance before = pair.before.dashpots();
        const RootOfResistance after = pair.after.dashpots();
        // Eigenvectors may jump, but the symmetric root does not.
        const PairLoads later =
            loads_of(pair.after.frame, pair.before.spheres,
                     after.columns() * (after.directions.transpose() * before.directions));
        for (Index k = 0; k < 6 && row < lubrication.dashpots.of_pair(p).end; ++k) {
            if (before.roots[k] == 0) continue;
            const Dashpots::Dashpot& dashpot = lubrication.dashpots[row];
            Dense<12, 1> load;
            Dense<12, 1> slope;
            load << dashpot.load[0], dashpot.load[1];
            slope << later[0].col(k), later[1].col(k);
            slope = (slope - load) / pair.time;
            // The growth of a stiff dashpot is vast. It acts through the rate, which is known far better than
            // the motion gives it.
            const double growth = slope.dot(load) / load.squaredNorm();
            slope -= growth * load;
            slopes.right[row] = 2 * growth * rates[row] + slope.head<6>().dot(motion.col(dashpot.body[0])) +
                                slope.tail<6>().dot(motion.col(dashpot.body[1]));
            of_pairs.col(p) -= rates[row++] * slope;
        }
    });
    for (Index p = 0; p < std::ssize(pairs); ++p) {
        slopes.loads.col(pairs[p].first) += of_pairs.col(p).head<6>();
        if (!pairs[p].has_wall()) slopes.loads.col(pairs[p].second) += of_pairs.col(p).tail<6>();
    }
    return slopes;
}

/// Adds the change of the couples' blocks times the amplitudes. These blocks stand in the turning frames.
STEWALD_SETUP inline void add_couple_slopes(const Lubrication& lubrication, const Dense<6>& moves,
                                            const Vector& amplitudes, Vector& slope) {
    const Assembly& assembly = *lubrication.assembly;
    // No sphere is in two couples.
    for_each_dense_task(assembly.threads(), std::ssize(lubrication.pairs.couples), [&](Index c) {
        const Couple& couple = lubrication.pairs.couples[c];
        const MovedPair pair(couple.pair, assembly, moves);
        const Couple later = {MovedPair::moved(couple.pair, moves, pair.time),
                              MovedPair::moved(couple.rival, moves, pair.time)};
        const Dense<12, 12> block = later.weight(pair.after.spheres[1].size) *
                                    block_of(pair.after.frame, pair.after.spheres, pair.after.correction());
        lubrication.add_product(couple.pair, (block - lubrication.block(c)) / pair.time, amplitudes, slope);
    });
}

}  // namespace stewald::detail
