#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "stewald/engine/engine_interface.hpp"
#include "stewald/engine/sum_to_tolerance.hpp"
#include "stewald/engine/summary.hpp"
#include "stewald/support/memory_limit.hpp"

namespace stewald::detail {

/// A plan without its types: checks and copies the caller's input, and changes the plan and the output only
/// once every process has succeeded.
class Engine final : public EngineInterface {
public:
    STEWALD_SETUP Engine(const Options& options, const KernelModel& kernel, std::shared_ptr<const Team> team,
                         MakeFastSum make)
        : problem_{options, kernel.clone(), kernel.traits(), std::move(team)}, make_(make) {
        check_options(options, problem_.traits());
        check_agreement(problem_);
        problem_.threads = problem_.most_threads = thread_count(options.threads);
        problem_.team_threads = static_cast<int>(problem_.team->largest(problem_.threads));
        const double own = options.max_memory_bytes > 0 ? static_cast<double>(options.max_memory_bytes)
                                                        : default_memory_limit(problem_.threads);
        problem_.most_bytes = -problem_.team->largest(-own);
        for (int c = 0; c < problem_.traits().dimension; ++c)
            factors_.push_back(std::pow(options.viscosity, kernel.viscosity_power(c)) / (8 * pi));
    }

    STEWALD_SETUP void set_points(const Columns& sources, const Columns* targets) override {
        std::unique_ptr<const SumToTolerance> sum;
        problem_.team->together([&] {
            Geometry geometry = geometry_of(sources, targets);
            Problem problem = problem_;
            // Waking threads can take longer than a whole sum over a few points.
            constexpr double few_points = 400;
            if (std::max(geometry.source_count, geometry.target_count) <= few_points) problem.threads = 1;
            constexpr double ample_bytes = 4000;
            problem.has_ample_memory = problem.most_bytes * problem.team->size() >
                                       ample_bytes * std::max(geometry.source_count, geometry.target_count);
            Choice choice = choose(problem, geometry, sum_ ? &sum_->choice() : nullptr);
            if (!choice.keeps_tables && (choice.ewald || (sum_ && sum_->design()))) workspaces_.clear();
            sum = std::make_unique<SumToTolerance>(problem, make_, std::move(geometry), std::move(choice),
                                                   sum_.get());
        });
        sum_ = std::move(sum);
    }

    [[nodiscard]] const SumToTolerance& sum() const { return *sum_; }
    [[nodiscard]] const Team& team() const override { return *problem_.team; }
    [[nodiscard]] Index source_count() const override { return sum_->geometry().sources->size(); }
    [[nodiscard]] Index target_count() const override { return sum_->geometry().targets->size(); }
    [[nodiscard]] Parameters parameters() const override { return parameters_of(*sum_); }
    [[nodiscard]] std::string summary() const override { return summary_of(*sum_); }

    STEWALD_SETUP Timings apply(const KernelLoops& loops, Part part, const Columns& strengths,
                                const OutputColumns* outputs) const override {
        Stopwatch watch;
        Timings timings;
        std::shared_ptr<Workspace> work;
        const int width = loops.outputs();
        Squares factors = {};
        problem_.team->together([&] {
            require(width == velocity_outputs || problem_.options.derivatives,
                    {"fields() needs a plan made with options.derivatives = true"});
            work = workspaces_.borrow();
            check_shape("the output", outputs[0], 3, target_count());
            const double unit = copy_strengths(strengths, *work);
            double* out = work->result.at_least(target_count() * width);
            const Squares result = sum_->evaluate({loops, part, work->strengths.data(), out, *work, timings});
            factors = {unit, unit * problem_.options.viscosity, unit};
            for (int q = 0; q < quantities_in(width); ++q)
                if (!is_finite(factors[q] * std::sqrt(result[q])))
                    fail<std::overflow_error>({"the strengths are so large that the result overflows"});
        });

        const PointSet& targets = *sum_->geometry().targets;
        const double* values = work->result.data();
        for (int q = 0; q < quantities_in(width); values += outputs[q++].rows)
            for_each_index(problem_.threads, targets.size(), [&](Index i) {
                for (Index c = 0; c < outputs[q].rows; ++c)
                    outputs[q](c, i) = factors[q] * targets.weight(i) * values[i * width + c];
            });
        timings.total = watch.lap();
        return timings;
    }

