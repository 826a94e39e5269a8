#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <vector>

#include "stewald/engine/choice.hpp"
#include "stewald/engine/ewald_sum.hpp"
#include "stewald/engine/sampled_error.hpp"

namespace stewald::detail {

/// A sum on fixed points that keeps the tolerance for any strengths.
///
/// The tuner can only plan for typical strengths, and others may cancel: forces along a line, a constant
/// density on a surface. So every Ewald result is checked, and summed again more accurately if it falls
/// short. Every apply starts from the same sum, so its bits do not depend on the applies before it.
class CheckedSum {
public:
    STEWALD_SETUP CheckedSum(const Problem& problem, MakeEwaldSum make, Geometry geometry,
                             const Choice& choice, const CheckedSum* before, double most_bytes)
        : problem_(problem),
          make_(make),
          geometry_(std::move(geometry)),
          survey_(choice.survey),
          most_bytes_(most_bytes) {
        memory_ = choice.ewald ? choice.ewald->memory : CostModel(problem_, geometry_).direct_memory();
        if (!choice.ewald) return;
        const auto operators = choice.keeps_tables ? before->usual_.sum->operators : nullptr;
        usual_ = {make_(problem_, geometry_, choice.ewald->design, operators), choice.ewald->error,
                  memory_.kept};
    }

    [[nodiscard]] const Geometry& geometry() const { return geometry_; }
    [[nodiscard]] const Survey& survey() const { return survey_; }
    [[nodiscard]] const Memory& memory() const { return memory_; }
    /// Null for the direct sum.
    [[nodiscard]] const EwaldSum* ewald() const { return usual_.sum.get(); }

    /// Overwrites out[target][output].
    STEWALD_SETUP void evaluate(const KernelLoops& loops, Part part, const double* strengths, double* out,
                                Workspace& work, Timings& timings) const {
        Level level = usual_;
        for (int depth = 0;; ++timings.repeats) {
            run(level.sum.get(), loops, part, strengths, out, work, timings);
            Stopwatch watch;
            const Squares result = squares_of(problem_, out, geometry_.targets->size(), loops.outputs());
            if (!is_finite(result[0] + result[1] + result[2]))
                fail<std::overflow_error>({"some points are so close that the kernel overflows"});
            if (!level.sum || part != Part::both || problem_.options.gaussian) return;
            const double error = problem_.periodic() ? modelled_error(level, loops, strengths, result)
                                                     : sampled_error(loops, strengths, out, result);
            timings.check += watch.lap();
            if (error <= accepted_share * problem_.options.tolerance) return;
            const double shortfall = error / (aimed_share * problem_.options.tolerance);
            depth += static_cast<int>(std::ceil(std::log(std::min(shortfall, 1e16)) / std::log(refinement)));
            const Level finer =
                error < 1e6 * problem_.options.tolerance || !can_sum_directly() ? refined(depth) : Level{};
            level = finer.sum && finer.error < level.error / 1.5 ? finer : last_resort(error);
        }
    }

    /// The squares of U at this process's `targets`, estimated for all.
    [[nodiscard]] STEWALD_SETUP Squares free_squares(const KernelLoops& loops, const double* strengths,
                                                     const TargetSample& sample) const {
        if (problem_.periodic()) return for_strengths(survey_.free, loops, strengths);
        std::vector<double> sums(sample.size() * loops.outputs());
        pooled_direct_sum(problem_, loops, PairSum::free_squares, geometry_.sources->points, strengths,
                          sample.points(), sums.data());
        Squares free = sample.total([&](Index s, int c) { return sums[s * loops.outputs() + c]; });
        // Every pair term can vanish, as for torques along a line. Only the direct sum then meets a relative
        // tolerance; where it would take too long, U is that of random strengths of the same size.
        const Squares typical = for_strengths(survey_.free, loops, strengths);
        if (free[0] < 1e-24 * typical[0] && !can_sum_directly()) free[0] = typical[0];
        return free;
    }

private:
    /// Of the tolerance. The rest covers the uncertainty of the check.
    static constexpr double accepted_share = 0.55;
    static constexpr double refinement = 16;
    static constexpr int deepest = 12;
    static constexpr Index checked_targets = 16;

    struct Level {
        std::shared_ptr<const EwaldSum> sum;
        double error = 0;  ///< as modelled
        double bytes = 0;
    };

    STEWALD_SETUP void run(const EwaldSum* sum, const KernelLoops& loops, Part part, const double* strengths,
                           double* out, Workspace& work, Timings& timings) const {
        const Points& targets = geometry_.targets->points;
        fill_with_zeros(problem_.threads, out, targets.size() * loops.outputs());
        if (sum != nullptr) return sum->add(loops, part, strengths, out, work, timings);
        if (part == Part::far_only) return;
        Stopwatch watch;
        pooled_direct_sum(problem_, loops, PairSum::exact, geometry_.sources->points, strengths,
                          {targets.data(), static_cast<std::size_t>(targets.size())}, out);
        timings.direct += watch.lap();
    }

