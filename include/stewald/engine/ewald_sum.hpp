#pragma once

#include <memory>

#include "stewald/engine/far_field.hpp"
#include "stewald/engine/geometry.hpp"

namespace stewald::detail {

enum class Part { both, near_only, far_only };

/// An Ewald sum on given points.
class EwaldSum {
public:
    explicit EwaldSum(const Design& chosen) : design(chosen) {}
    virtual ~EwaldSum() = default;

    /// Adds to out[target][output].
    virtual void add(const KernelLoops& loops, Part part, const double* strengths, double* out,
                     Workspace& work, Timings& timings) const = 0;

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
          near_field(shared->near_rule, geometry.sources->points, geometry.targets->points, problem.threads),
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

    STEWALD_SETUP void add(const KernelLoops& loops, Part part, const double* strengths, double* out,
                           Workspace& work, Timings& timings) const override {
        if (part != Part::near_only) {
            const Spectrum spectrum = far_field.to_spectrum(loops, strengths, work, timings);
            far_field.solve(loops, spectrum, {0, operators->rows.planes()}, work, timings);
            far_field.from_spectrum(loops, spectrum, out, work, timings);
        }
        if (part != Part::far_only) {
            Stopwatch watch;
            near_field.add(loops, strengths, out, work);
            timings.near_field += watch.lap();
        }
    }

    NearField near_field;
    FarField far_field;
};

}  // namespace stewald::detail
