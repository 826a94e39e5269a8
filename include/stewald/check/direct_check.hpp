#pragma once

#include <vector>

#include "stewald/check/result_check.hpp"

namespace stewald::detail {

/// Checks against direct sums at a few targets. They also tell the size of the result beforehand.
class DirectCheck final : public ResultCheck {
public:
    STEWALD_SETUP DirectCheck(const Strengths& given, const std::vector<double>& cutoffs)
        : ResultCheck(given, cutoffs), exact_(given.direct_sum(checked)) {}

    [[nodiscard]] STEWALD_SETUP double forecast(const ResultSize& modelled_error) override {
        const Squares size = estimated_total(checked, sampled_squares(exact_, strengths.outputs));
        // The sample is small, so only a clear excess counts.
        const double expected = relative(piled_up(modelled_error), size, tolerance);
        // The pile-up is a worst case, so it needs no margin of its own.
        return expected > tolerance ? expected / std::min(pile_up, 3.0) : 0;
    }

    [[nodiscard]] STEWALD_SETUP Finding examine(const Attempt& attempt) override {
        const Measurement m = measure(attempt, exact_);
        const double overall = relative(m.error, m.size, accepted_share * tolerance);
        if (overall > accepted_share * tolerance) return {overall, overall};
        return {overall, at_quiet_targets(
                             m, [&](const TargetSample& sample) { return strengths.direct_sum(sample); })};
    }

private:
    std::vector<double> exact_;
};

}  // namespace stewald::detail
