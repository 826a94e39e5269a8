#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <stdexcept>
#include <vector>

#include "stewald/check/direct_check.hpp"
#include "stewald/check/measured_error.hpp"
#include "stewald/check/periodic_check.hpp"
#include "stewald/engine/refinements.hpp"

namespace stewald::detail {

/// A sum on fixed points that keeps the tolerance for any strengths: it starts with the refinement that the
/// strengths call for, checks the result, and takes a finer one if that falls short.
class SumToTolerance {
public:
    /// `before` is the sum on the plan's previous points, or null.
    STEWALD_SETUP SumToTolerance(Problem problem, MakeFastSum make, Geometry geometry, Choice choice,
                                 const SumToTolerance* before)
        : problem_(std::move(problem)), geometry_(std::move(geometry)), choice_(std::move(choice)) {
        const CostModel costs(problem_, geometry_);
        direct_time_ = problem_.periodic() ? unbounded : costs.direct_time();
        memory_ = costs.direct_memory();
        if (!choice_.ewald) return;
        refinements_.emplace(problem_, make, geometry_, choice_,
                             choice_.keeps_tables ? &*before->refinements_ : nullptr);
        memory_ = {refinements_->first().kept_bytes(), choice_.ewald->memory.working};
    }
    SumToTolerance(const SumToTolerance&) = delete;
    SumToTolerance& operator=(const SumToTolerance&) = delete;

    [[nodiscard]] const Problem& problem() const { return problem_; }
    [[nodiscard]] const Geometry& geometry() const { return geometry_; }
    [[nodiscard]] const Memory& memory() const { return memory_; }
    [[nodiscard]] const Choice& choice() const { return choice_; }
    /// For random strengths, or null for the direct sum.
    [[nodiscard]] const Design* design() const { return choice_.ewald ? &choice_.ewald->design : nullptr; }
    /// The sum for random strengths, or null for the direct sum.
    [[nodiscard]] const FastSum* ewald() const {
        return refinements_ ? refinements_->first().main.sum.get() : nullptr;
    }

    [[nodiscard]] const Refinements* refinements() const { return refinements_ ? &*refinements_ : nullptr; }

    [[nodiscard]] bool prefers_direct(const Refinement& refinement) const {
        return problem_.options.method == Method::automatic && direct_time_ < refinement.main.candidate.time;
    }

    /// Overwrites apply.out, and returns its squared norms. It starts `finer` times more accurate than the
    /// tolerance asks, if that comes easily.
    STEWALD_SETUP Squares evaluate(const Apply& apply, double finer = 1) const {
        if (!refinements_ || apply.part != Part::both || problem_.options.gaussian)
            return run(ewald(), apply);
        Stopwatch watch;
        const double tolerance = problem_.options.tolerance;
        const Strengths strengths(problem_, geometry_, choice_.survey, apply, can_sum_directly());
        const std::unique_ptr<ResultCheck> check = make_check(strengths);
        Refinement refinement = start_for(strengths, *check, finer);
        if (refinement.fineness != Fineness{} && prefers_direct(refinement)) return sum_directly(apply);

        for (;; ++apply.timings.repeats) {
            if (refinement.fineness != Fineness{}) refinement = refinements_->built(refinement.fineness);
            note_if_slow(refinement, apply.timings);
            apply.timings.check += watch.lap();
            const Squares result = run(refinement.main.sum.get(), apply);
            watch.lap();
            const SumAt second_split = [&](const TargetSample& at) {
                return refinements_->sum_at(at, apply, *refinement.second_split,
                                            &at == &choice_.survey.checked);
            };
            const Finding finding = check->examine({result, modelled_error(refinement), second_split});
            const bool misses = finding.required > last_share * tolerance;
            std::optional<Refinement> next;
            if (const double error = std::max(finding.required, finding.desired);
                error > accepted_share * tolerance)
                next = cure(refinement, error, true);
            if (misses && !next) next = cure(refinement, finding.required, false);
            apply.timings.check += watch.lap();

            if (misses && can_sum_directly() && (!next || prefers_direct(*next))) {
                ++apply.timings.repeats;
                return sum_directly(apply);
            }
            if (!next && finding.required <= tolerance) return result;
            if (!next)
                fail<std::runtime_error>(
                    {"these strengths cancel so far that options.tolerance = ", tolerance,
                     " is out of reach within rounding and the memory limit; the sum can meet about ",
                     finding.required / accepted_share});
            refinement = *next;
        }
    }