    [[nodiscard]] STEWALD_SETUP double measure_error(const KernelLoops& loops, const Columns& strengths,
                                                     const Columns& u) const override {
        double error = 0;
        problem_.team->together([&] {
            const std::shared_ptr<Workspace> work = workspaces_.borrow();
            const double unit = copy_strengths(strengths, *work);
            check_shape("u", u, 3, target_count());
            check_finite("u", u, problem_.threads);
            if (sum_->geometry().target_count == 0) return;
            double* given = work->result.at_least(3 * u.count);
            for_each_index(problem_.threads, 3 * u.count,
                           [&](Index i) { given[i] = u(i % 3, i / 3) / unit; });
            Timings unused;
            error = sum_->measure_error({loops, Part::both, work->strengths.data(), given, *work, unused});
        });
        return error;
    }

private:
    [[nodiscard]] STEWALD_SETUP Geometry geometry_of(const Columns& sources, const Columns* targets) const {
        const double separate = problem_.team->sum(targets ? 1 : 0);
        require(separate == 0 || separate == problem_.team->size(),
                {"either every rank gives targets, or none"});
        check_shape("sources", sources, 3, sources.count);
        if (targets) check_shape("targets", *targets, 3, targets->count);
        const double bytes = 8 * ((3 + problem_.traits().dimension) * real(sources.count) +
                                  (targets ? 6 * real(targets->count) : 3 * real(sources.count)));
        if (bytes > problem_.most_bytes) refuse_for_memory(problem_, bytes);
        const auto copy = [&](const char* name, const Columns& given) {
            check_points(name, given, problem_.traits().wall, problem_.threads);
            return std::make_shared<const PointSet>(problem_, given);
        };
        const std::shared_ptr<const PointSet> own_sources = copy("sources", sources);
        return {problem_, own_sources, targets ? copy("targets", *targets) : own_sources};
    }

    /// Copies the strengths with their prefactors, in units of the returned power of two. That keeps the
    /// squares in the error check within range.
    STEWALD_SETUP double copy_strengths(const Columns& strengths, Workspace& work) const {
        check_shape("strengths", strengths, problem_.traits().dimension, source_count());
        check_finite("strengths", strengths, problem_.threads);
        const auto largest_in = [&](Range range) {
            double most = 0;
            for (Index i = range.begin; i < range.end; ++i)
                for (Index c = 0; c < strengths.rows; ++c)
                    most = std::max(most, std::abs(factors_[c] * strengths(c, i)));
            return most;
        };
        const double largest =
            problem_.team->largest(reduce_ranges(problem_.threads, strengths.count, 0.0, largest_in,
                                                 [](double a, double b) { return std::max(a, b); }));
        if (!is_finite(largest)) fail<std::overflow_error>({"the strengths over the viscosity overflow"});
        const double unit = largest > 0 ? std::ldexp(1.0, std::max(std::ilogb(largest), -1000)) : 1;
        const PointSet& sources = *sum_->geometry().sources;
        const double per_unit = 1 / unit;
        double* to = work.strengths.at_least(strengths.rows * strengths.count);
        for_each_index(problem_.threads, strengths.count, [&](Index i) {
            for (Index c = 0; c < strengths.rows; ++c)
                to[i * strengths.rows + c] = factors_[c] * strengths(c, i) * per_unit * sources.weight(i);
        });
        return unit;
    }

    Problem problem_;
    MakeFastSum make_;
    std::vector<double> factors_;  ///< mu^p / (8 pi) for each component of a strength
    std::unique_ptr<const SumToTolerance> sum_;
    mutable WorkspacePool workspaces_;
};

}  // namespace stewald::detail
