#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <vector>

#include "stewald/check/ranked_sample.hpp"

namespace stewald::detail {

/// The part of the tolerance up to which a measured error passes. The rest covers the sample's uncertainty.
inline constexpr double accepted_share = 0.6;

/// Sums the strengths at a sample, as [member][output].
using SumAt = std::function<std::vector<double>(const TargetSample&)>;

/// One Ewald sum of the strengths, which has written its result to apply.out.
struct Attempt {
    Squares result;
    ResultSize modelled_error;  ///< for random strengths of unit variance
    SumAt second_split;         ///< in a periodic cell
};

/// Relative errors, each to be compared with the tolerance. Below accepted_share of it they are upper bounds.
struct Finding {
    double required = 0;  ///< over all targets
    double desired = 0;   ///< what should also be small, as far as rounding allows
};

/// Judges the Ewald sums of one set of strengths, before and after they are made.
///
/// Beforehand the model tells the error, enlarged by as much as neighbouring strengths could add up. That
/// covers errors confined to a few targets, which a sample can miss. Afterwards the error is measured at the
/// survey's targets. The two kinds of check differ in where the right values there come from.
class ResultCheck {
public:
    virtual ~ResultCheck() = default;

    /// The error to expect of a sum, if it clearly exceeds the tolerance, and otherwise 0.
    [[nodiscard]] virtual double forecast(const ResultSize& modelled_error) = 0;
    [[nodiscard]] virtual Finding examine(const Attempt& attempt) = 0;

protected:
    /// `cutoffs` are those of the pair loop at the checked targets.
    STEWALD_SETUP ResultCheck(const Strengths& given, std::vector<double> cutoffs)
        : strengths(given), checked(given.survey.checked), tolerance(given.problem.options.tolerance) {
        for (double& cutoff : cutoffs) cutoff *= 1.2;
        // Sixteen samples of random strengths can show a coherence of 2 by chance.
        pile_up = std::sqrt(std::max(1.0, given.coherence(cutoffs) / 2));
    }

    /// The modelled error if neighbouring strengths add up. The model knows only a pressure of free space.
    [[nodiscard]] Squares piled_up(const ResultSize& modelled_error) const {
        Squares error = strengths.if_random(modelled_error, pile_up);
        if (strengths.problem.traits().pressure_order < 0) error[1] = 0;
        return error;
    }

    /// The squared error over all targets, and the squared size of the true result.
    struct Measurement {
        SampledSquares errors;
        SampledSquares exact;
        Squares error;
        Squares size;
        Squares modelled;  ///< the error if neighbouring strengths add up
    };

    [[nodiscard]] STEWALD_SETUP Measurement measure(const Attempt& attempt,
                                                    const std::vector<double>& exact) const {
        Measurement m;
        m.errors = sampled_errors(values_at(checked), exact, strengths.outputs);
        m.exact = sampled_squares(exact, strengths.outputs);
        m.error = estimated_total(checked, m.errors, 1);
        m.size = estimated_total(checked, m.exact);
        m.modelled = piled_up(attempt.modelled_error);
        // Where the error is much of the result, the sample knows the true size better.
        for (int q = 0; q < 3; ++q)
            if (attempt.result[q] > 16 * m.error[q]) m.size[q] = attempt.result[q];
        return m;
    }

    /// U takes a pass over the sources, so it is computed only if the error exceeds `enough` without it.
    STEWALD_SETUP double relative(const Squares& error, const Squares& size, double enough) {
        const double without_floor = relative_error(error, size, {});
        if (without_floor <= enough) return without_floor;
        return relative_error(error, size, strengths.free_total(checked, free()));
    }

    /// The error over the quiet tenth, divided by its allowance. The survey's quiet targets are those of
    /// random strengths, so their error passes at once only if it suits the tenth with the smallest results.
    STEWALD_SETUP double at_quiet_targets(const Measurement& m, const SumAt& exact_at) {
        const Index known = strengths.survey.quiet_checked;
        const double enough = accepted_share * tolerance * quiet_allowance;
        const double count = strengths.geometry.target_count;
        Squares error = {};
        Squares unseen = {};
        for (int q = 0; q < 3; ++q) {
            for (Index s = 0; s < known; ++s) error[q] += m.errors[s][q] / real(known);
            if (!are_aligned()) continue;
            // A few quiet targets beside a crowd can have the errors of the loud ones.
            unseen[q] = square(unseen_share) * m.modelled[q] / count;
            error[q] = std::max({error[q], m.error[q] / count, unseen[q]});
        }
        const double clearly = enough / care().first_margin;
        const Squares least =
            least_tenth({error[0] / square(clearly), error[1] / square(clearly), error[2] / square(clearly)});
        double worst = 0;
        for (int q = 0; q < quantities_in(strengths.outputs); ++q)
            if (is_whole())
                worst = std::max(worst, quiet_error(strengths, checked, m.errors, m.exact, free(), q));
            else if (relative_error(error[q], least[q], 0) > clearly)
                worst = std::max(worst, at_ranked_targets(q, error[q], unseen[q], clearly, exact_at));
        return worst / quiet_allowance;
    }

