#pragma once

#include <algorithm>
#include <vector>

#include "stewald/check/ranked_sample.hpp"

namespace stewald::detail {

/// What the tolerance bounds, for one quantity in apply.out: the relative error over all targets, or that
/// over the quiet tenth divided by its allowance, whichever is larger.
STEWALD_SETUP inline double measured_error(const Strengths& strengths, int quantity,
                                           const TargetSample& sample, std::vector<double> exact) {
    const Team& team = *strengths.problem.team;
    const int outputs = strengths.outputs;
    if (const KernelTraits& kernel = strengths.problem.traits(); kernel.wall && kernel.has_radius) {
        const std::vector<double> weights = sample.pick(team, strengths.geometry.targets->weights.data(), 1);
        for (std::size_t i = 0; i < exact.size(); ++i) exact[i] *= weights[i / outputs];
    }
    const SampledSquares errors =
        sampled_errors(sample.pick(team, strengths.apply.out, outputs), exact, outputs);
    const SampledSquares sizes = sampled_squares(exact, outputs);
    const SampledSquares free = strengths.free_squares(sample);
    const Squares free_total = strengths.free_total(sample, free);
    const double overall = relative_error(estimated_total(sample, errors)[quantity],
                                          estimated_total(sample, sizes)[quantity], free_total[quantity]);
    return std::max(overall, quiet_error(strengths, sample, errors, sizes, free, quantity) / quiet_allowance);
}

}  // namespace stewald::detail
