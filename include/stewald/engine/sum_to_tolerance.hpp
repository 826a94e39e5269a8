#pragma once

#include <algorithm>
#include <cmath>
#include <deque>
#include <memory>
#include <optional>
#include <stdexcept>
#include <vector>

#include "stewald/check/measured_error.hpp"
#include "stewald/check/result_check.hpp"
#include "stewald/direct/dense_matrix.hpp"
#include "stewald/engine/refinements.hpp"

namespace stewald::detail {

/// A sum on fixed points that keeps the tolerance for any strengths.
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
        memory_ = {refinements_->first()->kept_bytes(), choice_.ewald->memory.working};
    }
    SumToTolerance(const SumToTolerance&) = delete;
    SumToTolerance& operator=(const SumToTolerance&) = delete;

    [[nodiscard]] const Problem& problem() const { return problem_; }
    [[nodiscard]] const Geometry& geometry() const { return geometry_; }
    [[nodiscard]] const Memory& memory() const { return memory_; }
    [[nodiscard]] const Choice& choice() const { return choice_; }
    /// For random strengths, or null for the direct sum.
    [[nodiscard]] const Design* design() const { return choice_.ewald ? &choice_.ewald->design : nullptr; }
    [[nodiscard]] const Refinements* refinements() const { return refinements_ ? &*refinements_ : nullptr; }

    [[nodiscard]] bool prefers_direct(const Refinement& refinement) const {
        return problem_.options.method == Method::automatic && direct_time_ < refinement.main.scheme.time;
    }

    struct Outcome {
        Squares result;            ///< the squared norms
        RefinementPtr refinement;  ///< that gave it, or null for the direct sum
    };

    /// Overwrites apply.out. It starts `finer` times more accurate than the tolerance asks, if that comes
    /// easily.
    STEWALD_SETUP Outcome evaluate(const Apply& apply, double finer = 1) const {
        if (!is_checked(apply)) {
            const RefinementPtr first = refinements_ ? refinements_->first() : nullptr;
            return {run(first ? first->main.sum.get() : nullptr, apply), first};
        }
        Side side(*this, apply, finer);
        return meet_tolerance(side, false);
    }

    /// The same for each side, bit for bit. Neighbours that start with the same sum take it together.
    [[nodiscard]] STEWALD_SETUP std::vector<Squares> evaluate_sides(const Apply& apply, double finer) const {
        std::vector<Squares> results;
        std::deque<Side> sides;
        for (int k = 0; k < apply.sides.count; ++k)
            if (is_checked(apply))
                sides.emplace_back(*this, apply.from_side(k), finer);
            else
                results.push_back(evaluate(apply.from_side(k)).result);
        for (int first = 0, end = 0; first < std::ssize(sides); first = end) {
            const RefinementPtr& start = sides[first].start;
            while (end < std::ssize(sides) && sides[end].start->extra == start->extra) ++end;
            const bool together = end - first > 1 && !sides[first].goes_direct;
            if (together)
                overwrite(refinements_->built(*start)->main.sum.get(), apply.from_side(first, end - first));
            for (int k = first; k < end; ++k) results.push_back(meet_tolerance(sides[k], together).result);
        }
        return results;
    }

    /// The sum that an apply ends with, as a matrix that is symmetric if the kernel's is. Null stands for the
    /// direct one.
    [[nodiscard]] STEWALD_SETUP std::shared_ptr<const FastSum> sum_for(const Apply& like) const {
        const RefinementPtr found = refinements_ ? evaluate(like).refinement : nullptr;
        if (!found) return nullptr;
        const bool symmetrises =
            found->main.scheme.is_nested() && is_symmetric(problem_, geometry_, like.loops);
        return symmetrises ? refinements_->symmetrised(found->main) : found->main.sum;
    }

    /// One sum without a check, or the direct one for null. Returns the squared norms.
    STEWALD_SETUP Squares run(const FastSum* sum, const Apply& apply) const {
        overwrite(sum, apply);
        return norms_of(apply);
    }

    /// Of the result in apply.out.
    [[nodiscard]] STEWALD_SETUP double measure_error(const Apply& apply) const {
        const Strengths strengths(problem_, geometry_, choice_.survey, apply, can_sum_directly());
        double error = 0;
        for (int q = 0; q < quantities_in(strengths.outputs); ++q) {
            const TargetSample sample = ranked_sample(strengths, q, 384, 128);
            std::optional<PreparedSum> split;
            if (problem_.periodic() && refinements_) split = refinements_->reference_for(sample);
            error = std::max(error, measured_error(strengths, q, sample, exact_at(sample, strengths, split)));
        }
        return error;
    }

