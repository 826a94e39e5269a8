#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

#include "stewald/check/gains.hpp"
#include "stewald/check/ranked_sample.hpp"
#include "stewald/tuning/margins.hpp"

namespace stewald::detail {

/// Targets that may be the quiet ones of a quantity, and whose error only their exact sums can clear.
struct Suspects {
    int quantity;
    TargetSample sample;
    double free;        ///< their mean U^2
    double unseen = 0;  ///< the squared error that they have at least
};

/// Relative errors, each to be compared with the tolerance. Where they are accepted, they are upper bounds.
struct Finding {
    double overall = 0;
    double quiet = 0;     ///< over the quiet tenth, divided by its allowance
    double possible = 0;  ///< either of those, at the targets that the sample has missed
    std::vector<Suspects> suspects = {};
};

/// Judges the sums of one set of strengths on one layout, from the exact values at its witnesses.
///
/// Beforehand the model tells each level's error, times its gain. That covers errors confined to a few
/// targets, which a sample can miss. Afterwards the error is measured.
class ResultCheck {
public:
    STEWALD_SETUP ResultCheck(const Strengths& strengths, const Witnesses& of_layout, const Scheme& scheme)
        : witnesses(of_layout),
          strengths_(strengths),
          sample_(witnesses.sample),
          tolerance_(strengths.problem.options.tolerance),
          gains_(gains_of(strengths, witnesses, scheme)),
          are_aligned_(std::any_of(gains_.begin(), gains_.end(),
                                   [](Gain gain) { return gain.value > margins.aligned_gain; })) {}

    /// By what factor the error of each level is too large, or 1.
    [[nodiscard]] STEWALD_SETUP std::vector<double> predict(const Scheme& scheme) {
        const SampledSquares sizes = sampled_squares(exact, strengths_.outputs);
        std::vector<double> errors;
        double total = 0;
        for (int level = 0; level < scheme.levels(); ++level) {
            const WorstCase worst = worst_case(scheme, {level, level + 1});
            const double enough = margins.refined * tolerance_ / std::sqrt(scheme.levels());
            double error = relative(worst.overall, estimated_total(sample_, sizes), enough);
            // Otherwise the tuner has known the quiet targets better than these few tell.
            if ((are_aligned_ || gains_[level].is_crowded) &&
                relative_error(worst.quiet, quiet_mean(sizes), {}) > quiet_allowance * enough) {
                Squares floor = quiet_mean(free());
                for (int q = 0; q < 3; ++q) floor[q] = strengths_.quiet_free(floor[q], q);
                error =
                    std::max(error, relative_error(worst.quiet, quiet_mean(sizes), floor) / quiet_allowance);
            }
            total += square(error);
            errors.push_back(std::max(1.0, error / enough));
        }
        if (total <= square(margins.predicted * tolerance_)) errors.assign(errors.size(), 1);
        return errors;
    }

    /// Of the result in apply.out, which has these squared norms.
    [[nodiscard]] STEWALD_SETUP Finding measure(const Scheme& scheme, const Squares& result) {
        const double enough = margins.accepted * tolerance_;
        const SampledSquares errors = sampled_errors(values_at(sample_), exact, strengths_.outputs);
        const SampledSquares sizes = sampled_squares(exact, strengths_.outputs);
        const Squares error = estimated_total(sample_, errors, 1);
        Squares size = estimated_total(sample_, sizes);
        // Where the error is much of the result, the sample knows the true size better.
        for (int q = 0; q < 3; ++q) size[q] = result[q] > 16 * error[q] ? result[q] : size[q];
        Finding finding = {relative(error, size, enough)};
        if (finding.overall > tolerance_) return finding;
        if (witnesses.are_all(strengths_.geometry)) {
            for (int q = 0; q < quantities_in(strengths_.outputs); ++q)
                finding.quiet =
                    std::max(finding.quiet,
                             quiet_error(strengths_, sample_, errors, sizes, free(), q) / quiet_allowance);
            return finding;
        }
        const WorstCase worst = worst_case(scheme, {0, scheme.levels()});
        finding.possible = margins.unseen * relative(worst.overall, size, enough / margins.unseen);
        find_suspects(errors, sizes, worst.quiet, finding);
        return finding;
    }

    /// Adds what the exact values at some suspects show.
    STEWALD_SETUP void settle(const Suspects& suspects, const std::vector<double>& right,
                              Finding& finding) const {
        const double size = mean(suspects, sampled_squares(right, strengths_.outputs), 0);
        if (size == 0 && suspects.free == 0) return;
        const SampledSquares errors = sampled_errors(values_at(suspects.sample), right, strengths_.outputs);
        const auto relative = [&](double error) {
            return relative_error(error, size, suspects.free) / quiet_allowance;
        };
        finding.quiet = std::max(finding.quiet, relative(mean(suspects, errors, 0)));
        finding.possible = std::max({finding.possible, relative(suspects.unseen),
                                     margins.many_quiet * relative(mean(suspects, errors, 1))});
    }

    const Witnesses witnesses;
    std::vector<double> exact;  ///< at them, as [witness][output]

private:
    /// Squared errors if neighbouring strengths add up: over all targets, and at one quiet target.
    struct WorstCase {
        Squares overall = {};
        Squares quiet = {};
    };

