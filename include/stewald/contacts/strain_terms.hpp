#pragma once

// The part of lubrication that concerns the background flow and the stresslets.

#include <vector>

#include "stewald/contacts/lubrication.hpp"

namespace stewald::detail {

class StrainTerms {
public:
    /// The lubrication must stay.
    STEWALD_SETUP StrainTerms(const Lubrication& lubrication, const Matrix3& gradient)
        : lubrication_(lubrication), gradient_(gradient) {
        for (const BallPair& pair : lubrication.pairs.near)
            if (pair.has_wall()) terms_.push_back({pair});
        for (const Couple& couple : lubrication.pairs.couples)
            terms_.push_back({couple.pair, couple.weight(bodies()[couple.pair.second].size)});
        for_each_dense_task(lubrication.assembly->threads(), std::ssize(terms_),
                            [&](Index i) { fill(terms_[i]); });
    }

    /// To the right side of the equations.
    STEWALD_SETUP void add_background(Vector& right) const {
        for (const Term& term : terms_)
            for (Index s = 0; s < term.motion.cols(); ++s)
                lubrication_.rigid_in(right, term.body(s)) += term.motion.col(s);
        // A periodic copy moves with the background flow at its own place, and so does the top wall.
        for (Index p = 0; p < std::ssize(lubrication_.pairs.near); ++p) {
            const BallPair& pair = lubrication_.pairs.near[p];
            const RigidBody& second = bodies()[pair.partner()];
            // To move a wall is to move the sphere the other way.
            const Vector3 shift =
                pair.has_wall() ? Vector3(0, 0, -(second.position[2] + pair.apart[2]))
                                : Vector3(pair.apart - (second.position - bodies()[pair.first].position));
            if (shift.norm() < 1e-6 * second.size) continue;
            const Vector6 motion = second.shape->of_motion.lazyProduct(
                second.into_frame((Vector6() << gradient_ * shift, 0, 0, 0).finished(), 1));
            for (Index k = dashpots().of_pair(p).begin; k < dashpots().of_pair(p).end; ++k)
                lubrication_.dashpots_in(right)[k] += dashpots()[k].load[pair.has_wall() ? 0 : 1].dot(motion);
        }
    }

    /// Adds what is linear in the amplitudes.
    STEWALD_SETUP void add_stresslets(const Vector& amplitudes, Dense<9>& stresslets) const {
        for (const Term& term : terms_)
            for (Index s = 0; s < term.motion.cols(); ++s)
                for (Index from = 0; from < term.motion.cols(); ++from)
                    stresslets.col(term.body(s)) +=
                        term.of_modes.block<9, 6>(9 * s, 6 * from)
                            .lazyProduct(lubrication_.rigid_in(amplitudes, term.body(from)));
        // A dashpot's force acts in the middle of its gap, or on the wall.
        for (Index p = 0; p < std::ssize(lubrication_.pairs.near); ++p) {
            const BallPair& pair = lubrication_.pairs.near[p];
            Vector6 modes = Vector6::Zero();
            for (Index k = dashpots().of_pair(p).begin; k < dashpots().of_pair(p).end; ++k)
                modes += lubrication_.dashpots_in(amplitudes)[k] * dashpots()[k].load[0];
            const RigidBody& first = bodies()[pair.first];
            const Vector6 load =
                first.out_of_frame(Matrix6::Map(first.shape->of_motion.data()).transpose() * modes, 1);
            const Vector3 axis = pair.axis();
            const Dense<9, 1> moment = strain_of(load.head<3>() * axis.transpose()).reshaped();
            const double gap = std::max(pair.gap, smallest_gap * first.size);
            if (pair.has_wall()) {
                const Vector3 torque = load.tail<3>() - (first.size + gap) * axis.cross(load.head<3>());
                stresslets.col(pair.first) -=
                    (first.size + gap) * moment + strain_of(axis.cross(torque) * axis.transpose()).reshaped();
            } else {
                stresslets.col(pair.first) -= (first.size + gap / 2) * moment;
                stresslets.col(pair.second) -= (bodies()[pair.second].size + gap / 2) * moment;
            }
        }
    }

    /// Adds the rest, which the background's strain causes directly.
    void add_stresslets_of_strain(Dense<9>& stresslets) const {
        for (const Term& term : terms_)
            for (Index s = 0; s < term.motion.cols(); ++s)
                stresslets.col(term.body(s)) += term.stresslets.col(s);
    }

private:
    /// The rows and columns of one pair's correction that belong to the strains.
    struct Term {
        BallPair pair;
        double weight = 1;
        Dense<6> motion = {};      ///< under the strain, as the rigid modes of each sphere see it
        Dense<9> stresslets = {};  ///< under the strain
        Matrix of_modes = {};      ///< the stresslets under the rigid modes

        [[nodiscard]] Index body(Index sphere) const { return sphere == 0 ? pair.first : pair.second; }
    };

    [[nodiscard]] const std::vector<RigidBody>& bodies() const { return lubrication_.assembly->bodies(); }
    [[nodiscard]] const Dashpots& dashpots() const { return lubrication_.dashpots; }

    STEWALD_SETUP void fill(Term& term) const {
        const LonePair lone(term.pair, *lubrication_.assembly);
        const Index count = lone.frame.spheres();
        const Matrix rows = term.weight * lone.correction().bottomRows(5 * count);
        // From the gradient to the natural strains. Its transpose leads from natural stresslets to
        // Batchelor's.
        Matrix strains = Matrix::Zero(5 * count, 9 * count);
        Matrix loads = Matrix::Zero(6 * count, 6 * count);
        for (Index s = 0; s < count; ++s) {
            strains.block<5, 9>(5 * s, 9 * s) =
                -strain_unit(lone.spheres[s].size) * lone.frame.strains().transpose();
            loads.block<6, 6>(6 * s, 6 * s) = lone.frame.seen_by_modes(lone.spheres[s]).transpose();
        }
        const Matrix gradients = gradient_.reshaped().replicate(count, 1);
        term.of_modes = transposed_times(strains, times(rows.leftCols(6 * count), loads));
        term.motion = transposed_times(term.of_modes, gradients).reshaped(6, count);
        term.stresslets =
            transposed_times(strains, times(rows.rightCols(5 * count), times(strains, gradients)))
                .reshaped(9, count);
    }

    const Lubrication& lubrication_;
    Matrix3 gradient_;
    std::vector<Term> terms_;
};

}  // namespace stewald::detail
