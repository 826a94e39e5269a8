#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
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
        for_each_share(problem, geometry, apply.loops, targets, [&](const SlitTable& table, Range some) {
            TargetSum pairs(table, apply.loops, sources);
            for (Index i = some.begin; i < some.end; ++i) {
                add_all(pairs, geometry, targets, i, apply.out + i * outputs);
                std::fill_n(apply.out + i * outputs, vanishing_outputs(problem, targets.points[i]), 0.0);
            }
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
            for_each_share(problem, geometry, loops, targets.points, [&](const SlitTable& table, Range some) {
                std::vector<double> each(sources.size() * outputs);
                TargetSum pairs(table, loops, records, 0, each.data());
                for (Index i = some.begin; i < some.end; ++i) {
                    std::ranges::fill(each, 0);
                    add_all(pairs, geometry, targets.points, i, nullptr);
                    const int zeros = vanishing_outputs(problem, targets.points[i]);
                    for (Index j = 0; j < sources.size(); ++j)
                        for (int o = 0; o < outputs; ++o)
                            matrix(i * outputs + o, j * dimension + c) =
                                o < zeros ? 0 : finite_entry(targets.weight(i) * each[j * outputs + o]);
                }
            });
        }
    }

private:
    struct Shared {
        SlitKernel kernel;
        std::vector<double> signature;
        /// By options.derivatives and the error.
        mutable std::map<std::pair<bool, double>, SlitTables> tables;
        mutable std::mutex mutex;

        explicit Shared(const Problem& problem)
            : kernel(*problem.kernel, problem.options.height), signature(kernel.signature()) {}
    };

    /// A sample among dense points takes a coarser one. Aligned strengths add up the errors of its many
    /// pairs, in a result that may be far below their sum.
    [[nodiscard]] STEWALD_SETUP const SlitTable& table_for(const Problem& problem, const Geometry& geometry,
                                                           const KernelLoops& loops, bool is_sample) const {
        const Options& options = problem.options;
        const bool is_dense = square(std::max(side(geometry.box, 0), side(geometry.box, 1)) /
                                     options.height) <= geometry.source_count;
        const double coarse = std::pow(10.0, std::floor(std::log10(options.tolerance) + 1e-9) - 4);
        const double error = is_sample && is_dense ? std::max(coarse, finest_slit_table) : finest_slit_table;
        const Shared& own = shared(problem);
        std::unique_lock lock(own.mutex);
        const SlitTables& tables =
            own.tables.try_emplace({options.derivatives, error}, own.kernel, error).first->second;
        lock.unlock();
        return tables.of(problem, loops);
    }

    /// A table takes far longer than a small sum, so each thread keeps those of its latest plans.
    [[nodiscard]] STEWALD_SETUP const Shared& shared(const Problem& problem) const {
        const std::scoped_lock lock(mutex_);
        if (shared_) return *shared_;
        auto own = std::make_shared<const Shared>(problem);
        static thread_local std::array<std::shared_ptr<const Shared>, 3> latest;
        auto known =  // NOLINT(readability-qualified-auto): an iterator need not be a pointer
            std::ranges::find_if(latest, [&](const std::shared_ptr<const Shared>& other) {
                return other && other->signature == own->signature;
            });
        if (known == latest.end()) *--known = std::move(own);
        std::rotate(latest.begin(), known, known + 1);
        return *(shared_ = latest[0]);
    }

    /// Calls use(table, some of the targets).
    template <class Use>
    void for_each_share(const Problem& problem, const Geometry& geometry, const KernelLoops& loops,
                        const TargetSpan& span, const Use& use) const {
        if (geometry.empty()) return;
        const SlitTable& table = table_for(problem, geometry, loops, span.is_sample);
        const Index targets = std::ssize(span.points);
        const Index shares =
            std::min(targets, ceil_div(targets * (geometry.sources->size() + 64), 16 * default_grain));
        for_each_task(problem.threads, shares,
                      [&](Index share, int /*worker*/) { use(table, share_of(targets, share, shares)); });
    }

    /// On a wall, a table would leave its rounding in place of the velocity.
    static int vanishing_outputs(const Problem& problem, const Point& target) {
        return target[2] == 0 || target[2] == problem.options.height ? velocity_outputs : 0;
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
