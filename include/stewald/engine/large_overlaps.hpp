#pragma once

// A few large spheres must not force their diameter on everybody's cutoff. So beyond the diameter of the
// others, the Ewald sum treats all pairs as if they were apart, and the pairs that do overlap out there are
// put right afterwards.

#include <memory>
#include <vector>

#include "stewald/engine/subset_sum.hpp"
#include "stewald/kernels/pair_value.hpp"

namespace stewald::detail {

class LargeOverlaps final : public FastSum {
public:
    /// Each octave of large radii meets itself and all smaller spheres, within its own diameter.
    STEWALD_SETUP LargeOverlaps(const Problem& problem, const Geometry& geometry, Design design,
                                MakeFastSum make, std::shared_ptr<const FastSum> rest)
        : threads_(problem.threads), rest_(std::move(rest)) {
        const Points& sources = geometry.sources->points;
        const Points& targets = geometry.targets->points;
        const auto between = [](const Points& points, double above, double up_to) {
            auto indices = std::make_shared<std::vector<Index>>();
            for (Index i = 0; i < points.size(); ++i)
                if (points.radii[i] > above && points.radii[i] <= up_to) indices->push_back(i);
            return indices;
        };
        const double least = std::sqrt(overlap_fade) * problem.traits().diameter / 2;
        // Targets are spheres among the sources, or points of the fluid.
        for (double radius = largest_below(problem, sources, unbounded); radius > least;) {
            const double below = std::max(radius / 2, least);
            design.cutoff = design.image_cutoff = 2 * radius;
            const auto near = std::make_shared<EwaldOperators>(
                NearRule{{2 * radius, 2 * radius}, std::nullopt, 2 * radius, false, true});
            const auto add = [&](const Indices& from, const Indices& to) {
                if (problem.team->sum(real(std::ssize(*to))) == 0) return;
                const Points own_sources = subset_of(sources, *from, {}, threads_);
                const Points own_targets = subset_of(targets, *to, {}, threads_);
                const SumInput input = {{own_sources, own_targets}, geometry.lattice, Part::near_only};
                terms_.push_back({from, to, Part::near_only, make(problem, input, design, near)});
            };
            add(between(sources, below, radius), between(targets, -1, radius));
            add(between(sources, -1, below), between(targets, below, radius));
            radius = largest_below(problem, sources, below);
        }
    }

    void add(const Apply& apply) const override {
        rest_->add(apply);
        for (const SubsetSum& term : terms_) term.add(apply, threads_);
    }

private:
    STEWALD_SETUP static double largest_below(const Problem& problem, const Points& points, double limit) {
        double largest = 0;
        for (Index i = 0; i < points.size(); ++i)
            if (points.radii[i] <= limit) largest = std::max(largest, points.radii[i]);
        return problem.team->largest(largest);
    }

    int threads_;
    std::shared_ptr<const FastSum> rest_;
    std::vector<SubsetSum> terms_;
};

}  // namespace stewald::detail