    [[nodiscard]] STEWALD_SETUP double sampled_error(const KernelLoops& loops, const double* strengths,
                                                     const double* out, const Squares& result) const {
        const int outputs = loops.outputs();
        const TargetSample sample(problem_, geometry_, out, outputs, checked_targets);
        std::vector<double> exact(sample.size() * outputs);
        pooled_direct_sum(problem_, loops, PairSum::exact, geometry_.sources->points, strengths,
                          sample.points(), exact.data());
        const Squares error = sample.total([&](Index s, int c) {
            return square(out[sample.index(s) * outputs + c] - exact[s * outputs + c]);
        });
        const double against_result = relative_error(error, result, {});
        if (against_result <= std::min(0.2, accepted_share * problem_.options.tolerance))
            return against_result;
        // Where the error is most of the result, the sample knows its true size better.
        Squares size = sample.total([&](Index s, int c) { return square(exact[s * outputs + c]); });
        for (int q = 0; q < 3; ++q)
            if (result[q] > 16 * error[q]) size[q] = result[q];
        return relative_error(error, size, free_squares(loops, strengths, sample));
    }

    /// A periodic sum has no direct counterpart, so the model's error is set against the actual result.
    [[nodiscard]] STEWALD_SETUP double modelled_error(const Level& level, const KernelLoops& loops,
                                                      const double* strengths, const Squares& result) const {
        const ResultSize size = {level.error * survey_.scale.velocity,
                                 level.error * survey_.scale.derivative};
        Squares error = for_strengths(size, loops, strengths);
        error[1] = problem_.traits().pressure_order >= 0 ? error[1] / 9
                                                         : 0;  // one output against the gradient's nine
        return relative_error(error, result, for_strengths(survey_.free, loops, strengths));
    }

    /// Scales sizes for unit strengths to the given ones, and to all targets.
    [[nodiscard]] Squares for_strengths(const ResultSize& size, const KernelLoops& loops,
                                        const double* strengths) const {
        const Index values = geometry_.sources->size() * loops.dimension();
        const double factor = squares_of(problem_, strengths, values, 1)[0] / loops.dimension() *
                              geometry_.target_count / geometry_.source_count;
        const double derivative = loops.outputs() > velocity_outputs ? factor * square(size.derivative) : 0;
        return {factor * square(size.velocity), derivative, derivative};
    }

    /// A sum that is refinement^depth times more accurate, or as close to that as rounding allows.
    [[nodiscard]] STEWALD_SETUP Level refined(int depth) const {
        const std::scoped_lock lock(mutex_);
        depth = std::min(depth, deepest);
        if (refined_[depth].sum) return refined_[depth];
        const ErrorModel errors(problem_, geometry_, survey_);
        const CostModel costs(problem_, geometry_);
        const Tuner tuner(problem_, errors, costs, usual_.sum->design.box);
        const double room = most_bytes_ - memory_.kept;
        for (int halvings = 4 * depth; halvings > 0; --halvings) {
            const Tuning tuning = tuner.tune(std::ldexp(usual_.error, -halvings), room);
            if (!tuning.best || tuning.best->time > std::max(patience, 30 * tuning.time_without_rounding))
                continue;
            double bytes = tuning.best->memory.total();
            for (const Level& level : refined_) bytes += level.bytes;
            if (bytes > room) refined_ = {};
            const Candidate& best = *tuning.best;
            return refined_[depth] = {make_(problem_, geometry_, best.design, nullptr), best.error,
                                      best.memory.kept};
        }
        return {};
    }

    [[nodiscard]] bool can_sum_directly() const {
        return !problem_.periodic() && CostModel(problem_, geometry_).direct_time() <= patience;
    }

    /// The direct sum, if there is one and it can be afforded.
    [[nodiscard]] Level last_resort(double error) const {
        if (can_sum_directly()) return {};
        fail<std::runtime_error>(
            {"these strengths cancel so far that options.tolerance = ", problem_.options.tolerance,
             " is out of reach within rounding and the memory "
             "limit; the sum can meet about ",
             error / accepted_share});
    }

    Problem problem_;
    MakeEwaldSum make_;
    Geometry geometry_;
    Survey survey_;
    double most_bytes_;
    Memory memory_;
    Level usual_;
    mutable std::mutex mutex_;
    mutable std::array<Level, deepest + 1> refined_;
};

}  // namespace stewald::detail
