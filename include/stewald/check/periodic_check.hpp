#pragma once

#include <algorithm>
#include <cmath>

#include "stewald/check/result_check.hpp"

namespace stewald::detail {

/// A periodic cell has no direct sum, so this checks against a second, more accurate split at a few targets.
/// The errors of two splits are unrelated, so their difference is no smaller than either.
class PeriodicCheck final : public ResultCheck {
public:
    STEWALD_SETUP PeriodicCheck(const Strengths& given, const std::vector<double>& cutoffs)
        : ResultCheck(given, cutoffs) {
        // Targets away from the sources get the errors of all of them alike.
        if (!given.geometry.mutual()) pile_up = std::max(pile_up, std::sqrt(given.coherence(unbounded) / 10));
    }

    /// Nothing tells the size of the result yet, so it is taken to be that of random strengths.
    [[nodiscard]] STEWALD_SETUP double forecast(const ResultSize& modelled_error) override {
        const double expected = relative_error(piled_up(modelled_error),
                                               strengths.if_random(strengths.survey.flow.typical.scale), {});
        return expected > accepted_share * tolerance ? expected : 0;
    }

    [[nodiscard]] STEWALD_SETUP Finding examine(const Attempt& attempt) override {
        const double enough = accepted_share * tolerance;
        const Measurement m = measure(attempt, attempt.second_split(checked));
        const double overall = relative(m.error, m.size, enough);
        if (overall > enough) return {overall, overall};
        const double quiet = at_quiet_targets(m, attempt.second_split);
        if (is_whole()) return {overall, quiet};
        // Now that the size is known, the forecast can cover the targets outside the sample.
        return {overall, std::max(quiet, relative(m.modelled, m.size, enough))};
    }
};

}  // namespace stewald::detail
