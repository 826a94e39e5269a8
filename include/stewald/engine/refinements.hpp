#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "stewald/engine/large_overlaps.hpp"
#include "stewald/engine/patched_sum.hpp"
#include "stewald/tuning/choice.hpp"

namespace stewald::detail {

/// A design, with as much as has been built of it.
struct PreparedSum {
    Candidate candidate;
    std::shared_ptr<const EwaldOperators> operators;  ///< may be left from the previous points
    std::shared_ptr<const FastSum> sum;
};

/// How much a sum is refined.
struct Fineness {
    int bits = 0;          ///< by which it aims below the plan's own error
    bool aligned = false;  ///< see Aim

    bool operator==(const Fineness&) const = default;
    bool operator<(const Fineness& other) const {
        return bits != other.bits ? bits < other.bits : !aligned && other.aligned;
    }
};

struct Refinement {
    Fineness fineness;
    bool comes_easily = true;
    PreparedSum main;
    /// In a periodic cell, a more accurate sum at the checked targets alone.
    std::optional<PreparedSum> second_split;

    [[nodiscard]] double kept_bytes() const {
        return main.candidate.memory.kept + (second_split ? second_split->candidate.memory.kept : 0);
    }
};

/// Ewald sums of rising accuracy on the same points.
///
/// The tuner can only plan for random strengths, and others may cancel, as a smooth density on a surface
/// does. Finer sums are made when first needed. Which one serves an error does not depend on earlier applies.
class Refinements {
public:
    /// `before` are those on the plan's previous points, if the choice keeps their tables.
    STEWALD_SETUP Refinements(const Problem& problem, MakeFastSum make, const Geometry& geometry,
                              const Choice& choice, const Refinements* before)
        : problem_(problem),
          make_(make),
          geometry_(geometry),
          checked_(choice.survey.checked.as_targets_of(geometry)),
          planner_(*choice.planner),
          yardstick_(choice.yardstick),
          room_(problem.most_bytes - choice.ewald->memory.kept),
          // At the loosest tolerances even the coarsest design is better than the aim.
          first_error_(std::min(aimed_share * problem.options.tolerance, 4 * choice.ewald->error)) {
        first_.main.candidate = *choice.ewald;
        if (before != nullptr) inherit(*before);
        if (problem.periodic() && !first_.second_split) first_.second_split = second_split_for(*choice.ewald);
        if (problem.periodic() && !first_.second_split)
            refuse_for_memory(problem, 2 * choice.ewald->memory.total());
        build(first_);
    }

    /// The sum for random strengths.
    [[nodiscard]] const Refinement& first() const { return first_; }

    /// A sum whose error is `factor` times smaller, or as close to that as rounding and memory allow. Nothing
    /// if there is no better one, or none that comes easily if that is asked. It has yet to be built.
    [[nodiscard]] STEWALD_SETUP std::optional<Refinement> finer(const Refinement& than, double factor,
                                                                bool easily) const {
        const std::scoped_lock lock(mutex_);
        const double error = than.main.candidate.error;
        const double wanted = std::log2(std::clamp(first_error_ * factor / error, 2.0, 1e30));
        const int done = than.fineness.bits;
        const int steps = std::max(static_cast<int>(std::ceil(wanted / bits_a_step)), done / bits_a_step + 1);
        for (int bits = std::min(bits_a_step * steps, most_bits); bits > done; --bits) {
            const std::optional<Refinement>& found = tuned({bits, than.fineness.aligned});
            if (found && (found->comes_easily || !easily))
                return found->main.candidate.error <= error / 1.5 ? found : std::nullopt;
        }
        return std::nullopt;
    }

    /// The first sum with its coarse levels made for aligned strengths, if that comes easily.
    [[nodiscard]] STEWALD_SETUP std::optional<Refinement> for_aligned() const {
        const std::scoped_lock lock(mutex_);
        const std::optional<Refinement>& found = tuned({0, true});
        return found && found->comes_easily ? found : std::nullopt;
    }

