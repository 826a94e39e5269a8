#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "stewald/solver/equations.hpp"

namespace stewald::detail {

/// Estimates the errors of an iterate's results, and gives the largest, relative to its result.
///
/// Each is the residual times a gain. The gain is measured: it is how far that result has moved since an
/// earlier iterate, over the residual of that iterate.
class SolveErrors {
public:
    SolveErrors(const Lubrication& lubrication, const Equations& equations, Results wanted)
        : lubrication_(lubrication),
          assembly_(*lubrication.assembly),
          equations_(equations),
          wanted_(wanted),
          weights_(lubrication.unknowns(), 2) {
        weigh();
        of_right_ = of_modes(equations.right);
    }

    /// Returns the error of a new iterate, to whose results all errors are then relative. `cause` is its
    /// preconditioned residual.
    double of_iterate(const Vector& amplitudes, const Vector& surplus, const Vector& cause) {
        residual_ = as_results(cause);
        amplitudes_ = of_modes(amplitudes);
        const Norms results = norms(amplitudes, surplus, true);
        // What the forces on the blobs and the slip would do to bodies alone stands in for a result that
        // cancels.
        sizes_ = results.max(amplitudes_.max(of_right_) / 100).max(tiny);
        sizes_[2] = std::max(sizes_[2], results[1]);
        return relative(gains() * residual_);
    }

    /// An iteration adds `step` times a direction, whose product with A is given, to that iterate.
    void note(double step, const Vector& direction, const Vector& product) {
        history_.push_back({residual_, Norms::Zero()});
        // Conjugate steps add in squares.
        const Norms squares = (step * norms(direction, product, false)).square();
        for (Earlier& earlier : history_) {
            earlier.squared_moves += squares;
            gains_ = gains_.max(earlier.squared_moves.sqrt() / earlier.residual.max(tiny));
        }
    }

    /// The equations have changed, so later moves say nothing about earlier residuals.
    void forget() { history_.clear(); }

    /// The error that such an error in a product would leave.
    [[nodiscard]] double of_product(Vector wrong) const {
        const Norms at_once(motion_norm(wrong, false), 0, 0);
        for (Index b = 0; b < assembly_.size(); ++b)
            if (!equations_.held[b] && !lubrication_.dashpots.acts_on(b))
                assembly_.bodies()[b].rigid_in(wrong).setZero();
        return relative(gains() * as_results(wrong) + at_once);
    }

    /// And one that is this share of the amplitudes.
    [[nodiscard]] double of_share(double share) const {
        return relative(share * gains().max(1) * amplitudes_);
    }

private:
    /// Of the motion, the loads and the stresslets, with each body's size as the unit of its rotation and of
    /// the arms of its forces.
    using Norms = Eigen::Array3d;

    static constexpr double least_gain = 0.1;
    static constexpr double tiny = 1e-300;

    [[nodiscard]] Norms gains() const {
        // A measured gain lags behind the true one, most of all for the loads.
        const Norms caution(1.3, 4, 3);
        return caution * (gains_.isZero(0) ? Norms::Ones() : Norms(gains_.max(least_gain)));
    }

    [[nodiscard]] double relative(const Norms& errors) const {
        double worst = 0;
        for (int q = 0; q < 3; ++q) worst = std::max(worst, wanted_[q] ? errors[q] / sizes_[q] : 0);
        return worst;
    }

    /// What such amplitudes would be as results, if they lay in the modes that count.
    [[nodiscard]] Norms as_results(const VectorView& values) const {
        using Sums = std::array<double, 2>;
        const auto of_range = [&](Range range) -> Sums {
            const auto squares = values.segment(range.begin, range.size()).array().square();
            const auto weights = weights_.middleRows(range.begin, range.size());
            return {(squares * weights.col(0)).sum(), (squares * weights.col(1)).sum()};
        };
        const auto [as_motion, as_load] =
            reduce_ranges(assembly_.threads(), values.size(), Sums{}, of_range,
                          [](const Sums& a, const Sums& b) { return Sums{a[0] + b[0], a[1] + b[1]}; });
        return Norms(as_motion, as_load, as_load).sqrt();
    }

    /// The same without the dashpots, which drive no flow.
    [[nodiscard]] Norms of_modes(const Vector& values) const {
        return as_results(values.head(assembly_.modes()));
    }

    STEWALD_SETUP void weigh() {
        for (const RigidBody& body : assembly_.bodies())
            weights_.middleRows(body.first_mode, body.shape->size()).rowwise() =
                Eigen::Array2d(body.shape->to_motion.squaredNorm() / body.size,
                               body.shape->of_motion.squaredNorm() * body.size)
                    .transpose() /
                real(body.shape->rigid_modes());
        for (Index k = 0; k < lubrication_.dashpots.size(); ++k)
            weights_.row(assembly_.modes() + k) =
                weights_.row(assembly_.bodies()[lubrication_.dashpots[k].body[0]].first_mode);
    }

    /// Of the motion that is unknown, or of all.
    [[nodiscard]] double motion_norm(const Vector& surplus, bool all) const {
        return norm_over_bodies([&](Index b, const RigidBody& body) {
            if (!all && equations_.held[b]) return 0.0;
            return Vector6(body.shape->to_motion.lazyProduct(body.rigid_in(surplus))).squaredNorm() /
                   body.size;
        });
    }

    [[nodiscard]] Norms norms(const Vector& amplitudes, const Vector& surplus, bool all) const {
        Norms result(motion_norm(surplus, all), 0, 0);
        if (!wanted_[1] && !wanted_[2]) return result;
        const Vector loads = lubrication_.with_loads(amplitudes);
        result[1] = norm_over_bodies([&](Index /*b*/, const RigidBody& body) {
            return body.shape->of_motion.transpose().lazyProduct(body.rigid_in(loads)).squaredNorm() *
                   body.size;
        });
        if (!wanted_[2]) return result;
        const Dense<9> stresslets = stresslets_of_all(assembly_, *equations_.strain, amplitudes);
        result[2] = norm_over_bodies([&](Index b, const RigidBody& body) {
            return stresslets.col(b).squaredNorm() / square(body.size);
        });
        return result;
    }

    template <class Square>
    [[nodiscard]] double norm_over_bodies(const Square& of_body) const {
        return std::sqrt(sum_over(assembly_.threads(), assembly_.size(),
                                  [&](Index b) { return of_body(b, assembly_.bodies()[b]); }));
    }

    struct Earlier {
        Norms residual;
        Norms squared_moves;
    };

    const Lubrication& lubrication_;
    const Assembly& assembly_;
    const Equations& equations_;
    Results wanted_;
    Eigen::Array<double, Eigen::Dynamic, 2, Eigen::ColMajor>
        weights_;  ///< of each square, as a motion and as a load
    Norms of_right_;
    Norms residual_;
    Norms amplitudes_;
    Norms sizes_;
    Norms gains_ = Norms::Zero();
    std::vector<Earlier> history_;
};

}  // namespace stewald::detail
