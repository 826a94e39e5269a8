#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "stewald/engine/caller_units.hpp"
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
    }

    STEWALD_SETUP void set_points(const Columns& sources, const Columns* targets,
                                  const double* radii) override {
        std::shared_ptr<const SumToTolerance> sum;
        problem_.team->together([&] {
            Geometry geometry = geometry_of(sources, targets, radii);
            Problem problem = problem_;
            // Waking threads can take longer than a whole sum over a few points.
            constexpr double few_points = 400;
            if (std::max(geometry.source_count, geometry.target_count) <= few_points) problem.threads = 1;
            constexpr double ample_bytes = 4000;
            problem.has_ample_memory = problem.most_bytes * problem.team->size() >
                                       ample_bytes * std::max(geometry.source_count, geometry.target_count);
            Choice choice = choose(problem, geometry, sum_ ? &sum_->choice() : nullptr);
            if (!choice.keeps_tables && (choice.ewald || (sum_ && sum_->design()))) workspaces_->clear();
            sum = std::make_shared<SumToTolerance>(problem, make_, std::move(geometry), std::move(choice),
                                                   sum_.get());
        });
        sum_ = std::move(sum);
        for_random_ = nullptr;
    }

    [[nodiscard]] const SumToTolerance& sum() const { return *sum_; }
    [[nodiscard]] const Team& team() const override { return *problem_.team; }
    [[nodiscard]] Index source_count() const override { return sum_->geometry().sources->size(); }
    [[nodiscard]] Index target_count() const override { return sum_->geometry().targets->size(); }
    [[nodiscard]] Parameters parameters() const override { return parameters_of(*sum_); }
    [[nodiscard]] std::string summary() const override { return summary_of(*sum_); }

    [[nodiscard]] const Options& options() const override { return problem_.options; }
    [[nodiscard]] double spare_bytes() const override {
        const Refinements* all = sum_->refinements();
        return problem_.most_bytes - (all != nullptr ? all->kept_bytes() : sum_->memory().kept) -
               sum_->memory().working;
    }

    double make_room() const override {
        workspaces_->clear();
        if (sum_->refinements() != nullptr) sum_->refinements()->keep_first_alone();
        return problem_.most_bytes - sum_->memory().kept;
    }

    STEWALD_SETUP Timings apply(const KernelLoops& loops, Part part, const Columns& strengths,
                                const OutputColumns* outputs, const Care& care) const override {
        return for_caller(*sum_, *workspaces_, {loops, part, strengths, outputs, care.in_double},
                          [&](const Apply& apply) { return sum_->evaluate(apply, care.finer).result; });
    }

    [[nodiscard]] STEWALD_SETUP std::shared_ptr<const FrozenSum> freeze(const KernelLoops& loops,
                                                                        const Columns* like) const override {
        const std::scoped_lock lock(mutex_);
        if (like == nullptr && for_random_) return for_random_;
        std::shared_ptr<const FrozenSum> frozen;
        problem_.team->together([&] {
            const std::shared_ptr<Workspace> work = workspaces_->borrow();
            const PointSet& sources = *sum_->geometry().sources;
            like != nullptr ? (void)copy_strengths(sum_->problem(), sources, *like, *work)
                            : draw_strengths(sum_->problem(), sources, *work);
            Timings unused;
            const Apply apply = {loops,
                                 Part::both,
                                 work->strengths.data(),
                                 work->result.at_least(target_count() * loops.outputs()),
                                 *work,
                                 unused,
                                 true};
            frozen = std::make_shared<Frozen>(
                sum_, sum_->design() != nullptr ? sum_->evaluate(apply).refinement : nullptr, workspaces_);
        });
        return like != nullptr ? frozen : for_random_ = frozen;
    }

    [[nodiscard]] std::shared_ptr<Workspace> borrow_workspace() const { return workspaces_->borrow(); }

    [[nodiscard]] STEWALD_SETUP double measure_error(const KernelLoops& loops, const Columns& strengths,
                                                     const Columns& u) const override {
        double error = 0;
        problem_.team->together([&] {
            const std::shared_ptr<Workspace> work = workspaces_->borrow();
            const double unit = copy_strengths(sum_->problem(), *sum_->geometry().sources, strengths, *work);
            check_shape("u", u, loops.outputs(), target_count());
            check_finite("u", u, problem_.threads);
            if (sum_->geometry().target_count == 0) return;
            double* given = work->result.at_least(u.rows * u.count);
            for_each_index(problem_.threads, u.rows * u.count,
                           [&](Index i) { given[i] = u(i % u.rows, i / u.rows) / unit; });
            Timings unused;
            error = sum_->measure_error({loops, Part::both, work->strengths.data(), given, *work, unused});
        });
        return error;
    }