    [[nodiscard]] STEWALD_SETUP WorstCase worst_case(const Scheme& scheme, Range levels) const {
        WorstCase worst;
        for (Index i = 0; i < std::ssize(scheme.patches); ++i) {
            const Patch& patch = scheme.patches[i];
            if (patch.level < levels.begin || patch.level >= levels.end) continue;
            const auto holders = witnesses.patches[patch.level].begin();
            const double quiet =
                real(std::count(holders, holders + witnesses.quiet, i)) / real(witnesses.quiet);
            const Gain gain = gains_[patch.level];
            const double factor = are_aligned_ ? margins.on_gain * std::max(gain.value, 1.0) : 1;
            const Squares each = strengths_.if_random(patch.yardstick, patch.error);
            // The model knows only a pressure of free space.
            for (int q = 0; q < 3; q += strengths_.problem.traits().pressure_order < 0 ? 2 : 1) {
                worst.overall[q] += patch.target_count * square(factor) * each[q];
                worst.quiet[q] +=
                    quiet * square(gain.is_crowded ? std::max(factor, margins.on_gain) : factor) * each[q];
            }
        }
        return worst;
    }

    /// The survey's quiet targets are those of random strengths, so their error passes at once only if it
    /// suits the tenth with the smallest results. Otherwise this looks for the targets that are quiet now.
    STEWALD_SETUP void find_suspects(const SampledSquares& errors, const SampledSquares& sizes,
                                     const Squares& worst, Finding& finding) const {
        const double enough = margins.accepted * tolerance_ * quiet_allowance;
        Squares known = quiet_mean(errors);
        for (int q = 0; q < 3; ++q) {
            const double wary = are_aligned_ ? margins.few_quiet : 1;
            known[q] = square(wary) * std::max(known[q], if_quiet(errors, sizes, q, enough / wary));
            known[q] = std::max(known[q], square(margins.unseen) * worst[q]);
        }
        const Squares least = least_tenth(
            strengths_, {known[0] / square(enough), known[1] / square(enough), known[2] / square(enough)});
        for (int q = 0; q < quantities_in(strengths_.outputs); ++q) {
            const auto bear = [&](const Suspects& some, double margin) {
                const double size =
                    mean(some, sampled_squares(values_at(some.sample), strengths_.outputs), 0);
                return margin * relative_error(known[q], size, some.free) <= enough;
            };
            // Each look costs ten times as much as the one before.
            if (relative_error(known[q], least[q], 0) <= enough) continue;
            if (bear(quiet_now(q, 32), are_aligned_ ? margins.many_quiet : 1)) continue;
            Suspects suspects = quiet_now(q, 320);
            suspects.unseen = square(margins.unseen) * worst[q];
            if (!bear(suspects, 1)) finding.suspects.push_back(std::move(suspects));
        }
    }

    /// The quiet tenth of a sample of so many targets.
    [[nodiscard]] STEWALD_SETUP Suspects quiet_now(int quantity, Index count) const {
        const TargetSample ranked = ranked_sample(strengths_, quantity, count, 0);
        const SampledSquares own = strengths_.free_squares(ranked);
        const std::vector<Index> members = quiet_members(ranked, own, quantity);
        Suspects suspects = {
            quantity, {}, strengths_.quiet_free(mean_over(members, ranked, own, quantity), quantity)};
        suspects.sample.append_thinned(ranked, members, count);
        return suspects;
    }

    /// Other witnesses may be the quiet ones now. This is their mean squared error, but for those whose own
    /// result is large enough to bear it.
    [[nodiscard]] STEWALD_SETUP double if_quiet(const SampledSquares& errors, const SampledSquares& sizes,
                                                int quantity, double enough) const {
        double sum = 0;
        for (Index s = 0; s < sample_.size(); ++s)
            if (errors[s][quantity] > square(enough) * sizes[s][quantity])
                sum += sample_.weights[s] * errors[s][quantity];
        return sum / (quiet_share * strengths_.geometry.target_count);
    }

    /// U takes a pass over the sources, so it is computed only if the error exceeds `enough` without it.
    STEWALD_SETUP double relative(const Squares& error, const Squares& size, double enough) {
        const double without_floor = relative_error(error, size, {});
        return without_floor <= enough ? without_floor
                                       : relative_error(error, size, strengths_.free_total(sample_, free()));
    }

    const SampledSquares& free() {
        if (!free_) free_ = strengths_.free_squares(sample_);
        return *free_;
    }

    [[nodiscard]] Squares quiet_mean(const SampledSquares& squares) const {
        Squares sum = {};
        for (Index s = 0; s < witnesses.quiet; ++s)
            for (int q = 0; q < 3; ++q) sum[q] += squares[s][q] / real(witnesses.quiet);
        return sum;
    }

    static double mean(const Suspects& suspects, const SampledSquares& squares, double caution) {
        const std::vector<double>& weights = suspects.sample.weights;
        return estimated_total(suspects.sample, squares, caution)[suspects.quantity] /
               std::accumulate(weights.begin(), weights.end(), 0.0);
    }

    [[nodiscard]] std::vector<double> values_at(const TargetSample& sample) const {
        return sample.pick(*strengths_.problem.team, strengths_.apply.out, strengths_.outputs);
    }

    const Strengths& strengths_;
    const TargetSample& sample_;
    double tolerance_;
    std::vector<Gain> gains_;
    bool are_aligned_;
    std::optional<SampledSquares> free_;
};

}  // namespace stewald::detail
