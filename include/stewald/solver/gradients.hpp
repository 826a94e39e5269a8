#pragma once

// Conjugate gradients on the unknown amplitudes.
//
// The products are rough. Before their errors can matter, a checked product of all that has been added since
// the last one *settles* the residual (van der Vorst and Ye, SIAM J. Sci. Comput. 22, 2000).

#include <algorithm>
#include <cmath>
#include <utility>

#include "stewald/solver/preconditioner.hpp"
#include "stewald/solver/solve_errors.hpp"
#include "stewald/solver/system_matrix.hpp"

namespace stewald::detail {

class ConjugateGradients {
public:
    static constexpr int most_iterations = 1000;

    /// It takes the start out of the equations.
    ConjugateGradients(const Lubrication& lubrication, Equations& equations, Results wanted, double tolerance)
        : lubrication_(lubrication),
          assembly_(*lubrication.assembly),
          equations_(equations),
          preconditioner_(lubrication, equations.held, Preconditioner::least_mobility),
          errors_(lubrication, equations, wanted),
          tolerance_(tolerance),
          inner_tolerance_(assembly_.has_smooth_bodies() ? Preconditioner::thoroughly
                                                         : Preconditioner::roughly) {
        amplitudes = preconditioner_.first_guess(std::exchange(equations.start, {}), equations.right,
                                                 inner_tolerance_);
    }

    enum class End { converged, indefinite, too_rough, too_long };

    /// Goes on from the present amplitudes.
    [[nodiscard]] STEWALD_SETUP End run(const Matrices& matrices) {
        start(matrices);
        Vector direction = Vector::Zero(amplitudes.size());
        for (double old_share = 0;;) {
            const double doubt = roughness_ * assembly_.norm(added_);
            const bool is_in_doubt = !is_checked_ || doubt > tolerance_ / 3;
            if (error <= tolerance_ && !is_in_doubt) return End::converged;
            if (is_in_doubt && error <= std::max(tolerance_, doubt)) {
                if (!settle(*matrices.fine)) return End::too_rough;
                continue;
            }
            if (iterations == most_iterations) return End::too_long;
            for_each_index(assembly_.threads(), direction.size(),
                           [&](Index i) { direction[i] = old_share * direction[i] - cause_[i]; });
            const Vector product = matrices.rough->times(direction);
            // This form of the step stays right when the residual jumps.
            const double curvature = dot(direction, product);
            if (curvature <= 0) return End::indefinite;
            const double step = -dot(surplus, direction) / curvature;
            errors_.note(step, direction, product);
            for_each_index(assembly_.threads(), amplitudes.size(), [&](Index i) {
                amplitudes[i] += step * direction[i];
                added_[i] += step * direction[i];
                surplus[i] += step * product[i];
            });
            measure();
            // This form bears a preconditioner that varies.
            old_share = dot(cause_, product) / curvature;
            ++iterations;
        }
    }

    /// Moves what is left of the residual out of the stiff dashpots' rows. The motion across a thin gap is
    /// then right relative to itself, and not only to all the motion.
    STEWALD_SETUP void match_dashpots() {
        if (amplitudes.size() == assembly_.modes()) return;
        constexpr double least_stiffness = 10;
        const Vector cause =
            Preconditioner(lubrication_, equations_.held, Preconditioner::typical_mobility, least_stiffness)
                .cause_of(surplus, Preconditioner::tightly);
        amplitudes -= cause;
        surplus.head(assembly_.modes()) -= Preconditioner::typical_mobility * cause.head(assembly_.modes());
        surplus.tail(cause.size() - assembly_.modes()) -= cause.tail(cause.size() - assembly_.modes());
    }

    /// What the fine sum adds to the error.
    [[nodiscard]] double error_of_sum() const {
        return of_sum_ > 0 ? errors_.of_share(of_sum_ / assembly_.norm(amplitudes)) : 0;
    }

    Vector amplitudes;
    Vector surplus;  ///< see motion_of
    double error = 0;
    int iterations = 0;

private:
    void start(const Matrices& matrices) {
        added_ = amplitudes;
        settled_surplus_ = surplus = -equations_.right;
        settled_error_ = HUGE_VAL;
        of_sum_ = roughness_ = 0;
        errors_.forget();
        // A direct sum is never in doubt.
        is_checked_ = matrices.rough->sum().is_direct();
        if (is_checked_) {
            add_checked_product(*matrices.fine);
            surplus = settled_surplus_;
        } else if (!amplitudes.isZero(0)) {
            surplus += matrices.rough->times(amplitudes);
            roughness_ = matrices.rough->accuracy() / std::max(assembly_.norm(amplitudes), 1e-300);
        }
        measure();
    }

    /// False if the errors of the rough products have undone the iterations.
    STEWALD_SETUP bool settle(const SystemMatrix& fine) {
        const double added = assembly_.norm(added_);
        add_checked_product(fine);
        const Vector wrong = std::exchange(surplus, settled_surplus_) - settled_surplus_;
        measure();
        roughness_ = added > 0 ? errors_.of_product(wrong) / added : 0;
        errors_.forget();
        is_checked_ = true;
        const double before = std::exchange(settled_error_, error);
        return error <= std::max(tolerance_, before / 2);
    }

    void add_checked_product(const SystemMatrix& fine) {
        const SystemMatrix::Checked checked = fine.checked_times(added_);
        settled_surplus_ += checked.product;
        added_.setZero();
        of_sum_ += checked.error;
    }

    [[nodiscard]] double dot(const Vector& a, const Vector& b) const {
        const auto of_range = [&](Range range) {
            return a.segment(range.begin, range.size()).dot(b.segment(range.begin, range.size()));
        };
        return reduce_ranges(assembly_.threads(), a.size(), 0.0, of_range, std::plus());
    }

    void measure() {
        // Iterations fall behind this schedule if stiff dashpots form a network, which one sweep cannot
        // cross.
        if (iterations > 0 && error > 30 * std::pow(0.75, iterations))
            inner_tolerance_ = Preconditioner::thoroughly;
        cause_ = preconditioner_.cause_of(surplus, inner_tolerance_);
        error = errors_.of_iterate(amplitudes, surplus, cause_);
    }

    const Lubrication& lubrication_;
    const Assembly& assembly_;
    const Equations& equations_;
    Preconditioner preconditioner_;
    SolveErrors errors_;
    double tolerance_;
    double inner_tolerance_;
    Vector cause_;  ///< of the surplus, by the preconditioner

    // As of the last checked product.
    Vector added_;
    Vector settled_surplus_;
    double settled_error_ = 0;
    bool is_checked_ = false;
    double roughness_ = 0;  ///< the error that rough products leave, for each unit of their amplitudes
    double of_sum_ = 0;     ///< the errors of the checked products together
};

}  // namespace stewald::detail
