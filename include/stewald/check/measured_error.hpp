#pragma once

#include <algorithm>
#include <vector>

#include "stewald/check/result_check.hpp"

namespace stewald::detail {

/// What the tolerance bounds, for the velocities in apply.out: the relative error over all targets, or that
/// over the quiet tenth divided by its allowance, whichever is larger.
STEWALD_SETUP inline double measured_error(const Strengths& strengths, const SumAt& exact_at,
                                           bool can_sum_directly) {
    constexpr Index strata = 384;
    constexpr Index largest = 128;
    const Team& team = *strengths.problem.team;
    const TargetSample sample = ranked_sample(strengths, 0, strata, largest);
    std::vector<double> exact = exact_at(sample);
    if (const KernelTraits& kernel = strengths.problem.traits(); kernel.wall && kernel.has_radius) {
        const std::vector<double> weights = sample.pick(team, strengths.geometry.targets->weights.data(), 1);
        for (std::size_t i = 0; i < exact.size(); ++i) exact[i] *= weights[i / velocity_outputs];
    }
    const SampledSquares errors =
        sampled_errors(sample.pick(team, strengths.apply.out, velocity_outputs), exact, velocity_outputs);
    const SampledSquares sizes = sampled_squares(exact, velocity_outputs);
    const SampledSquares free = strengths.free_squares(sample);
    const Squares free_total = strengths.free_total(sample, free, can_sum_directly);
    const double overall =
        relative_error(estimated_total(sample, errors), estimated_total(sample, sizes), free_total);
    return std::max(overall, quiet_error(sample, errors, sizes, free, 0) / quiet_allowance);
}

}  // namespace stewald::detail
