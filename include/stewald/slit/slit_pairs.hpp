#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <mutex>
#include <vector>

#include "stewald/direct/dense_matrix.hpp"
#include "stewald/slit/target_sum.hpp"

namespace stewald::detail {

/// The direct sum in a slit, and what all its other sums share.
class SlitPairs final : public ExactSums {
public:
    /// Once the options are checked.
    [[nodiscard]] const SlitKernel& kernel(const Problem& problem) const { return shared(problem).kernel; }

    STEWALD_SETUP void sum(const Problem& problem, const Geometry& geometry, const Apply& apply,
                           const TargetSpan& targets) const override {
        const Index outputs = apply.loops.outputs();
        std::fill_n(apply.out, targets.points.size() * outputs, 0.0);
        const SlitSources sources(geometry.sources->points, nullptr, apply.strengths, apply.loops.dimension(),
                                  apply.work.first, problem.threads);
        for_each_share(problem, geometry, apply.loops, std::ssize(targets.points),
                       [&](const SlitTable& table, Range some) {
                           TargetSum pairs(table, apply.loops, sources);
                           for (Index i = some.begin; i < some.end; ++i)
                               add_all(pairs, geometry, targets, i, apply.out + i * outputs);
                       });
    }

    STEWALD_SETUP void write(const Problem& problem, const Geometry& geometry, const KernelLoops& loops,
                             const OutputColumns& matrix) const override {
        const PointSet& sources = *geometry.sources;
        const PointSet& targets = *geometry.targets;
        const int dimension = loops.dimension();
        const int outputs = loops.outputs();
        for (int c = 0; c < dimension; ++c) {
            std::vector<double> units(sources.size() * dimension);
            for (Index j = 0; j < sources.size(); ++j)
                units[j * dimension + c] =
                    problem.kernel->prefactor(c, problem.options.viscosity) * sources.weight(j);
            Buffer<double> memory;
            const SlitSources records(sources.points, nullptr, units.data(), dimension, memory,
                                      problem.threads);
            for_each_share(problem, geometry, loops, targets.size(), [&](const SlitTable& table, Range some) {
                std::vector<double> each(sources.size() * outputs);
                TargetSum pairs(table, loops, records, 0, each.data());
                for (Index i = some.begin; i < some.end; ++i) {
                    add_all(pairs, geometry, targets.points, i, nullptr);
                    for (Index n = 0; n < std::ssize(each); ++n)
                        matrix(i * outputs + n % outputs, n / outputs * dimension + c) =
                            finite_entry(targets.weight(i) * std::exchange(each[n], 0));
                }
            });
        }
    }

private:
    struct Shared {
        SlitKernel kernel;
        std::vector<double> signature;
        SlitTables tables;

        Shared(const Problem& problem, double error)
            : kernel(*problem.kernel, problem.options.height),
              signature(kernel.signature()),
              tables(kernel, error) {
            signature.insert(signature.end(), {error, slit_range(problem, error)});
        }
    };

    /// A table takes far longer than a small sum, so each thread keeps those of its latest plans.
    [[nodiscard]] STEWALD_SETUP const Shared& shared(const Problem& problem) const {
        const std::scoped_lock lock(mutex_);
        if (shared_) return *shared_;
        // Aligned strengths add up the errors of many pairs, in a result that may be far below each.
        constexpr double share = 1e-4;
        constexpr double finest = 2e-16;
        const Options& options = problem.options;
        auto own = std::make_shared<const Shared>(
            problem, options.method == Method::direct ? finest : std::max(share * options.tolerance, finest));
        static thread_local std::array<std::shared_ptr<const Shared>, 6> latest;
        const auto known =
            std::find_if(latest.begin(), latest.end() - 1, [&](const std::shared_ptr<const Shared>& other) {
                return other && other->signature == own->signature;
            });
        if (known == latest.end() - 1) *known = std::move(own);
        std::rotate(latest.begin(), known, known + 1);
        return *(shared_ = latest[0]);
    }

    /// Calls use(table, some of the targets).
    template <class Use>
    void for_each_share(const Problem& problem, const Geometry& geometry, const KernelLoops& loops,
                        Index targets, const Use& use) const {
        if (geometry.empty()) return;
        const SlitTable& table = shared(problem).tables.of(problem, loops);
        const Index shares =
            std::min(targets, ceil_div(targets * (geometry.sources->size() + 64), 16 * default_grain));
        for_each_task(problem.threads, shares,
                      [&](Index share, int /*worker*/) { use(table, share_of(targets, share, shares)); });
    }

    static void add_all(TargetSum& pairs, const Geometry& geometry, const TargetSpan& targets, Index i,
                        double* out) {
        pairs.start(targets.points[i], targets.radii != nullptr ? targets.radii[i] : 0);
        pairs.add({0, geometry.sources->size()});
        pairs.finish(out);
    }

    mutable std::mutex mutex_;
    mutable std::shared_ptr<const Shared> shared_;
};

}  // namespace stewald::detail
