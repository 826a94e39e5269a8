#pragma once

#include <algorithm>

#include "stewald/problem/apply.hpp"
#include "stewald/problem/geometry.hpp"

namespace stewald::detail {

/// The direct sum of points on themselves, with each pair computed once.
///
/// The points are cut into blocks, which meet as in a round-robin tournament. No block has two matches in one
/// round, so those can run side by side and the bits do not depend on the threads' timing.
class MutualSum {
public:
    /// The bytes that it takes for each point.
    static double bytes(int dimension, int outputs) { return 8.0 * (4 + dimension + outputs); }

    /// Overwrites apply.out.
    STEWALD_SETUP static void run(const Problem& problem, const Points& points, const Apply& apply) {
        const Index clusters = ceil_div(points.size(), cluster_size);
        const Index dimension = apply.loops.dimension();
        const Index outputs = apply.loops.outputs();
        double* const positions =
            apply.work.first.at_least(clusters * (4 + dimension + outputs) * cluster_size);
        double* const radii = positions + clusters * 3 * cluster_size;
        double* const strengths = radii + clusters * cluster_size;
        double* const sums = strengths + clusters * dimension * cluster_size;
        const auto at = [](Index i, Index c, Index components) {
            return (i / cluster_size * components + c) * cluster_size + i % cluster_size;
        };
        for_each_index(problem.threads, clusters * cluster_size, [&](Index i) {
            const bool used = i < points.size();
            radii[i] = points.has_radii ? points.radii[used ? i : 0] : 0;
            for (Index d = 0; d < 3; ++d) positions[at(i, d, 3)] = points[used ? i : 0][d];
            for (Index c = 0; c < dimension; ++c)
                strengths[at(i, c, dimension)] = used ? apply.strengths[i * dimension + c] : 0;
            for (Index c = 0; c < outputs; ++c) sums[at(i, c, outputs)] = 0;
        });

        // Blocks of up to 512 clusters stay in the cache, and keep the rounding of their sums small.
        const Index matches =
            problem.threads * std::max<Index>(clusters >= 64 * Index{problem.threads} ? 4 : 1,
                                              ceil_div(clusters, 1024 * Index{problem.threads}));
        const Index last = 2 * matches - 1;
        const auto block = [&](Index number) { return share_of(clusters, number, 2 * matches); };
        const MutualTask all = {positions, radii, strengths, sums, {}, {}};
        for (Index round = 0; round < last; ++round)
            for_each_task(problem.threads, matches, [&](Index match, int /*worker*/) {
                const Range a = block((round + match) % last);
                const Range b = block(match == 0 ? last : (round + last - match) % last);
                add_match(apply.loops, all, a, b);
                if (round > 0) return;
                add_match(apply.loops, all, a, a);
                add_match(apply.loops, all, b, b);
            });

        for_each_index(problem.threads, points.size(), [&](Index i) {
            for (Index c = 0; c < outputs; ++c) apply.out[i * outputs + c] = sums[at(i, c, outputs)];
        });
    }

private:
    static void add_match(const KernelLoops& loops, MutualTask task, Range a, Range b) {
        const bool within = a.begin == b.begin;
        const Index step = within ? 2 : MutualTask::capacity / cluster_size;
        for (Index first = b.begin; first < b.end && a.size() > 0; first += step) {
            task.few = {first, std::min(first + step, b.end)};
            task.many = within ? Range{a.begin, first} : a;
            if (task.many.size() > 0) loops.direct_both_ways(task);
            task.many = task.few;
            if (within) loops.direct_both_ways(task);
        }
    }
};

}  // namespace stewald::detail
