#pragma once

#include <memory>
#include <vector>

#include "stewald/engine/fast_sum.hpp"
#include "stewald/support/pack.hpp"
#include "stewald/tuning/frame.hpp"

namespace stewald::detail {

/// Of this process's points. The same list twice makes the pairs mutual.
using Indices = std::shared_ptr<const std::vector<Index>>;

STEWALD_SETUP inline Points subset_of(const Points& all, const std::vector<Index>& indices,
                                      const Frame& frame, int threads) {
    Points points(std::ssize(indices), all.has_radii);
    for_each_index(threads, points.size(), [&](Index i) {
        prefetch(all[indices[std::min(i + 16, points.size() - 1)]].data(), 3);
        points.set(i, frame(all[indices[i]]), all, indices[i]);
    });
    return points;
}

/// A part of a sum, from some of the sources to some of the targets.
struct SubsetSum {
    Indices sources;
    Indices targets;
    Part part;
    std::shared_ptr<const FastSum> sum;
    double weight = 1;

    STEWALD_SETUP void add(const Apply& apply, int threads) const {
        if (apply.part != Part::both && part != Part::both && part != apply.part) return;
        Stopwatch watch;
        const Index dimension = apply.loops.dimension();
        const Index outputs = apply.loops.outputs();
        const std::vector<Index>& from = *sources;
        const std::vector<Index>& to = *targets;
        const Sides sides = {apply.sides.count, std::ssize(from) * dimension, std::ssize(to) * outputs};
        double* strengths = apply.work.patch_strengths.at_least(sides.count * sides.strengths_step);
        double* out = apply.work.patch_result.at_least(sides.count * sides.out_step);
        for (int side = 0; side < sides.count; ++side) {
            const double* all = apply.from_side(side).strengths;
            double* own = strengths + side * sides.strengths_step;
            for_each_index(threads, std::ssize(from), [&](Index i) {
                for (Index c = 0; c < dimension; ++c) own[i * dimension + c] = all[from[i] * dimension + c];
            });
        }
        fill_with_zeros(threads, out, sides.count * sides.out_step);
        (part == Part::near_only ? apply.timings.near_field : apply.timings.spread) += watch.lap();

        sum->add({apply.loops, part == Part::both ? apply.part : part, strengths, out, apply.work,
                  apply.timings, apply.in_double, sides});

        const StageTimer timer(part == Part::near_only ? apply.timings.near_field : apply.timings.gather);
        for (int side = 0; side < sides.count; ++side) {
            double* all = apply.from_side(side).out;
            const double* own = out + side * sides.out_step;
            for_each_index(threads, std::ssize(to), [&](Index i) {
                for (Index c = 0; c < outputs; ++c) all[to[i] * outputs + c] += weight * own[i * outputs + c];
            });
        }
    }
};

}  // namespace stewald::detail
