#pragma once

#include <algorithm>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <utility>

#include "stewald/solver/gradients.hpp"

namespace stewald::detail {

/// Bodies at fixed poses, and the solves on them.
///
/// It chooses the tolerances of its two sums. A solve that finds one too loose tightens it, for all later
/// solves too.
class Suspension {
public:
    STEWALD_SETUP Suspension(const std::shared_ptr<const Lubrication>& lubrication, const Fluid& fluid)
        : fluid_(fluid), rough_tolerance_(lubrication->assembly->has_smooth_bodies() ? 1e-5 : 1e-2) {
        // The modes of smooth bodies amplify the errors of a sum, most of all near contact.
        const double wanted = fluid.options.tolerance / (lubrication->assembly->has_smooth_bodies() ? 20 : 2);
        fine_ =
            std::make_shared<SystemMatrix>(lubrication, fluid, std::clamp(wanted, finest, rough_tolerance_));
    }

    /// If it throws, the poses stay.
    STEWALD_SETUP void move(const std::shared_ptr<const Lubrication>& lubrication) {
        std::shared_ptr<SystemMatrix> rough = std::exchange(rough_, nullptr);
        if (rough) rough->move(lubrication);
        fine_->move(lubrication);
        rough_ = std::move(rough);
    }

    [[nodiscard]] STEWALD_SETUP Matrices matrices() const {
        constexpr double least_ratio = 10;
        const std::scoped_lock lock(mutex_);
        if (rough_tolerance_ < least_ratio * fine_->tolerance() || fine_->sum().is_direct() ||
            fluid_.options.max_memory_bytes > 0)
            rough_ = nullptr;
        else if (!rough_)
            rough_ = std::make_shared<SystemMatrix>(fine_->lubrication(), fluid_, rough_tolerance_);
        return {fine_, rough_ ? rough_ : fine_};
    }

    struct Solution {
        Vector amplitudes;
        Vector surplus;
        int iterations;
    };

    [[nodiscard]] STEWALD_SETUP Solution solve(Equations equations, Results wanted, double tolerance) const {
        // In units of a power of two, no square leaves the range of a double.
        const double largest =
            std::max(equations.start.lpNorm<Eigen::Infinity>(), equations.right.lpNorm<Eigen::Infinity>());
        if (!is_finite(largest))
            fail<std::overflow_error>({"the loads, the motion or the flow are so large that they overflow"});
        const double unit = largest > 0 ? std::ldexp(1.0, std::max(std::ilogb(largest), -1000)) : 1;
        equations.start /= unit;
        equations.right /= unit;

        const std::shared_ptr<const Lubrication> lubrication = matrices().fine->lubrication();
        ConjugateGradients gradients(*lubrication, equations, wanted, share * tolerance);
        for (;;) {
            using End = ConjugateGradients::End;
            const Matrices used = matrices();
            const End end = gradients.run(used);
            if (end == End::too_long)
                fail<std::runtime_error>(
                    {"the solve has not converged to options.tolerance = ", fluid_.options.tolerance, " in ",
                     gradients.iterations, " iterations; it has reached about ", gradients.error,
                     ". Bodies that overlap deeply slow it down"});
            if (end == End::indefinite && std::count(equations.held.begin(), equations.held.end(), true) > 0)
                refuse_if_net_force_is_improper(fluid_);
            const double excess = gradients.error_of_sum() / (share * tolerance);
            if (end == End::converged && excess <= 1) {
                gradients.match_dashpots();
                return {std::move(gradients.amplitudes *= unit), std::move(gradients.surplus *= unit),
                        gradients.iterations};
            }
            if (end == End::converged ? tighten(used.fine, 2 * excess) : tighten(used.rough)) continue;
            if (end == End::indefinite) refuse_as_singular();
            refuse_for_rounding(std::max(gradients.error, gradients.error_of_sum()));
        }
    }

    /// Replaces a matrix that was too rough by one `factor` times finer. False if there is none.
    STEWALD_SETUP bool tighten(const std::shared_ptr<const SystemMatrix>& used, double factor = 30) const {
        if (used->accuracy() <= finest) return false;
        const double tolerance = std::max(used->tolerance() / factor, finest);
        const std::scoped_lock lock(mutex_);
        if (used == fine_) fine_ = std::make_shared<SystemMatrix>(used->lubrication(), fluid_, tolerance);
        if (used == rough_) {
            rough_tolerance_ = tolerance;
            rough_ = nullptr;
        }
        return true;
    }

    [[noreturn]] void refuse_for_rounding(double error) const {
        fail<std::runtime_error>({"options.tolerance = ", fluid_.options.tolerance,
                                  " is out of reach for these bodies: rounding may leave an error of ",
                                  error});
    }

    [[noreturn]] static void refuse_as_singular() {
        fail<std::runtime_error>(
            {"the solve has not converged, because the blobs cannot move as their bodies "
             "do: some lie on the wall, or at the same place as others"});
    }

private:
    static constexpr double finest = 1e-13;
    /// Of the tolerance, for the iterations and for the fine sum. The errors add in squares, with that of the
    /// rough sum.
    static constexpr double share = 0.65;

    Fluid fluid_;
    mutable std::mutex mutex_;
    mutable double rough_tolerance_;
    mutable std::shared_ptr<SystemMatrix> fine_;
    mutable std::shared_ptr<SystemMatrix> rough_;  ///< made when a solve needs it
};

}  // namespace stewald::detail
