#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "stewald/direct/mutual_sum.hpp"
#include "stewald/loops/pair_loop.hpp"
#include "stewald/problem/apply.hpp"
#include "stewald/problem/target_sample.hpp"

namespace stewald::detail {

[[noreturn]] inline void refuse_for_overflow() {
    fail<std::overflow_error>({"some points are so close that the kernel overflows"});
}

/// Points `first` onwards, one a lane. Lanes past the end repeat the last point.
inline Vec3<Pack> pack_of(std::span<const Point> points, Index first) {
    Vec3<Pack> x = {};
    for (int lane = 0; lane < lanes; ++lane)
        for (int d = 0; d < 3; ++d) x[d][lane] = points[std::min(first + lane, std::ssize(points) - 1)][d];
    return x;
}

/// Targets, and their radii or null.
struct TargetSpan {
    std::span<const Point> points;
    const double* radii;
    bool is_sample = false;

    TargetSpan(std::span<const Point> positions, const double* sizes) : points(positions), radii(sizes) {}
    TargetSpan(const Points& all) : points(all.data(), all.size()), radii(all.radii.data()) {}
    TargetSpan(const TargetSample& sample)
        : points(sample.points), radii(sample.radii.data()), is_sample(true) {}

    /// The task for a pack of them, from `first` on, and some sources.
    [[nodiscard]] DirectTask task(Index first, const Geometry& geometry, Range range, const double* strengths,
                                  Pack* sums) const {
        Pack sizes = {};
        for (int lane = 0; lane < lanes && radii != nullptr; ++lane)
            sizes[lane] = radii[std::min(first + lane, std::ssize(points) - 1)];
        const Points& sources = geometry.sources->points;
        return {pack_of(points, first), sizes, sources.data(), sources.radii.data(), strengths, range,
                geometry.lattice,       sums};
    }
};

/// The pair terms of a domain in which they have no formula.
class ExactSums {
public:
    virtual ~ExactSums() = default;

    /// Overwrites apply.out with the sum over all sources. That of a sample need only be far better than the
    /// tolerance.
    virtual void sum(const Problem& problem, const Geometry& geometry, const Apply& apply,
                     const TargetSpan& targets) const = 0;
    /// As write_dense().
    virtual void write(const Problem& problem, const Geometry& geometry, const KernelLoops& loops,
                       const OutputColumns& matrix) const = 0;
};

/// Overwrites apply.out with the sum over this process's sources.
STEWALD_SETUP inline void sum_own_sources(const Problem& problem, const Geometry& geometry,
                                          const Apply& apply, PairSum kind, const TargetSpan& targets) {
    const Points& sources = geometry.sources->points;
    double* const out = apply.out;
    const Index count = std::ssize(targets.points);
    const Index packs = ceil_div(count, lanes);
    const int outputs = apply.loops.outputs();
    if (count == 0) return;
    if (problem.exact_sums && kind == PairSum::exact)
        return problem.exact_sums->sum(problem, geometry, apply, targets);
    // Few targets leave the threads idle unless the sources are divided as well.
    const Index pieces = std::clamp<Index>(sources.size() / default_grain, 1, ceil_div(512, packs));
    const Index packs_a_task = ceil_div(4 * default_grain, sources.size() / pieces + 1);
    Buffer<double> partial((pieces - 1) * count * outputs);
    const auto sum_piece = [&](Index task) {
        const Index piece = task / packs;
        const Index first = task % packs * lanes;
        Pack sums[field_outputs];
        apply.loops.direct(kind, targets.task(first, geometry, share_of(sources.size(), piece, pieces),
                                              apply.strengths, sums));
        double* to = (piece == 0 ? out : &partial[(piece - 1) * count * outputs]) + first * outputs;
        for (Index lane = 0; lane < std::min<Index>(lanes, count - first); ++lane)
            for (int c = 0; c < outputs; ++c) to[lane * outputs + c] = sums[c][lane];
    };
    for_each_index(problem.threads, packs * pieces, sum_piece, packs_a_task);
    for (Index piece = 1; piece < pieces; ++piece)
        for (Index i = 0; i < count * outputs; ++i) out[i] += partial[(piece - 1) * count * outputs + i];
}

/// The sums over the sources of all processes, at points that all of them hold, as [point][output].
STEWALD_SETUP inline std::vector<double> direct_sum_at(const Problem& problem, const Geometry& geometry,
                                                       const Apply& apply, PairSum kind,
                                                       const TargetSpan& targets) {
    std::vector<double> sums(targets.points.size() * apply.loops.outputs());
    sum_own_sources(problem, geometry, apply.with(apply.strengths, sums.data()), kind, targets);
    problem.team->add_up(sums);
    return sums;
}

inline bool sums_both_ways(const Problem& problem, const Outline& outline) {
    return outline.are_mutual && problem.team->size() == 1 && problem.has_ample_memory &&
           outline.source_count > 64 && !problem.has_top();
}

/// Overwrites apply.out with the sum over all pairs. Processes take turns with a part of their targets.
STEWALD_SETUP inline void direct_sum(const Problem& problem, const Geometry& geometry, const Apply& apply) {
    const Points& targets = geometry.targets->points;
    if (sums_both_ways(problem, geometry) && apply.loops.outputs() != field_outputs)
        return MutualSum::run(problem, geometry.sources->points, apply);
    if (problem.team->size() == 1) return sum_own_sources(problem, geometry, apply, PairSum::exact, targets);
    const Index outputs = apply.loops.outputs();
    const auto rounds = static_cast<Index>(std::ceil(geometry.target_count / 32768));
    for (Index round = 0; round < rounds; ++round) {
        const Range own = share_of(targets.size(), round, rounds);
        std::vector<Point> pool(targets.data() + own.begin, targets.data() + own.end);
        const Index first = problem.team->pool(pool);
        std::vector<double> radii(targets.has_radii ? pool.size() : 0);
        if (targets.has_radii) {
            std::copy_n(targets.radii.data() + own.begin, own.size(), radii.begin() + first);
            problem.team->add_up(radii);
        }
        const std::vector<double> sums = direct_sum_at(problem, geometry, apply, PairSum::exact,
                                                       {pool, targets.has_radii ? radii.data() : nullptr});
        std::copy_n(sums.begin() + first * outputs, own.size() * outputs, apply.out + own.begin * outputs);
    }
}

}  // namespace stewald::detail