private:
    /// One set of strengths, and the sum that the models predict for it.
    struct Side {
        Apply apply;
        Strengths strengths;
        std::optional<ResultCheck> check;
        RefinementPtr start;
        bool goes_direct = false;

        STEWALD_SETUP Side(const SumToTolerance& sum, const Apply& own, double finer)
            : apply(own),
              strengths(sum.problem_, sum.geometry_, sum.choice_.survey, apply, sum.can_sum_directly()),
              start(sum.refinements_->first()) {
            const StageTimer timer(apply.timings.check);
            sum.prepare(check, strengths, *start);
            std::vector<double> factors = check->predict(start->main.scheme);
            for (double& factor : factors) factor = std::max(factor, finer);
            if (RefinementPtr next = sum.refinements_->finer(*start, factors, true)) {
                goes_direct = sum.prefers_direct(*next);
                start = std::move(next);
            }
        }
    };

    [[nodiscard]] bool is_checked(const Apply& apply) const {
        return refinements_ && apply.part == Part::both && !problem_.options.gaussian;
    }

    /// Sums, measures and refines. With `is_summed`, the output holds the first of those sums already.
    STEWALD_SETUP Outcome meet_tolerance(Side& side, bool is_summed) const {
        const Apply& apply = side.apply;
        const Strengths& strengths = side.strengths;
        std::optional<ResultCheck>& check = side.check;
        const double tolerance = problem_.options.tolerance;
        if (side.goes_direct) return sum_directly(apply);
        Stopwatch watch;
        for (RefinementPtr next = std::move(side.start);; ++apply.timings.repeats) {
            const RefinementPtr refinement = refinements_->built(*next);
            if (next != refinements_->first()) prepare(check, strengths, *refinement);
            note_if_slow(*refinement, apply.timings);
            apply.timings.check += watch.lap();
            if (!std::exchange(is_summed, false)) overwrite(refinement->main.sum.get(), apply);
            Outcome outcome = {norms_of(apply), refinement};
            watch.lap();
            Finding found = check->measure(refinement->main.scheme, outcome.result);
            for (const Suspects& suspects : found.suspects)
                check->settle(suspects, exact_at(suspects.sample, strengths, refinement->second_split),
                              found);

            // Only the promise over all targets is worth a much slower sum, or a refusal.
            const double error = std::max({found.overall, found.quiet, found.possible});
            const bool misses = found.overall > margins.last * tolerance;
            const auto cure = [&](double excess, bool easily) {
                return refinements_->finer(*refinement, excess / (margins.cured * tolerance), easily);
            };
            next = error > margins.accepted * tolerance ? cure(error, true) : nullptr;
            if (misses && !next) next = cure(found.overall, false);
            apply.timings.check += watch.lap();
            if (misses && can_sum_directly() && (!next || prefers_direct(*next))) {
                ++apply.timings.repeats;
                return sum_directly(apply);
            }
            if (next) continue;
            if (found.overall > tolerance) refuse(found.overall);
            if (found.quiet > margins.accepted * tolerance)
                apply.timings.missed =
                    "rounding or the memory limit may keep the quiet tenth of the targets from its bound";
            return outcome;
        }
    }

    STEWALD_SETUP void overwrite(const FastSum* sum, const Apply& apply) const {
        fill_with_zeros(problem_.threads, apply.out,
                        apply.sides.count * geometry_.targets->size() * apply.loops.outputs());
        if (sum != nullptr) {
            sum->add(apply);
        } else if (apply.part != Part::far_only) {
            const StageTimer timer(apply.timings.direct);
            direct_sum(problem_, geometry_, apply);
        }
    }

    [[nodiscard]] STEWALD_SETUP Squares norms_of(const Apply& apply) const {
        const int outputs = apply.loops.outputs();
        const Squares result = sum_everywhere(problem_, geometry_.targets->size(), [&](Index i) {
            return squares_at(apply.out + i * outputs, outputs);
        });
        if (!is_finite(result[0] + result[1] + result[2])) refuse_for_overflow();
        return result;
    }

    [[nodiscard]] bool can_sum_directly() const { return direct_time_ <= patience; }

    /// A check serves all sums with the same witnesses, but each has its own second split.
    STEWALD_SETUP void prepare(std::optional<ResultCheck>& check, const Strengths& strengths,
                               const Refinement& refinement) const {
        const Witnesses& witnesses = refinement.witnesses;
        const bool is_new = !check || check->witnesses != witnesses;
        if (is_new) check.emplace(strengths, witnesses, refinement.main.scheme);
        if (refinement.second_split)
            check->exact = sum_at(witnesses.sample, strengths.apply, *refinement.second_split->sum);
        else if (is_new)
            check->exact = strengths.direct_sum(witnesses.sample);
    }

    /// As [member][output]: by a second split if there is one, and otherwise directly.
    [[nodiscard]] STEWALD_SETUP std::vector<double> exact_at(const TargetSample& sample,
                                                             const Strengths& strengths,
                                                             const std::optional<PreparedSum>& split) const {
        if (!split) return strengths.direct_sum(sample);
        return sum_at(sample, strengths.apply, *refinements_->on(*split, sample.as_targets_of(geometry_)));
    }

    /// The targets of `sum` are this process's members of the sample.
    [[nodiscard]] STEWALD_SETUP std::vector<double> sum_at(const TargetSample& sample, const Apply& apply,
                                                           const FastSum& sum) const {
        const Index outputs = apply.loops.outputs();
        std::vector<double> own(sample.size() * outputs);
        Timings unused;
        sum.add({apply.loops, Part::both, apply.strengths, own.data(), apply.work, unused});
        std::vector<double> sums(own.size());
        for (Index s = 0, next = 0; s < sample.size(); ++s)
            if (sample.own[s] >= 0) std::copy_n(&own[outputs * next++], outputs, &sums[outputs * s]);
        problem_.team->add_up(sums);
        return sums;
    }

    void note_if_slow(const Refinement& refinement, Timings& timings) const {
        if (refinement.main.scheme.time < 2 * choice_.ewald->time) return;
        timings.slowed_by =
            refinement.comes_easily
                ? "the strengths cancel, so the sum took a finer grid"
                : "the strengths cancel, and rounding or memory forced a long cutoff on the finer sum";
    }

    [[noreturn]] void refuse(double error) const {
        fail<std::runtime_error>(
            {"these strengths cancel so far that options.tolerance = ", problem_.options.tolerance,
             " is out of reach within rounding and the memory limit; the sum can meet about ",
             error / margins.accepted});
    }

    STEWALD_SETUP Outcome sum_directly(const Apply& apply) const {
        apply.timings.slowed_by =
            "the strengths cancel so far that only the direct sum meets the tolerance in good time";
        return {run(nullptr, apply), nullptr};
    }

    Problem problem_;
    Geometry geometry_;
    Choice choice_;
    double direct_time_;
    Memory memory_;
    std::optional<Refinements> refinements_;  ///< empty for the direct sum
};

}  // namespace stewald::detail