    /// Whether every target is checked.
    [[nodiscard]] bool is_whole() const { return real(checked.size()) == strengths.geometry.target_count; }

    const Strengths& strengths;
    const TargetSample& checked;
    double tolerance;
    double pile_up;

private:
    /// Any sample can miss the few targets that hold the error of aligned strengths, so this part of the
    /// modelled worst case is taken to be there. The median of what is there is a tenth.
    static constexpr double unseen_share = 0.25;

    /// How warily the quiet targets are sampled.
    struct Care {
        double first_margin;  ///< by which the survey's few targets must pass, to spare a closer look
        Index strata;         ///< of the closer look, which measures the error at a tenth of them
        double caution;       ///< see estimated_total
        double last_margin;   ///< by which that may still fall short of the error
    };

    [[nodiscard]] bool are_aligned() const { return pile_up > 2; }
    /// The errors of aligned strengths pile up beside each crowd, so a few targets hold most of them.
    [[nodiscard]] Care care() const { return are_aligned() ? Care{4, 320, 1, 2} : Care{1, 32, 0, 1}; }

    [[nodiscard]] std::vector<double> values_at(const TargetSample& sample) const {
        return sample.pick(*strengths.problem.team, strengths.apply.out, strengths.outputs);
    }

    const SampledSquares& free() {
        if (!free_) free_ = strengths.free_squares(checked);
        return *free_;
    }

    /// A lower bound on the mean square over any tenth of the results, which is sharp near `wanted`: for any
    /// c, that mean is at least c less the shortfalls below c of all results, shared among the tenth.
    [[nodiscard]] STEWALD_SETUP Squares least_tenth(const Squares& wanted) const {
        constexpr double c = 3;
        Squares least = sum_everywhere(strengths.problem, strengths.geometry.targets->size(), [&](Index i) {
            Squares shortfall = squares_at(strengths.apply.out + i * strengths.outputs, strengths.outputs);
            for (int q = 0; q < 3; ++q) shortfall[q] = std::max(c * wanted[q] - shortfall[q], 0.0);
            return shortfall;
        });
        const double tenth = real(quiet_among(static_cast<Index>(strengths.geometry.target_count)));
        for (int q = 0; q < 3; ++q) least[q] = std::max(c * wanted[q] - least[q] / tenth, 0.0);
        return least;
    }

    /// Looks for the targets that are quiet under these strengths, and measures the error there unless the
    /// squared error `known` from the survey's already suits them. It counts as `unseen` at least.
    [[nodiscard]] STEWALD_SETUP double at_ranked_targets(int quantity, double known, double unseen,
                                                         double enough, const SumAt& exact_at) const {
        const Index strata = care().strata;
        const TargetSample ranked = ranked_sample(strengths, quantity, strata, 0);
        const SampledSquares own_free = strengths.free_squares(ranked);
        const std::vector<Index> members = quiet_members(ranked, own_free, quantity);
        const double free = strengths.quiet_free(mean_over(members, ranked, own_free, quantity), quantity);
        TargetSample quiet;
        quiet.append_thinned(ranked, members, strata);
        const auto mean = [&](const SampledSquares& squares, double caution = 0) {
            return estimated_total(quiet, squares, caution)[quantity] /
                   std::accumulate(quiet.weights.begin(), quiet.weights.end(), 0.0);
        };
        const std::vector<double> values = values_at(quiet);
        const double size = mean(sampled_squares(values, strengths.outputs));
        if (const double error = relative_error(known, size, free); error <= enough) return error;
        const std::vector<double> exact = exact_at(quiet);
        const double true_size = mean(sampled_squares(exact, strengths.outputs));
        if (true_size == 0 && free == 0) return 0;
        const double error = mean(sampled_errors(values, exact, strengths.outputs), care().caution);
        return care().last_margin * relative_error(std::max(error, unseen), true_size, free);
    }

    std::optional<SampledSquares> free_;
};

}  // namespace stewald::detail
