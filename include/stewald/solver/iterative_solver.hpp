#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include "stewald/solver/drift.hpp"
#include "stewald/solver/random_slip.hpp"

namespace stewald::detail {

/// The shapes as they are, with or without lubrication.
class IterativeSolver final : public Solver {
public:
    explicit IterativeSolver(const Fluid& fluid) : fluid_(fluid) {}

    STEWALD_SETUP void move(const std::shared_ptr<const Assembly>& assembly) override {
        auto lubrication = std::make_shared<const Lubrication>(
            assembly,
            fluid_.options.contacts == Contacts::none ? SpherePairs() : SpherePairs(*assembly, fluid_));
        if (suspension_ && lubrication_->assembly->size() > 0)
            suspension_->move(lubrication);
        else
            suspension_ = std::make_unique<Suspension>(lubrication, fluid_);
        lubrication_ = std::move(lubrication);
    }

    [[nodiscard]] STEWALD_SETUP Outcome solve(const Drive& drive, Results wanted) const override {
        Equations equations = equations_of(drive, *lubrication_, wanted[2]);
        const std::shared_ptr<const StrainTerms> strain = equations.strain;
        Suspension::Solution solved =
            suspension_->solve(std::move(equations), wanted, fluid_.options.tolerance);
        Outcome outcome;
        outcome.iterations = solved.iterations;
        outcome.motion = motion_of_all(*lubrication_->assembly, solved.surplus);
        if (wanted[1])
            outcome.loads =
                loads_of_all(*lubrication_->assembly, lubrication_->with_loads(solved.amplitudes));
        if (wanted[2]) {
            outcome.stresslets = stresslets_of_all(*lubrication_->assembly, *strain, solved.amplitudes);
            strain->add_stresslets_of_strain(outcome.stresslets);
        }
        outcome.disturbance = [assembly = lubrication_->assembly, fluid = fluid_,
                               tolerance = suspension_->matrices().fine->tolerance(),
                               amplitudes = std::move(solved.amplitudes)](const Matrix& points) {
            Matrix u(3, points.cols());
            SystemMatrix(without_contacts(assembly), fluid, tolerance)
                .sum()
                .flow(columns_in(points), columns_in(assembly->strengths(amplitudes)), output_in(u));
            return u;
        };
        return outcome;
    }

    [[nodiscard]] STEWALD_SETUP Dense<6> motion(const Drive& drive, const Heat& heat) const override {
        const Assembly& assembly = *lubrication_->assembly;
        Equations equations = equations_of(drive, *lubrication_, false);
        if (heat.variance > 0) {
            const double size = std::sqrt(heat.variance);
            equations.right.head(assembly.modes()) += size * random_slip(*suspension_, fluid_, heat.seed);
            lubrication_->dashpots_in(equations.right) +=
                size * normal_numbers(lubrication_->dashpots.size(), heat.seed, 2);
        }
        const Dense<6> carried = heat.drift > 0
                                     ? add_drift(equations, heat.drift, *suspension_, fluid_, heat.seed)
                                     : Dense<6>::Zero(6, assembly.size());
        // The root has taken its share of the tolerance.
        const double tolerance = fluid_.options.tolerance / (heat.variance > 0 ? 2 : 1);
        return carried +
               motion_of_all(
                   assembly,
                   suspension_->solve(std::move(equations), {true, false, false}, tolerance).surplus);
    }

private:
    Fluid fluid_;
    std::shared_ptr<const Lubrication> lubrication_;
    std::unique_ptr<Suspension> suspension_;
};

}  // namespace stewald::detail