    /// Builds what those two have found, and keeps it while there is room.
    [[nodiscard]] STEWALD_SETUP Refinement built(Fineness fineness) const {
        const std::scoped_lock lock(mutex_);
        Refinement refinement = *finer_[fineness];
        if (refinement.main.sum) return refinement;
        double bytes = refinement.main.candidate.memory.working + refinement.kept_bytes();
        for (const auto& [other, kept] : finer_)
            if (other != fineness && kept && (kept->main.sum || kept->main.operators))
                bytes += kept->kept_bytes();
        for (auto& [other, kept] : finer_)
            if (other != fineness && kept && bytes > room_) release(*kept);
        build(refinement);
        return *(finer_[fineness] = refinement);
    }

    /// The same design and tables on points that have moved by far less than a spacing.
    [[nodiscard]] STEWALD_SETUP std::shared_ptr<const FastSum> on_moved(PreparedSum prepared,
                                                                        const Geometry& moved) const {
        build(prepared, moved);
        return prepared.sum;
    }

    /// The strengths summed at a sample by a second split, as [member][output].
    [[nodiscard]] STEWALD_SETUP std::vector<double> sum_at(const TargetSample& sample, const Apply& apply,
                                                           PreparedSum split, bool is_built_for_it) const {
        const Geometry geometry = sample.as_targets_of(geometry_);
        if (!is_built_for_it) build(split, geometry);
        const Index outputs = apply.loops.outputs();
        std::vector<double> own(geometry.targets->size() * outputs);
        Timings unused;
        split.sum->add({apply.loops, Part::both, apply.strengths, own.data(), apply.work, unused});
        std::vector<double> sums(sample.size() * outputs);
        for (Index s = 0, next = 0; s < sample.size(); ++s)
            if (sample.own[s] >= 0) std::copy_n(&own[outputs * next++], outputs, &sums[outputs * s]);
        problem_.team->add_up(sums);
        return sums;
    }

    /// The same about as exactly as rounding allows. No share of the tolerance would do, because strengths
    /// may cancel by any factor.
    [[nodiscard]] STEWALD_SETUP std::vector<double> reference_at(const TargetSample& sample,
                                                                 const Apply& apply) const {
        const Candidate& main = first_.main.candidate;
        const std::optional<PreparedSum> split =
            other_split(main, std::min(1e-5, 1e-14 / main.error), sample.as_targets_of(geometry_),
                        room_ - first_.second_split->candidate.memory.kept);
        return sum_at(sample, apply, split.value_or(*first_.second_split), false);
    }

private:
    /// Each step is 2^4 times more accurate than the one before.
    static constexpr int bits_a_step = 4;
    static constexpr int most_bits = 48;
    /// Work of more core-nanoseconds is worth threads even on a few points.
    static constexpr double long_time = 3e7;

    [[nodiscard]] STEWALD_SETUP const std::optional<Refinement>& tuned(Fineness fineness) const {
        if (!finer_.contains(fineness)) finer_[fineness] = tune(fineness);
        return finer_[fineness];
    }

    [[nodiscard]] STEWALD_SETUP std::optional<Refinement> tune(Fineness fineness) const {
        const Tuning tuning =
            planner_.tune(yardstick_, {std::ldexp(first_error_, -fineness.bits), room_, 0, fineness.aligned});
        if (!tuning.best || tuning.best->time > tuning.longest_worthwhile()) return std::nullopt;
        Refinement refinement = {
            fineness, tuning.comes_easily(), {*tuning.best, nullptr, nullptr}, std::nullopt};
        if (!problem_.periodic()) return refinement;
        refinement.second_split = second_split_for(*tuning.best);
        return refinement.second_split ? std::optional(refinement) : std::nullopt;
    }

