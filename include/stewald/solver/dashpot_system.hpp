#pragma once

// The equations of the dashpots if no flow passes between the bodies, each of which has the mobility m:
//
//     x + L' (motion + m L x) = right
//
// In these unknowns a stiff dashpot is harmless. One Gauss-Seidel sweep in each direction solves them
// roughly, and preconditions conjugate gradients.

#include <algorithm>
#include <vector>

#include "stewald/contacts/lubrication.hpp"

namespace stewald::detail {

class DashpotSystem {
public:
    /// The mobility is relative to a lone sphere's. Dashpots that are less stiff than the least stay at rest.
    STEWALD_SETUP DashpotSystem(const Lubrication& lubrication, const std::vector<bool>& held,
                                double mobility, double least_stiffness)
        : dashpots_(lubrication.dashpots), mobility_(mobility), mobilities_(std::ssize(held)) {
        for (Index b = 0; b < mobilities_.size(); ++b) mobilities_[b] = held[b] ? 0 : mobility;
        rows_.reserve(dashpots_.size());
        for (Index k = 0; const Index pair : lubrication.pairs.parts) {
            for (; k < dashpots_.before_pair(pair); ++k) {
                const Dashpots::Dashpot& d = dashpots_[k];
                if (d.stiffness[0] + d.stiffness[1] < least_stiffness) continue;
                const double diagonal =
                    1 + mobilities_[d.body[0]] * d.stiffness[0] + mobilities_[d.body[1]] * d.stiffness[1];
                rows_.push_back({k, 1 / diagonal});
            }
            parts_.push_back(std::ssize(rows_));
        }
    }

    /// Writes x and returns L x. It reduces the residual to `tolerance`; for 1 it sweeps just once each way.
    STEWALD_SETUP Dense<6> solve(const VectorView& right, const Dense<6>& motion, double tolerance,
                                 Eigen::Ref<Vector> x) const {
        if (std::ssize(rows_) < x.size()) x.setZero();
        if (tolerance < 1) return iterate(right, motion, tolerance, x);
        Dense<6> moved = Dense<6>::Zero(6, motion.cols());
        const auto rest = [&](Index i) { return right[rows_[i].dashpot]; };
        const auto change = [&](Index i) -> double& { return x[rows_[i].dashpot]; };
        sweep<true>(rest, motion, change, moved);
        // One visit settles a weak row.
        constexpr double weak_diagonal = 1.6;
        sweep<false>(rest, motion, change, moved, weak_diagonal);
        return moved / mobility_;
    }

    [[nodiscard]] double mobility() const { return mobility_; }

private:
    /// Relaxes each row by a change, and adds its effect to `moved`, which rounding would lose in the motion.
    /// Forwards the changes start from zero, and it returns the residual times the preconditioned one.
    template <bool Forwards, class Rest, class Change>
    double sweep(const Rest& rest, const Dense<6>& motion, const Change& change, Dense<6>& moved,
                 double least_diagonal = 0) const {
        return sweep_parts(dashpots_.threads(), parts_, Forwards, [&](Index i) {
            if (rows_[i].inverse_diagonal * least_diagonal > 1) return 0.0;
            const Dashpots::Dashpot& d = dashpots_[rows_[i].dashpot];
            const double so_far = Forwards ? 0 : change(i);
            const double residual = rest(i) - so_far - d.rate(motion + moved);
            const double step = rows_[i].inverse_diagonal * residual;
            change(i) = so_far + step;
            for (int side = 0; side < 2; ++side)
                moved.col(d.body[side]) += step * mobilities_[d.body[side]] * d.load[side];
            return step * residual;
        });
    }

    STEWALD_SETUP Dense<6> iterate(const VectorView& right, const Dense<6>& motion, double tolerance,
                                   Eigen::Ref<Vector>& out) const {
        constexpr int most_iterations = 1000;
        Vector x = Vector::Zero(std::ssize(rows_));
        Vector changes = x;
        Vector direction = x;
        Dense<6> of_x = Dense<6>::Zero(6, motion.cols());  // m L x
        Dense<6> of_direction = of_x;
        // Formed once, since it may be all rounding.
        Vector first_residual(x.size());
        for_each_index(dashpots_.threads(), x.size(), [&](Index i) {
            first_residual[i] = right[rows_[i].dashpot] - dashpots_[rows_[i].dashpot].rate(motion);
        });
        const auto rest = [&](Index i) { return first_residual[i] - x[i]; };
        const auto change = [&](Index i) -> double& { return changes[i]; };
        double enough = 0;
        double old_squares = 1;
        for (int iteration = 0; iteration < most_iterations; ++iteration) {
            Dense<6> moved = Dense<6>::Zero(6, motion.cols());
            const double squares = sweep<true>(rest, of_x, change, moved);
            if (iteration == 0) enough = square(tolerance) * squares;
            if (!(squares > enough)) break;
            sweep<false>(rest, of_x, change, moved);
            const double old_share = iteration == 0 ? 0 : squares / old_squares;
            direction = changes + old_share * direction;
            of_direction = moved + old_share * of_direction;
            const double step = squares / (direction.squaredNorm() + of_direction.squaredNorm() / mobility_);
            x += step * direction;
            of_x += step * of_direction;
            old_squares = squares;
        }
        for (Index i = 0; i < x.size(); ++i) out[rows_[i].dashpot] = x[i];
        return of_x / mobility_;
    }

    struct Row {
        Index dashpot;
        double inverse_diagonal;
    };

    const Dashpots& dashpots_;
    double mobility_;
    Vector mobilities_;
    std::vector<Row> rows_;
    std::vector<Index> parts_;
};

}  // namespace stewald::detail
