#pragma once

// Nested patches. A crowded target's near field is itself a sum of a known kernel, the residual K - S. So it
// is split again, on a finer grid that covers only the crowd and the sources within the cutoff of it:
//
//     K = S0 + (S1 - S0) + (S2 - S1) + ... + (K - Sn)
//
// Each bracket but the last is the far field of one patch. A target takes the pair loop, K - Sn, in the
// finest patch that holds it. (The idea is that of adaptive P3M: Couchman, ApJ 368, 1991.)

#include <algorithm>
#include <memory>
#include <vector>

#include "stewald/engine/patch_terms.hpp"
#include "stewald/tuning/scheme.hpp"

namespace stewald::detail {

class PatchedSum final : public FastSum {
public:
    /// It takes the tables that are there, and adds the others.
    STEWALD_SETUP PatchedSum(const Problem& problem, const Geometry& geometry, const Scheme& layout,
                             MakeFastSum make, Tables& tables, bool symmetrised)
        : threads_(problem.threads), terms_(layout.patches.size()) {
        divide_work(problem, layout, symmetrised);
        for (const Level& level : levels_) {
            const auto build = [&](Index patch, int threads) {
                Problem own = layout.patches[patch].within(problem);
                own.threads = threads;
                terms_[patch] = PatchTerms(own, geometry, *layout.around, layout.patches[patch], make,
                                           tables[patch], symmetrised);
            };
            for (const Index patch : level.large) build(patch, threads_);
            for_each_task(threads_, std::ssize(level.small),
                          [&](Index task, int /*worker*/) { build(level.small[task], 1); });
        }
    }

    /// The small patches of one level have different targets, so they may run in any order.
    STEWALD_SETUP void add(const Apply& apply) const override {
        for (const Level& level : levels_) {
            for (const Index patch : level.large) terms_[patch].add(apply);
            if (level.small.empty()) continue;
            Stopwatch watch;
            std::vector<Workspace>& works = apply.work.of_workers;
            if (std::ssize(works) < threads_) works.resize(threads_);
            std::vector<Timings> timings(threads_);
            for_each_task(threads_, std::ssize(level.small), [&](Index task, int worker) {
                terms_[level.small[task]].add({apply.loops, apply.part, apply.strengths, apply.out,
                                               works[worker], timings[worker], apply.in_double, apply.sides});
            });
            share_out(watch.lap(), timings, apply.timings);
        }
    }

private:
    /// A large patch takes all threads. Small ones are tasks for one thread each.
    struct Level {
        std::vector<Index> large;
        std::vector<Index> small;
    };

    /// The longest tasks come first. MPI ranks share every patch, and only one thread of each may
    /// communicate. A transposed term writes to the targets of other patches, so it cannot run beside them.
    STEWALD_SETUP void divide_work(const Problem& problem, const Scheme& layout, bool symmetrised) {
        levels_.resize(layout.levels());
        const std::vector<bool> is_task = layout.tasks(problem.team->size() == 1 ? threads_ : 1);
        std::vector<double> keys;
        for (const Patch& patch : layout.patches) keys.push_back(-patch.time);
        for (const Index i : ascending(keys)) {
            Level& level = levels_[layout.patches[i].level];
            (is_task[i] && (!symmetrised || layout.patches[i].is_closed()) ? level.small : level.large)
                .push_back(i);
        }
    }

    /// Divides the seconds that tasks took among the stages, as the workers spent them.
    STEWALD_SETUP static void share_out(double seconds, const std::vector<Timings>& workers,
                                        Timings& timings) {
        constexpr double Timings::* stages[] = {&Timings::near_field, &Timings::spread, &Timings::fft,
                                                &Timings::scale, &Timings::gather};
        double spent = 1e-12;
        for (const Timings& worker : workers)
            for (const auto stage : stages) spent += worker.*stage;
        for (const Timings& worker : workers)
            for (const auto stage : stages) timings.*stage += worker.*stage * seconds / spent;
    }

    int threads_;
    std::vector<Level> levels_;
    std::vector<PatchTerms> terms_;
};

}  // namespace stewald::detail