    [[nodiscard]] std::optional<PreparedSum> second_split_for(const Candidate& main) const {
        // The errors of two splits may cancel at a few targets, but not at many.
        return other_split(main, checked_.target_count < geometry_.target_count ? 1.0 / 4 : 1.0 / 256,
                           checked_, room_);
    }

    /// A design with another cutoff and `share` of the error, or as close to that as rounding allows.
    [[nodiscard]] STEWALD_SETUP std::optional<PreparedSum> other_split(const Candidate& main, double share,
                                                                       const Outline& outline,
                                                                       double bytes) const {
        const Tuner tuner = planner_.tuner(outline, yardstick_);
        for (double error = share * main.error; error < 4 * main.error;) {
            const Tuning tuning = tuner.tune({error, bytes, main.design.cutoff});
            if (tuning.comes_easily() || (tuning.best && tuning.best->time <= 2 * main.time))
                return PreparedSum{*tuning.best, nullptr, nullptr};
            error *= 2;
        }
        return std::nullopt;
    }

    /// Takes over the tables that the previous points used, where they still serve.
    STEWALD_SETUP void inherit(const Refinements& before) {
        const auto carried = [&](const PreparedSum& old, const Outline& outline) {
            return PreparedSum{planner_.tuner(outline, yardstick_).assess(old.candidate.design),
                               old.operators, nullptr};
        };
        const auto carry = [&](Refinement refinement) {
            refinement.main = carried(refinement.main, geometry_);
            if (!refinement.second_split) return refinement;
            const double share = refinement.second_split->candidate.error;
            refinement.second_split = carried(*refinement.second_split, checked_);
            if (refinement.second_split->candidate.error >
                std::max(2 * share, refinement.main.candidate.error / 8))
                refinement.second_split = second_split_for(refinement.main.candidate);
            return refinement;
        };
        first_ = carry(before.first_);
        for (const auto& [fineness, old] : before.finer_) {
            if (!old || !old->main.sum || old->main.candidate.patches) continue;
            const Refinement refinement = carry(*old);
            const Candidate& candidate = refinement.main.candidate;
            if (candidate.error <= std::ldexp(first_error_ * kept_share / aimed_share, -fineness.bits) &&
                candidate.memory.total() <= room_ && (refinement.second_split || !problem_.periodic()))
                finer_[fineness] = refinement;
        }
    }

    STEWALD_SETUP void build(PreparedSum& prepared, const Geometry& geometry) const {
        Problem problem = problem_;
        if (prepared.candidate.time > long_time) problem.threads = problem.most_threads;
        if (const auto& patches = prepared.candidate.patches)
            prepared.sum = std::make_shared<PatchedSum>(problem, geometry, *patches, make_);
        else
            prepared.sum = make_(problem, input_of(geometry), prepared.candidate.design, prepared.operators);
        if (problem.traits().has_large_radii)
            prepared.sum = std::make_shared<LargeOverlaps>(problem, geometry, prepared.candidate.design,
                                                           make_, prepared.sum);
        prepared.operators = prepared.sum->operators;
    }

    /// No process keeps a sum that another has failed to build.
    STEWALD_SETUP void build(Refinement& refinement) const {
        problem_.team->together([&] {
            build(refinement.main, geometry_);
            if (refinement.second_split) build(*refinement.second_split, checked_);
        });
    }

    static void release(Refinement& refinement) {
        refinement.main = {refinement.main.candidate, nullptr, nullptr};
        if (refinement.second_split)
            refinement.second_split = {refinement.second_split->candidate, nullptr, nullptr};
    }

    const Problem& problem_;
    MakeFastSum make_;
    const Geometry& geometry_;
    Geometry checked_;
    const Planner& planner_;
    FlowSize yardstick_;
    double room_;
    double first_error_;
    Refinement first_;
    mutable std::mutex mutex_;
    /// Empty where the tuner has found nothing.
    mutable std::map<Fineness, std::optional<Refinement>> finer_;
};

}  // namespace stewald::detail
