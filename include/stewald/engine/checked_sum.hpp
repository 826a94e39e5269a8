#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>

#include "stewald/engine/choice.hpp"
#include "stewald/engine/ewald_sum.hpp"
#include "stewald/engine/result_check.hpp"

namespace stewald::detail {

/// A sum on fixed points that keeps the tolerance for any strengths.
///
/// The tuner can only plan for random strengths, and others may cancel, as a smooth density on a surface
/// does. So there are levels of accuracy, made when first needed. An apply starts at the level that its
/// strengths call for, checks the result, and goes deeper if that falls short. None of this depends on
/// earlier applies.
class CheckedSum {
public:
    /// `before` is the sum on the plan's previous points, or null.
    STEWALD_SETUP CheckedSum(const Problem& problem, MakeEwaldSum make, Geometry geometry,
                             const Choice& choice, const CheckedSum* before, double most_bytes)
        : problem_(problem),
          make_(make),
          geometry_(std::move(geometry)),
          survey_(choice.survey),
          most_bytes_(most_bytes) {
        const CostModel costs(problem_, geometry_);
        direct_time_ = problem_.periodic() ? HUGE_VAL : costs.direct_time();
        memory_ = choice.ewald ? choice.ewald->memory : costs.direct_memory();
        if (!choice.ewald) return;
        // Levels that the previous points did not use are dropped.
        for (int depth = 0; depth <= deepest && choice.keeps_tables; ++depth)
            if (const Level& old = before->levels_[depth]; old.sum)
                levels_[depth] = {nullptr, old.tables, 0, 0, old.bytes};
        build(levels_[0], *choice.ewald);
    }

    [[nodiscard]] const Geometry& geometry() const { return geometry_; }
    [[nodiscard]] const Survey& survey() const { return survey_; }
    [[nodiscard]] const Memory& memory() const { return memory_; }
    [[nodiscard]] bool can_sum_directly() const { return direct_time_ <= patience; }
    /// The sum for random strengths, or null for the direct sum.
    [[nodiscard]] const EwaldSum* ewald() const { return levels_[0].sum.get(); }

    /// Overwrites out[target][output].
    STEWALD_SETUP void evaluate(const KernelLoops& loops, Part part, const double* strengths, double* out,
                                Workspace& work, Timings& timings) const {
        if (ewald() == nullptr || part != Part::both || problem_.options.gaussian) {
            run(ewald(), loops, part, strengths, out, work, timings);
            return;
        }
        Stopwatch watch;
        const double tolerance = problem_.options.tolerance;
        ResultCheck check(problem_, geometry_, survey_, loops, strengths, ewald()->design.cutoff,
                          can_sum_directly());
        int depth = 0;
        Level level = levels_[0];
        // The sample is small, so only a clear excess counts.
        const double clear_excess = (problem_.periodic() ? accepted_share : 1) * tolerance;
        if (const double error = check.expected(level.error, clear_excess); error > clear_excess)
            level = deeper(depth, level, error).value_or(level);
        timings.check += watch.lap();

        for (;; ++timings.repeats) {
            const Squares result = run(level.sum.get(), loops, part, strengths, out, work, timings);
            if (!level.sum) return;
            watch.lap();
            const double error = check.found(out, result, level.error, accepted_share * tolerance);
            timings.check += watch.lap();
            if (error <= accepted_share * tolerance) return;
            const std::optional<Level> next = deeper(depth, level, error);
            if (!next && !can_sum_directly()) {
                if (error <= tolerance * check.pile_up()) return;
                fail<std::runtime_error>(
                    {"these strengths cancel so far that options.tolerance = ", tolerance,
                     " is out of reach within rounding and the memory limit; the sum can meet about ",
                     error / check.pile_up() / accepted_share});
            }
            level = next.value_or(Level{});
        }
    }

private:
    /// Of the tolerance. The rest covers the uncertainty of the check.
    static constexpr double accepted_share = 0.6;
    /// Each level is 2^4 times more accurate than the one above.
    static constexpr int bits_a_level = 4;
    static constexpr int deepest = 12;

