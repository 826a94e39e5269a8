#pragma once

// The algorithm. Plan::apply reaches it through Engine, which checks and scales the caller's arrays, and
// SumToTolerance, which checks the result.
//
// The kernel K is split into a smooth part S and a residual K - S that vanishes beyond the cutoff:
//
//     u(x) = sum over y of S(x, y) s(y)   +   sum over y within the cutoff of (K - S)(x, y) s(y)
//            far field: a convolution         near field: pairs from a cell list, the self term included
//
// Above a wall, K and S each hold a term of the mirrored source as well. docs/mathematics.md has the
// formulas.

#include <memory>
#include <optional>

#include "stewald/engine/fast_sum.hpp"

namespace stewald::detail {

class EwaldSum final : public FastSum {
public:
    STEWALD_SETUP void add(const Apply& apply) const override {
        for (int side = 0; side < apply.sides.count && apply.part != Part::near_only; ++side) {
            const Apply one = apply.from_side(side);
            const NodeValues strengths = grid->spread(one);                  // a window around each source
            const Spectrum spectrum = grid->transform_rows(one, strengths);  // FFT along x
            grid->convolve(one, spectrum, grid->all_planes());  // FFT along y and z, times S, and back
            const NodeValues flow = grid->restore_rows(one, spectrum);  // inverse FFT along x
            grid->gather(one, flow);                                    // a window around each target
        }
        if (apply.part != Part::far_only) near_field->add(apply);
    }

    /// Sorts the points into the cell list and onto the grid.
    STEWALD_SETUP EwaldSum(const Problem& problem, const SumInput& input,
                           const std::shared_ptr<const EwaldOperators>& shared) {
        operators = shared;
        if (input.part != Part::far_only)
            near_field.emplace(shared->near, input.lattice, input.points, problem.threads, input.reciprocal);
        if (input.part == Part::near_only) return;
        grid.emplace(*shared->far, Range{0, shared->far->grid[1].nodes}, input.points, problem.threads);
        grid->skip_empty_rows();
    }

    STEWALD_SETUP static std::shared_ptr<const FastSum> make(
        const Problem& problem, const SumInput& input, const Design& design,
        const std::shared_ptr<const EwaldOperators>& operators) {
        const Range planes = {0, design.grid[0].size / 2};
        return std::make_shared<EwaldSum>(
            problem, input,
            operators ? operators : std::make_shared<EwaldOperators>(problem, design, planes));
    }

    std::optional<NearField> near_field;
    std::optional<GridStages> grid;
};

}  // namespace stewald::detail
