#pragma once

#include <memory>

#include "stewald/engine/far_field.hpp"
#include "stewald/engine/geometry.hpp"

namespace stewald::detail {

/// An Ewald sum on given points.
class EwaldSum {
public:
    explicit EwaldSum(const Design& chosen) : design(chosen) {}
    virtual ~EwaldSum() = default;

    virtual void add(const Apply& apply) const = 0;

    Design design;
    std::shared_ptr<const EwaldOperators> operators;
};

/// Makes a sum. `operators` are those of an earlier sum with the same design, or null.
using MakeEwaldSum = std::shared_ptr<const EwaldSum> (*)(
    const Problem&, const Geometry&, const Design&, const std::shared_ptr<const EwaldOperators>& operators);

/// The sum within one process.
class LocalEwaldSum final : public EwaldSum {
public:
    STEWALD_SETUP LocalEwaldSum(const Problem& problem, const Geometry& geometry, const Design& chosen,
                                const std::shared_ptr<const EwaldOperators>& shared)
        : EwaldSum(chosen),
          near_field(shared->near_rule, geometry.lattice, geometry.sources->points, geometry.targets->points,
                     problem.threads),
          far_field(shared, design.grid, {0, design.grid[1].nodes}, problem.traits().dimension,
                    geometry.sources->points, geometry.targets->points, problem.threads) {
        operators = shared;
    }

    STEWALD_SETUP static std::shared_ptr<const EwaldSum> make(
        const Problem& problem, const Geometry& geometry, const Design& design,
        const std::shared_ptr<const EwaldOperators>& operators) {
        const Range planes = {0, design.grid[0].size / 2};
        return std::make_shared<LocalEwaldSum>(
            problem, geometry, design,
            operators ? operators : std::make_shared<EwaldOperators>(problem, design, planes));
    }

    STEWALD_SETUP void add(const Apply& apply) const override {
        if (apply.part != Part::near_only) {
            const Spectrum spectrum = far_field.to_spectrum(apply);
            far_field.solve(apply, spectrum, {0, operators->rows.planes()});
            far_field.from_spectrum(apply, spectrum);
        }
        if (apply.part != Part::far_only) near_field.add(apply);
    }

    NearField near_field;
    FarField far_field;
};

}  // namespace stewald::detail
