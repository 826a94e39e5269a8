#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "stewald/engine/checked_sum.hpp"

namespace stewald::detail {

/// A plan without its types: checks and copies the caller's input, and writes the output only on success.
class Solver {
public:
    Solver(const Options& options, std::shared_ptr<const KernelModel> kernel,
           std::shared_ptr<const Team> team, MakeEwaldSum make)
        : problem_{options, std::move(kernel), std::move(team), thread_count(options.threads)}, make_(make) {
        problem_.team->together([&] { check_options(options, problem_.traits()); });
        check_agreement(problem_);
        const double own = options.max_memory_bytes > 0 ? static_cast<double>(options.max_memory_bytes)
                                                        : default_memory_limit(problem_.threads);
        most_bytes_ = -problem_.team->largest(-own);
    }

    /// Without targets, the sources are the targets. If this throws, the plan stays as it was.
    STEWALD_SETUP void set_points(const Columns& sources, const std::optional<Columns>& targets) {
        const double separate = problem_.team->sum(targets ? 1 : 0);
        require(separate == 0 || separate == problem_.team->size(),
                {"either every rank gives targets, or none"});
        std::shared_ptr<const PointSet> own_sources;
        std::shared_ptr<const PointSet> own_targets;
        problem_.team->together([&] {
            check_shape("sources", sources, 3, sources.count);
            if (targets) check_shape("targets", *targets, 3, targets->count);
            const double bytes = 8 * ((3 + problem_.traits().dimension) * real(sources.count) +
                                      (targets ? 6 * real(targets->count) : 3 * real(sources.count)));
            if (bytes > most_bytes_) refuse_for_memory(problem_, bytes, most_bytes_);
            own_sources = copy_points("sources", sources);
            own_targets = targets ? copy_points("targets", *targets) : own_sources;
        });
        Geometry geometry(problem_, own_sources, own_targets);
        const Design* before = sum_ && sum_->ewald() ? &sum_->ewald()->design : nullptr;
        const Choice choice = choose(problem_, geometry, before, most_bytes_);
        if (!choice.keeps_tables) workspaces_.clear();
        sum_ = std::make_unique<CheckedSum>(problem_, make_, std::move(geometry), choice, sum_.get(),
                                            most_bytes_);
    }

    [[nodiscard]] const Problem& problem() const { return problem_; }
    [[nodiscard]] const CheckedSum& sum() const { return *sum_; }
    [[nodiscard]] Index source_count() const { return sum_->geometry().sources->size(); }
    [[nodiscard]] Index target_count() const { return sum_->geometry().targets->size(); }

    /// `outputs` is the velocity, or the velocity, the pressure and the gradient.
    STEWALD_SETUP Timings apply(const KernelLoops& loops, Part part, const Columns& strengths,
                                std::span<const OutputColumns> outputs) const {
        Stopwatch watch;
        Timings timings;
        const std::shared_ptr<Workspace> work = workspaces_.borrow();
        const PointSet& targets = *sum_->geometry().targets;
        const int width = loops.outputs();
        problem_.team->together([&] {
            check_shape("the output", outputs[0], 3, targets.size());
            check_strengths(strengths, *work);
            work->result.at_least(targets.size() * width);
        });
        const double unit = copy_strengths(strengths, work->strengths.data());
        sum_->evaluate(loops, part, work->strengths.data(), work->result.data(), *work, timings);

        const double* values = work->result.data();
        for (const OutputColumns& output : outputs) {
            const double factor = output.rows == 1 ? unit * problem_.options.viscosity : unit;
            for_each_index(problem_.threads, targets.size(), [&](Index i) {
                for (Index c = 0; c < output.rows; ++c)
                    output(c, i) = factor * targets.weight(i) * values[i * width + c];
            });
            values += output.rows;
        }
        timings.total = watch.lap();
        return timings;
    }