    struct Tables {
        Design design;
        std::shared_ptr<const EwaldOperators> operators;
    };

    struct Level {
        std::shared_ptr<const EwaldSum> sum;   ///< null for the direct sum
        std::shared_ptr<const Tables> tables;  ///< may be left from the previous points
        double error = 0;                      ///< as modelled
        double time = 0;
        double bytes = 0;
    };

    STEWALD_SETUP Squares run(const EwaldSum* sum, const KernelLoops& loops, Part part,
                              const double* strengths, double* out, Workspace& work, Timings& timings) const {
        const Points& targets = geometry_.targets->points;
        fill_with_zeros(problem_.threads, out, targets.size() * loops.outputs());
        if (sum != nullptr) {
            sum->add(loops, part, strengths, out, work, timings);
        } else if (part != Part::far_only) {
            Stopwatch watch;
            pooled_direct_sum(problem_, loops, PairSum::exact, geometry_.sources->points, strengths,
                              {targets.data(), static_cast<std::size_t>(targets.size())}, out);
            timings.direct += watch.lap();
        }
        const Squares result = squares_of(problem_, out, targets.size(), loops.outputs());
        if (!is_finite(result[0] + result[1] + result[2])) refuse_for_overflow();
        return result;
    }

    /// Advances `depth` to a level that cures an error found at `level`. Nothing if there is no better one.
    STEWALD_SETUP std::optional<Level> deeper(int& depth, const Level& level, double error) const {
        const double bits = std::log2(std::min(error / (aimed_share * problem_.options.tolerance), 1e30));
        const int wanted = depth + static_cast<int>(std::ceil(bits / bits_a_level));
        if (wanted > deepest && can_sum_directly()) return Level{};
        depth = std::min(wanted, deepest);
        const Level next = level_at(depth);
        if (!next.sum || next.error > level.error / 1.5) return std::nullopt;
        return problem_.options.method == Method::automatic && direct_time_ < next.time ? Level{} : next;
    }

    /// The level, or as close to it as rounding and memory allow.
    STEWALD_SETUP Level level_at(int depth) const {
        const std::scoped_lock lock(mutex_);
        Level& level = levels_[depth];
        if (level.sum) return level;
        const ErrorModel errors(problem_, geometry_, survey_);
        const CostModel costs(problem_, geometry_);
        const Tuner tuner(problem_, errors, costs, ewald()->design.box);
        const double room = most_bytes_ - memory_.kept;
        const double aim = aimed_share * problem_.options.tolerance;

        std::optional<Candidate> best;
        if (level.tables) best = tuner.assess(level.tables->design);
        if (best &&
            (best->error > std::ldexp(kept_share * problem_.options.tolerance, -bits_a_level * depth) ||
             best->memory.total() > room))
            best.reset();
        if (!best) level.tables.reset();
        for (int bits = bits_a_level * depth; bits > 0 && !best; --bits) {
            const Tuning tuning = tuner.tune(std::ldexp(aim, -bits), room);
            if (tuning.best && tuning.best->time <= tuning.longest_worthwhile()) best = tuning.best;
        }
        if (!best) return {};

        double bytes = best->memory.total();
        for (int other = 1; other <= deepest; ++other) bytes += levels_[other].bytes;
        for (int other = 1; other <= deepest && bytes > room; ++other)
            if (other != depth) levels_[other] = {};
        build(level, *best);
        return level;
    }

    STEWALD_SETUP void build(Level& level, const Candidate& candidate) const {
        const auto sum =
            make_(problem_, geometry_, candidate.design, level.tables ? level.tables->operators : nullptr);
        level = {sum, std::make_shared<Tables>(Tables{sum->design, sum->operators}), candidate.error,
                 candidate.time, candidate.memory.kept};
    }

    Problem problem_;
    MakeEwaldSum make_;
    Geometry geometry_;
    Survey survey_;
    double most_bytes_;
    double direct_time_;
    Memory memory_;
    mutable std::mutex mutex_;  ///< guards the levels below the first
    mutable std::array<Level, deepest + 1> levels_;
};

}  // namespace stewald::detail
