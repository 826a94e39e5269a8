#pragma once

// Finds the pairs that lubrication acts on.

#include <algorithm>
#include <array>
#include <vector>

#include "stewald/contacts/lone_pair.hpp"
#include "stewald/contacts/pair_groups.hpp"

namespace stewald::detail {

/// Two spheres that are each other's nearest neighbours. The correction of their response counts only while
/// they are alone: in a crowd, such corrections would add up to an indefinite mobility.
struct Couple {
    BallPair pair;
    BallPair rival;  ///< the next narrowest gap of either, to any body or the wall

    /// For the larger radius of the two.
    [[nodiscard]] double weight(double radius) const {
        return ramp(rival.gap - pair.gap, radius / 2, 3 * radius / 2);
    }
};

class SpherePairs {
public:
    std::vector<BallPair> near;            ///< those that may have dashpots, also at the wall
    std::vector<Index> parts = {0, 0, 0};  ///< of those, from sort_into_parts
    std::vector<Couple> couples;

    SpherePairs() = default;

    STEWALD_SETUP SpherePairs(const Assembly& assembly, const Fluid& fluid) {
        const std::vector<RigidBody>& bodies = assembly.bodies();
        if (std::ranges::none_of(bodies, is_sphere)) return;
        const Balls balls(assembly, fluid);
        const double largest = balls.radii().maxCoeff();
        double reach = 0;
        for (const RigidBody& body : bodies)
            reach = std::max(reach, is_sphere(body) ? LonePair::reach(*body.shape) : 0);

        std::vector<Nearest> nearest(bodies.size());
        near = balls.collected([&](Index b, std::vector<BallPair>& list) {
            const RigidBody& body = bodies[b];
            if (!is_sphere(body)) return;
            const double partner = std::min(largest, largest_size_ratio * body.size);
            double searched = LonePair::cutoff(body.size, partner);
            balls.for_each_near(b, searched, [&](const BallPair& pair) {
                note(nearest[b], pair);
                if (!pair.has_wall() && balls.is_in_order(pair) && has_dashpots(pair, bodies))
                    list.push_back(pair);
            });
            fluid.walls().for_each([&](Plane plane) {
                const BallPair pair = BallPair::at(plane, b, body.position[2], body.size);
                if (pair.gap < LonePair::reach(*body.shape) * body.size) list.push_back(pair);
            });
            // On, until a rival is found or none could matter.
            while (nearest[b][1].gap > searched &&
                   searched < std::min(nearest[b][0].gap, reach * partner) + 2 * partner) {
                nearest[b] = {};
                balls.for_each_near(b, searched = 2 * searched + body.size,
                                    [&](const BallPair& pair) { note(nearest[b], pair); });
            }
        });
        parts = sort_into_parts(near, balls.tree());
        for (const Nearest& own : nearest) {
            const BallPair& pair = own[0];
            if (pair.has_wall() || !balls.is_in_order(pair) || nearest[pair.second][0].second != pair.first)
                continue;
            const double radius = bodies[pair.second].size;
            const Couple couple = {pair,
                                   std::ranges::min(own[1], nearest[pair.second][1], {}, &BallPair::gap)};
            if (is_tabulated(pair, bodies) && pair.gap < reach * radius && couple.weight(radius) > 0)
                couples.push_back(couple);
        }
    }

private:
    using Nearest = std::array<BallPair, 2>;

    static bool is_sphere(const RigidBody& body) { return body.shape->is_sphere(); }

    static void note(Nearest& nearest, BallPair pair) {
        for (BallPair& kept : nearest)
            if (pair.gap < kept.gap) std::swap(pair, kept);
    }

    static bool is_tabulated(const BallPair& pair, const std::vector<RigidBody>& bodies) {
        return bodies[pair.second].size <= (1 + 1e-9) * largest_size_ratio * bodies[pair.first].size;
    }

    static bool has_dashpots(const BallPair& pair, const std::vector<RigidBody>& bodies) {
        const RigidBody& small = bodies[pair.first];
        const RigidBody& large = bodies[pair.second];
        if (!is_sphere(large)) return false;
        if (is_tabulated(pair, bodies)) return pair.gap < LonePair::cutoff(small.size, large.size);
        if (pair.gap < small.size)
            fail<std::invalid_argument>({"body ", pair.first, " is close to body ", pair.second,
                                         ", which is ", large.size / small.size,
                                         " times as large, but lubrication knows ratios up to ",
                                         largest_size_ratio, "; set options.contacts to none or resolved"});
        return false;
    }
};

}  // namespace stewald::detail