    [[nodiscard]] STEWALD_SETUP double measure_error(const KernelLoops& loops, const Columns& strengths,
                                                     const Columns& u) const {
        const std::shared_ptr<Workspace> work = workspaces_.borrow();
        const Geometry& geometry = sum_->geometry();
        problem_.team->together([&] {
            check_strengths(strengths, *work);
            check_shape("u", u, 3, target_count());
            check_finite("u", u, problem_.threads);
            work->result.at_least(3 * u.count);
        });
        if (geometry.target_count == 0) return 0;
        const double unit = copy_strengths(strengths, work->strengths.data());
        double* given = work->result.data();
        for_each_index(problem_.threads, 3 * u.count, [&](Index i) { given[i] = u(i % 3, i / 3) / unit; });

        constexpr Index measured_targets = 512;
        const TargetSample sample(problem_, geometry, given, 3, measured_targets);
        const std::vector<double> sums = reference(loops, sample, *work);
        const auto exact = [&](Index s, int c) {
            return geometry.targets->weight(sample.index(s)) * sums[3 * s + c];
        };
        return relative_error(sample.total([&](Index s, int c) {
            return square(given[3 * sample.index(s) + c] - exact(s, c));
        }),
                              sample.total([&](Index s, int c) { return square(exact(s, c)); }),
                              geometry.empty() ? Squares{}
                                               : StrengthScales(problem_, geometry, sum_->survey(), loops,
                                                                work->strengths.data())
                                                     .free(sample, sum_->can_sum_directly()));
    }

private:
    [[nodiscard]] std::shared_ptr<const PointSet> copy_points(const char* name, const Columns& given) const {
        check_points(name, given, problem_.traits().wall, problem_.threads);
        return std::make_shared<PointSet>(problem_, given);
    }

    void check_strengths(const Columns& strengths, Workspace& work) const {
        check_shape("strengths", strengths, problem_.traits().dimension, source_count());
        check_finite("strengths", strengths, problem_.threads);
        work.strengths.at_least(strengths.rows * strengths.count);
    }

    /// Copies the strengths with their prefactors, in units of the returned power of two. That keeps the
    /// squares in the error check within range.
    STEWALD_SETUP double copy_strengths(const Columns& strengths, double* to) const {
        const std::vector<double>& factors = problem_.traits().factors;
        const auto largest_in = [&](Range range) {
            double most = 0;
            for (Index i = range.begin; i < range.end; ++i)
                for (Index c = 0; c < strengths.rows; ++c)
                    most = std::max(most, std::abs(factors[c] * strengths(c, i)));
            return most;
        };
        const double largest =
            problem_.team->largest(reduce_ranges(problem_.threads, strengths.count, 0.0, largest_in,
                                                 [](double a, double b) { return std::max(a, b); }));
        if (!is_finite(largest)) fail<std::overflow_error>({"the strengths over the viscosity overflow"});
        const double unit = largest > 1e-300 ? std::ldexp(1.0, std::ilogb(largest)) : 1;
        const PointSet& sources = *sum_->geometry().sources;
        const double per_unit = 1 / unit;
        for_each_index(problem_.threads, strengths.count, [&](Index i) {
            for (Index c = 0; c < strengths.rows; ++c)
                to[i * strengths.rows + c] = factors[c] * strengths(c, i) * per_unit * sources.weight(i);
        });
        return unit;
    }

    /// Velocities at the sample: direct sums, or in a periodic cell a more accurate Ewald sum of their own.
    [[nodiscard]] STEWALD_SETUP std::vector<double> reference(const KernelLoops& loops,
                                                              const TargetSample& sample,
                                                              Workspace& work) const {
        Problem exact = problem_;
        exact.options.derivatives = false;
        exact.options.gaussian.reset();
        exact.options.cutoff = 0;
        exact.options.method = problem_.periodic() ? Method::prolate_ewald : Method::direct;
        exact.options.tolerance =
            std::max(problem_.options.tolerance / 300, std::min(problem_.options.tolerance, 1e-11));
        Points points(sample.size());
        std::copy(sample.points().begin(), sample.points().end(), points.data());
        const Geometry geometry(exact, sum_->geometry().sources,
                                std::make_shared<PointSet>(std::move(points)));
        const CheckedSum sum(exact, make_, geometry, choose(exact, geometry, nullptr, HUGE_VAL), nullptr,
                             HUGE_VAL);
        std::vector<double> sums(3 * sample.size());
        Timings unused;
        sum.evaluate(loops, Part::both, work.strengths.data(), sums.data(), work, unused);
        return sums;
    }

    Problem problem_;
    MakeEwaldSum make_;
    double most_bytes_ = 0;
    std::unique_ptr<const CheckedSum> sum_;
    mutable WorkspacePool workspaces_;
};

}  // namespace stewald::detail
