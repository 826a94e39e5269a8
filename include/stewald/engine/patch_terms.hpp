#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "stewald/engine/fast_sum.hpp"
#include "stewald/tuning/patch.hpp"

namespace stewald::detail {

/// One patch, as parts of Ewald sums on subsets of the points: the far field of all its sources at all its
/// targets, and the near field at the targets that no finer patch takes. Pairs among those stay mutual.
class PatchTerms {
public:
    PatchTerms() = default;

    STEWALD_SETUP PatchTerms(const Problem& problem, const Geometry& geometry, const Surroundings& around,
                             const Patch& patch, MakeFastSum make)
        : threads_(problem.threads) {
        Builder builder = {problem, geometry, around, patch, make, nullptr};
        std::vector<Index> all = patch.paired;
        all.insert(all.end(), patch.handed_on.begin(), patch.handed_on.end());
        const std::vector<char> reached =
            patch.level == 0 ? around.all_sources() : around.sources_near(all, patch.reach());
        std::vector<char> near = around.sources_near(
            patch.paired, std::max(patch.design.cutoff, patch.wall ? patch.design.image_cutoff : 0));
        for (std::size_t node = 0; node < near.size(); ++node)
            near[node] = near[node] != 0 && reached[node] != 0 ? 1 : 0;
        // Whether a set of sources holds more than the targets of some leaves.
        const auto exceeds = [&](const std::vector<char>& sources, const std::vector<Index>& leaves) {
            return !geometry.mutual() || std::count(sources.begin(), sources.end(), 1) > std::ssize(leaves);
        };

        const Indices targets = builder.targets_in(all);
        const Indices sources = exceeds(reached, all) ? builder.sources_in(reached) : targets;
        if (patch.handed_on.empty() && (sources == targets || !geometry.mutual())) {
            terms_.push_back(builder.term(sources, targets, Part::both));
            return;
        }
        terms_.push_back(builder.term(sources, targets, Part::far_only));
        if (patch.paired.empty()) return;
        const Indices paired = patch.handed_on.empty() ? targets : builder.targets_in(patch.paired);
        if (geometry.mutual()) {
            terms_.push_back(builder.term(paired, paired, Part::near_only));
            if (!exceeds(near, patch.paired)) return;
            for (const Index leaf : patch.paired) near[around.leaves[leaf]] = 0;
        }
        terms_.push_back(builder.term(builder.sources_in(near), paired, Part::near_only));
    }

    STEWALD_SETUP void add(const Apply& apply) const {
        const Index dimension = apply.loops.dimension();
        const Index outputs = apply.loops.outputs();
        for (const Term& term : terms_) {
            if (apply.part != Part::both && term.part != Part::both && term.part != apply.part) continue;
            Stopwatch watch;
            const std::vector<Index>& sources = *term.sources;
            const std::vector<Index>& targets = *term.targets;
            double* strengths = apply.work.patch_strengths.at_least(std::ssize(sources) * dimension);
            double* out = apply.work.patch_result.at_least(std::ssize(targets) * outputs);
            for_each_index(threads_, std::ssize(sources), [&](Index i) {
                for (Index c = 0; c < dimension; ++c)
                    strengths[i * dimension + c] = apply.strengths[sources[i] * dimension + c];
            });
            fill_with_zeros(threads_, out, std::ssize(targets) * outputs);
            (term.part == Part::near_only ? apply.timings.near_field : apply.timings.spread) += watch.lap();

            term.sum->add({apply.loops, term.part == Part::both ? apply.part : term.part, strengths, out,
                           apply.work, apply.timings});

            const StageTimer timer(term.part == Part::near_only ? apply.timings.near_field
                                                                : apply.timings.gather);
            for_each_index(threads_, std::ssize(targets), [&](Index i) {
                for (Index c = 0; c < outputs; ++c)
                    apply.out[targets[i] * outputs + c] += out[i * outputs + c];
            });
        }
    }

private:
    /// Of this process's points. The same list twice makes the pairs mutual.
    using Indices = std::shared_ptr<const std::vector<Index>>;

    struct Term {
        Indices sources;
        Indices targets;
        Part part;
        std::shared_ptr<const FastSum> sum;
    };

    struct Builder {
        const Problem& problem;
        const Geometry& geometry;
        const Surroundings& around;
        const Patch& patch;
        MakeFastSum make;
        std::shared_ptr<const EwaldOperators> operators;

        [[nodiscard]] STEWALD_SETUP Indices targets_in(const std::vector<Index>& leaves) const {
            auto indices = std::make_shared<std::vector<Index>>();
            const Index* order = around.targets().order().data();
            for (const Index leaf : leaves)
                indices->insert(indices->end(), order + around.leaf(leaf).own.begin,
                                order + around.leaf(leaf).own.end);
            return indices;
        }

        /// A leaf may stick out of the grid. Its points out there are beyond the reach of every target.
        [[nodiscard]] STEWALD_SETUP Indices sources_in(const std::vector<char>& leaves) const {
            auto indices = std::make_shared<std::vector<Index>>();
            const Index* order = around.sources.order().data();
            for (Index node = 0; node < std::ssize(leaves); ++node) {
                if (leaves[node] == 0) continue;
                const Range own = around.sources[node].own;
                if (contains(patch.design.box, patch.frame(around.sources[node].box))) {
                    indices->insert(indices->end(), order + own.begin, order + own.end);
                    continue;
                }
                for (Index i = own.begin; i < own.end; ++i)
                    if (const Point p = patch.frame(geometry.sources->points[order[i]]);
                        contains(patch.design.box, {p, p}))
                        indices->push_back(order[i]);
            }
            return indices;
        }

        [[nodiscard]] STEWALD_SETUP Term term(const Indices& sources, const Indices& targets, Part part) {
            const auto framed = [&](const PointSet& all, const std::vector<Index>& indices) {
                Points points(std::ssize(indices));
                for_each_index(problem.threads, points.size(),
                               [&](Index i) { points[i] = patch.frame(all.points[indices[i]]); });
                return points;
            };
            const Points from = framed(*geometry.sources, *sources);
            const Points to = sources == targets ? Points() : framed(*geometry.targets, *targets);
            const SumInput input = {
                {from, sources == targets ? from : to}, {patch.period, geometry.lattice.same_point}, part};
            const std::shared_ptr<const FastSum> sum = make(problem, input, patch.design, operators);
            operators = sum->operators;
            return {sources, targets, part, sum};
        }
    };

    int threads_ = 1;
    std::vector<Term> terms_;
};

}  // namespace stewald::detail