    /// Of the result in apply.out.
    [[nodiscard]] STEWALD_SETUP double measure_error(const Apply& apply) const {
        const Strengths strengths(problem_, geometry_, choice_.survey, apply, can_sum_directly());
        const auto exact_at = [&](const TargetSample& sample) {
            return problem_.periodic() && refinements_ ? refinements_->reference_at(sample, apply)
                                                       : strengths.direct_sum(sample);
        };
        double error = 0;
        for (int q = 0; q < quantities_in(strengths.outputs); ++q)
            error = std::max(error, measured_error(strengths, exact_at, q));
        return error;
    }

private:
    /// The part of the tolerance up to which a measured error passes, if a smaller one would be much slower.
    static constexpr double last_share = 0.8;

    [[nodiscard]] bool can_sum_directly() const { return direct_time_ <= patience; }

    [[nodiscard]] std::unique_ptr<ResultCheck> make_check(const Strengths& strengths) const {
        const Candidate& first = *choice_.ewald;
        std::vector<double> cutoffs;
        for (const Point& target : choice_.survey.checked.points)
            cutoffs.push_back(first.patches ? first.patches->cutoff_at(target) : first.design.cutoff);
        if (problem_.periodic()) return std::make_unique<PeriodicCheck>(strengths, cutoffs);
        return std::make_unique<DirectCheck>(strengths, cutoffs);
    }

    /// The refinement that the strengths call for.
    [[nodiscard]] STEWALD_SETUP Refinement start_for(const Strengths& strengths, ResultCheck& check,
                                                     double finer) const {
        // Random strengths are rarely this coherent by chance.
        constexpr double aligned = 12;
        Refinement start = refinements_->first();
        if (choice_.ewald->patches && strengths.coherence(choice_.ewald->design.cutoff) > aligned)
            start = refinements_->for_aligned().value_or(start);
        if (finer > 1) start = refinements_->finer(start, finer / 2, true).value_or(start);
        const double expected = check.forecast(modelled_error(start));
        return expected > 0 ? cure(start, expected, true).value_or(start) : start;
    }

    void note_if_slow(const Refinement& refinement, Timings& timings) const {
        if (refinement.main.candidate.time < 2 * choice_.ewald->time) return;
        timings.slowed_by =
            refinement.comes_easily
                ? "the strengths cancel, so the sum took a finer grid"
                : "the strengths cancel, and rounding or memory forced a long cutoff on the finer sum";
    }

    [[nodiscard]] ResultSize modelled_error(const Refinement& refinement) const {
        const double error = refinement.main.candidate.error;
        return {error * choice_.yardstick.scale.velocity, error * choice_.yardstick.scale.derivative};
    }

    /// The refinement that brings a relative error of this one down to the tuner's aim.
    [[nodiscard]] std::optional<Refinement> cure(const Refinement& refinement, double error,
                                                 bool easily) const {
        return refinements_->finer(refinement, error / (aimed_share * problem_.options.tolerance), easily);
    }

    STEWALD_SETUP Squares sum_directly(const Apply& apply) const {
        apply.timings.slowed_by =
            "the strengths cancel so far that only the direct sum meets the tolerance in good time";
        return run(nullptr, apply);
    }

    STEWALD_SETUP Squares run(const FastSum* sum, const Apply& apply) const {
        const Index count = geometry_.targets->size();
        const int outputs = apply.loops.outputs();
        fill_with_zeros(problem_.threads, apply.out, count * outputs);
        if (sum != nullptr) {
            sum->add(apply);
        } else if (apply.part != Part::far_only) {
            Stopwatch watch;
            direct_sum(problem_, geometry_, apply);
            apply.timings.direct += watch.lap();
        }
        const Squares result = sum_everywhere(
            problem_, count, [&](Index i) { return squares_at(apply.out + i * outputs, outputs); });
        if (!is_finite(result[0] + result[1] + result[2])) refuse_for_overflow();
        return result;
    }

    Problem problem_;
    Geometry geometry_;
    Choice choice_;
    double direct_time_;
    Memory memory_;
    std::optional<Refinements> refinements_;  ///< empty for the direct sum
};

}  // namespace stewald::detail
