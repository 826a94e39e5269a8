#pragma once

// No finite force closes a lubricated gap, but a finite step may jump across it, and the spheres would then
// stick. So a step is reflected there, which also keeps the Boltzmann distribution.

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "stewald/contacts/pair_frame.hpp"

namespace stewald::detail {

class Separation {
public:
    Separation(const Assembly& assembly, const Fluid& fluid, const std::vector<bool>& held)
        : assembly_(assembly), fluid_(fluid), held_(held) {}

    /// Changes the moves of the free spheres so that none ends in another or in the wall. A step that is far
    /// too long stays as it is, for the check of the poses to refuse.
    STEWALD_SETUP void reflect(Dense<6>& moves) const {
        constexpr int most_searches = 40;
        constexpr int sweeps_a_search = 50;
        constexpr double margin = 0.2;
        if (std::ranges::none_of(assembly_.bodies(),
                                 [](const RigidBody& body) { return body.shape->is_sphere(); }))
            return;
        for (int search = 0; search < most_searches; ++search) {
            const Balls balls(assembly_.poses.positions + moves.topRows<3>(), assembly_.sizes(), fluid_);
            std::vector<BallPair> pairs = balls.pairs(0, margin);
            std::erase_if(pairs, [&](const BallPair& pair) { return !is_separable(pair); });
            if (search == 0 &&
                std::ranges::any_of(pairs, [&](const BallPair& pair) { return is_too_deep(pair); }))
                return;
            Dense<3> shifts = Dense<3>::Zero(3, assembly_.size());
            int sweeps = 0;
            while (sweeps < sweeps_a_search && sweep(pairs, shifts)) ++sweeps;
            moves.topRows<3>() += shifts;
            // Spheres that have moved further may meet some that are not listed.
            if (sweeps == 0 || (sweeps < sweeps_a_search &&
                                shifts.colwise().norm().maxCoeff() < margin / 2 * balls.radii().minCoeff()))
                return;
        }
        fail<std::runtime_error>(
            {"the spheres are packed so tightly that this step cannot end without overlaps"});
    }

private:
    [[nodiscard]] const RigidBody& body(Index b) const { return assembly_.bodies()[b]; }

    /// The smaller sphere gives way more.
    [[nodiscard]] double mobility(Index b) const {
        return b == BallPair::wall || held_[b] ? 0 : 1 / body(b).size;
    }

    [[nodiscard]] bool is_separable(const BallPair& pair) const {
        return body(pair.first).shape->is_sphere() && pair.first != pair.second &&
               (pair.has_wall() || body(pair.second).shape->is_sphere()) &&
               mobility(pair.first) + mobility(pair.second) > 0;
    }

    /// Spheres of one point may start with any overlap, but never with a centre in the wall.
    [[nodiscard]] bool is_too_deep(const BallPair& pair) const {
        const auto is_smooth = [&](Index b) {
            return b == BallPair::wall || body(b).shape->blobs.size() > 1;
        };
        if (is_smooth(pair.first) && is_smooth(pair.second)) return pair.gap < -body(pair.first).size / 2;
        return pair.has_wall() && pair.gap < -body(pair.first).size;
    }

    /// Reflects pair by pair (Motzkin and Schoenberg, Canad. J. Math. 6, 1954). False if none overlapped.
    bool sweep(const std::vector<BallPair>& pairs, Dense<3>& shifts) const {
        constexpr double widest_rebound = 0.05;
        bool has_moved = false;
        for (const BallPair& listed : pairs) {
            const Index second = listed.partner();
            const BallPair pair = listed.moved(shifts.col(listed.first), shifts.col(second));
            const double radius = body(pair.first).size;
            if (pair.gap >= smallest_gap * radius / 2) continue;
            const double rebound = std::clamp(-pair.gap, smallest_gap * radius, widest_rebound * radius);
            const Vector3 push =
                (rebound - pair.gap) / (mobility(pair.first) + mobility(pair.second)) * pair.axis();
            shifts.col(pair.first) -= mobility(pair.first) * push;
            shifts.col(second) += mobility(pair.second) * push;
            has_moved = true;
        }
        return has_moved;
    }

    const Assembly& assembly_;
    const Fluid& fluid_;
    const std::vector<bool>& held_;
};

}  // namespace stewald::detail