private:
    class Frozen final : public FrozenSum {
    public:
        Frozen(std::shared_ptr<const SumToTolerance> sum, RefinementPtr refinement,
               std::shared_ptr<WorkspacePool> workspaces)
            : sum_(std::move(sum)), refinement_(std::move(refinement)), workspaces_(std::move(workspaces)) {}

        STEWALD_SETUP void apply(const KernelLoops& loops, const Columns& strengths,
                                 const OutputColumns& output) const override {
            for_caller(*sum_, *workspaces_, {loops, Part::both, strengths, &output, true},
                       [&](const Apply& apply) { return sum_->run(refinement_, apply).result; });
        }

        [[nodiscard]] const Team& team() const override { return *sum_->problem().team; }

    private:
        std::shared_ptr<const SumToTolerance> sum_;
        RefinementPtr refinement_;
        std::shared_ptr<WorkspacePool> workspaces_;
    };

    struct Call {
        const KernelLoops& loops;
        Part part;
        const Columns& strengths;
        const OutputColumns* outputs;
        bool in_double = false;
    };

    /// Runs evaluate(apply), which returns the result's squared norms, between the caller's arrays.
    template <class Evaluate>
    STEWALD_SETUP static Timings for_caller(const SumToTolerance& sum, WorkspacePool& pool, const Call& call,
                                            const Evaluate& evaluate) {
        Stopwatch watch;
        Timings timings;
        std::shared_ptr<Workspace> work;
        const Problem& problem = sum.problem();
        const PointSet& targets = *sum.geometry().targets;
        const int width = call.loops.outputs();
        Squares factors = {};
        problem.team->together([&] {
            require(width != field_outputs || problem.options.derivatives,
                    {"fields() needs a plan made with options.derivatives = true"});
            work = pool.borrow();
            check_shape("the output", call.outputs[0], problem.traits().outputs, targets.size());
            const double unit = copy_strengths(problem, *sum.geometry().sources, call.strengths, *work);
            double* out = work->result.at_least(targets.size() * width);
            factors = result_factors(problem, unit, width,
                                     evaluate({call.loops, call.part, work->strengths.data(), out, *work,
                                               timings, call.in_double}));
        });
        write_result(problem, targets, work->result.data(), width, factors, call.outputs);
        timings.total = watch.lap();
        return timings;
    }

    [[nodiscard]] STEWALD_SETUP Geometry geometry_of(const Columns& sources, const Columns* targets,
                                                     const double* radii) const {
        const double separate = problem_.team->sum(targets ? 1 : 0);
        require(separate == 0 || separate == problem_.team->size(),
                {"either every rank gives targets, or none"});
        check_shape("sources", sources, 3, sources.count);
        if (targets) check_shape("targets", *targets, 3, targets->count);
        const double bytes = 8 * ((3 + problem_.traits().dimension) * real(sources.count) +
                                  (targets ? 6 * real(targets->count) : 3 * real(sources.count)));
        if (bytes > problem_.most_bytes) refuse_for_memory(problem_, bytes);
        const auto copy = [&](const char* name, const Columns& given, const double* own_radii) {
            check_points(name, given, problem_.traits().wall, problem_.threads);
            return std::make_shared<const PointSet>(problem_, given, own_radii);
        };
        const std::shared_ptr<const PointSet> own_sources = copy("sources", sources, radii);
        return {problem_, own_sources, targets ? copy("targets", *targets, nullptr) : own_sources};
    }

    Problem problem_;
    MakeFastSum make_;

    std::shared_ptr<const SumToTolerance> sum_;
    std::shared_ptr<WorkspacePool> workspaces_ = std::make_shared<WorkspacePool>();
    mutable std::mutex mutex_;
    mutable std::shared_ptr<const FrozenSum> for_random_;
};

}  // namespace stewald::detail
