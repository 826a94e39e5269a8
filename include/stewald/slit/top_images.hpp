#pragma once

#include <optional>
#include <vector>

#include "stewald/engine/fast_sum.hpp"
#include "stewald/slit/slit_kernel.hpp"

namespace stewald::detail {

/// The near field of the images in the top wall: that of the bottom wall, for the points near the top in a
/// mirror.
class TopImages {
public:
    STEWALD_SETUP TopImages(const SlitKernel& kernel, const NearRule& rule, const SumInput& input,
                            int threads)
        : kernel_(kernel), threads_(threads) {
        const Points sources = near_top(input.points.sources, rule.image->cutoff, 0, from_);
        const Index first_target = input.reciprocal ? input.points.sources.size() : 0;
        Points targets;
        if (!input.points.mutual())
            targets = near_top(input.points.targets, rule.image->cutoff, first_target, to_);
        if (sources.size() == 0 || (!input.points.mutual() && targets.size() == 0)) return;
        if (input.reciprocal) from_.insert(from_.end(), to_.begin(), to_.end());
        if (input.reciprocal || input.points.mutual()) to_ = from_;
        near_field_.emplace(rule, input.lattice,
                            SourcesAndTargets{sources, input.points.mutual() ? sources : targets}, threads,
                            input.reciprocal);
    }

    STEWALD_SETUP void add(const Apply& apply) const {
        if (!near_field_) return;
        const int dimension = apply.loops.dimension();
        const int outputs = apply.loops.outputs();
        const Sides sides = {apply.sides.count, std::ssize(from_) * dimension, std::ssize(to_) * outputs};
        const Index size = sides.count * (sides.strengths_step + sides.out_step);
        double* const strengths = apply.work.mirrored.at_least(size);
        double* const out = strengths + sides.count * sides.strengths_step;
        fill_with_zeros(threads_, strengths, size);
        for (int side = 0; side < sides.count; ++side)
            for_each_index(threads_, std::ssize(from_), [&](Index i) {
                const double* const given = apply.from_side(side).strengths + from_[i] * dimension;
                for (const auto& [from, to, factor] : kernel_.mirror)
                    if (to < dimension)
                        strengths[side * sides.strengths_step + i * dimension + to] += factor * given[from];
            });
        near_field_->add(
            {apply.loops, apply.part, strengths, out, apply.work, apply.timings, apply.in_double, sides});
        for (int side = 0; side < sides.count; ++side)
            for_each_index(threads_, std::ssize(to_), [&](Index i) {
                for (int o = 0; o < outputs; ++o)
                    apply.from_side(side).out[to_[i] * outputs + o] +=
                        kernel_.reflection(o) * out[side * sides.out_step + i * outputs + o];
            });
    }

private:
    /// In the mirror. Their indices count from `first`.
    STEWALD_SETUP Points near_top(const Points& all, double cutoff, Index first,
                                  std::vector<Index>& indices) const {
        for (Index i = 0; i < all.size(); ++i)
            if (kernel_.height - all[i][2] < cutoff) indices.push_back(first + i);
        Points points(std::ssize(indices), all.has_radii);
        for_each_index(threads_, points.size(), [&](Index i) {
            const Index own = indices[i] - first;
            points.set(i, {all[own][0], all[own][1], kernel_.height - all[own][2]}, all, own);
        });
        return points;
    }

    const SlitKernel& kernel_;
    int threads_;
    std::vector<Index> from_;
    std::vector<Index> to_;
    std::optional<NearField> near_field_;
};

}  // namespace stewald::detail
