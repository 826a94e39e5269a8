#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "stewald/engine/frozen_sum.hpp"
#include "stewald/engine/summary.hpp"
#include "stewald/support/memory_limit.hpp"

namespace stewald::detail {

/// A plan without its types: checks and copies the caller's input, and changes the plan and the output only
/// once every process has succeeded.
class Engine final : public EngineInterface {
public:
    STEWALD_SETUP Engine(const Options& options, const KernelModel& kernel, std::shared_ptr<const Team> team,
                         MakeFastSum make, std::shared_ptr<const ExactSums> of_slit = nullptr)
        : problem_{options, kernel.clone(), kernel.traits(), std::move(team)}, make_(make) {
        check_height(options, of_slit != nullptr);
        problem_.exact_sums = std::move(of_slit);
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
        const auto plan = [&] {
            Geometry geometry = geometry_of(sources, targets, radii);
            Problem problem = problem_;
            if (std::max(geometry.source_count, geometry.target_count) <= few_points) problem.threads = 1;
            constexpr double ample_bytes = 4000;
            problem.has_ample_memory = problem.most_bytes * problem.team->size() >
                                       ample_bytes * std::max(geometry.source_count, geometry.target_count);
            Choice choice = choose(problem, geometry, sum_ ? &sum_->choice() : nullptr);
            if (!choice.keeps_tables && (choice.ewald || (sum_ && sum_->design()))) workspaces_->clear();
            sum = std::make_shared<SumToTolerance>(problem, make_, std::move(geometry), std::move(choice),
                                                   sum_.get());
        };
        Crew::with(real(sources.count) > few_points ? problem_.threads : 1,
                   [&] { problem_.team->together(plan); });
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
        const std::scoped_lock lock(mutex_);
        for_random_ = nullptr;
        workspaces_->clear();
        if (sum_->refinements() != nullptr) sum_->refinements()->keep_first_alone();
        return problem_.most_bytes - sum_->memory().kept;
    }

    STEWALD_SETUP Timings apply(const KernelLoops& loops, Part part, const Columns& strengths,
                                const OutputColumns* outputs, const Care& care) const override {
        return run({loops, part, {&strengths, 1}, outputs, care.in_double}, care.finer);
    }

    STEWALD_SETUP const char* apply_to_each(const KernelLoops& loops, std::span<const Columns> strengths,
                                            const OutputColumns* outputs) const override {
        const char* missed = "";
        const Index count = std::ssize(strengths);
        for (Index batch = 0, batches = ceil_div(count, sides_at_once()); batch < batches; ++batch) {
            const Range sides = share_of(count, batch, batches);
            const Timings timings = run(
                {loops, Part::both, strengths.subspan(sides.begin, sides.size()), outputs + sides.begin}, 1);
            missed = *timings.missed != 0 ? timings.missed : missed;
        }
        return missed;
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
            frozen = std::make_shared<Frozen>(sum_, sum_->sum_for(apply), workspaces_);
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
    /// Waking threads can take longer than a whole sum over so many.
    static constexpr double few_points = 400;

    [[nodiscard]] STEWALD_SETUP Timings run(const Call& call, double finer) const {
        return for_caller(sum_->problem(), sum_->geometry(), *workspaces_, call,
                          [&](const Apply& apply) { return sum_->evaluate_sides(apply, finer); });
    }

    /// The plan has not counted the arrays of further sides. The default limit leaves room for some.
    [[nodiscard]] Index sides_at_once() const {
        constexpr double most = 8;
        if (team().size() > 1 || options().max_memory_bytes > 0) return 1;
        const double copies = 2 + real(NearField::most_overlap(problem_.threads) + problem_.threads);
        const double bytes =
            10 * copies * real(source_count() + target_count() + 1) * problem_.traits().dimension;
        return static_cast<Index>(std::clamp(spare_bytes() / 4 / bytes, 1.0, most));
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
            check_points(name, given, problem_.walls(), problem_.threads);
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
