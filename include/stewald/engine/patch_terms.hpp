#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "stewald/engine/subset_sum.hpp"
#include "stewald/tuning/patch.hpp"

namespace stewald::detail {

/// One patch, as parts of Ewald sums on subsets of the points: the far field of all its sources at all its
/// targets, and the near field at the paired targets, which no finer patch takes.
///
/// If the targets are the sources, the pair loop also gives what the paired points do to those handed on, at
/// little extra cost. So a finer patch need not cover the sparse points around it.
///
/// Two patches of one level sum each other's sources on different grids, so their matrix is symmetric only to
/// its error. With `symmetrised`, each such term is averaged with its transpose.
class PatchTerms {
public:
    PatchTerms() = default;

    STEWALD_SETUP PatchTerms(const Problem& problem, const Geometry& geometry, const Surroundings& around,
                             const Patch& patch, MakeFastSum make,
                             std::shared_ptr<const EwaldOperators>& operators, bool symmetrised)
        : threads_(problem.threads) {
        Builder builder = {problem, geometry, around, patch, make, operators};
        const auto add_term = [&](const Indices& from, const Indices& to, Part part) {
            terms_.push_back(builder.term(from, to, part));
            if (!symmetrised || from == to) return;
            terms_.back().weight = 0.5;
            terms_.push_back(builder.term(to, from, part));
            terms_.back().weight = 0.5;
        };
        const std::vector<Index> all = patch.leaves();
        const Indices targets = builder.targets_in(all);
        const bool closed = geometry.mutual() && patch.is_closed();
        const Indices sources = closed ? targets : builder.sources_in(patch.sources);
        const bool whole = patch.handed_on.empty() && (closed || !geometry.mutual());
        add_term(sources, targets, whole ? Part::both : Part::far_only);
        if (whole || patch.paired.empty()) return;

        const Indices paired = patch.handed_on.empty() ? targets : builder.targets_in(patch.paired);
        std::vector<char> near = around.sources_near(
            patch.paired, std::max(patch.design.cutoff, patch.walls.any() ? patch.design.image_cutoff : 0));
        if (geometry.mutual()) {
            add_term(paired, paired, Part::near_only);
            std::vector<Index> beside = patch.handed_on;
            std::erase_if(beside, [&](Index leaf) { return near[around.leaves[leaf]] == 0; });
            if (!beside.empty()) builder.add_both_ways(builder.targets_in(beside), paired, terms_);
            for (const Index leaf : all) near[around.leaves[leaf]] = 0;
        }
        std::vector<Index> others = patch.sources;
        std::erase_if(others, [&](Index node) { return near[node] == 0; });
        if (!others.empty()) add_term(builder.sources_in(others), paired, Part::near_only);
    }

    void add(const Apply& apply) const {
        for (const SubsetSum& term : terms_) term.add(apply, threads_);
    }

private:
    struct Builder {
        const Problem& problem;
        const Geometry& geometry;
        const Surroundings& around;
        const Patch& patch;
        MakeFastSum make;
        std::shared_ptr<const EwaldOperators>& operators;

        [[nodiscard]] STEWALD_SETUP Indices targets_in(const std::vector<Index>& leaves) const {
            auto indices = std::make_shared<std::vector<Index>>();
            const Index* order = around.targets().order().data();
            for (const Index leaf : leaves)
                indices->insert(indices->end(), order + around.leaf(leaf).own.begin,
                                order + around.leaf(leaf).own.end);
            return indices;
        }

        /// A leaf may stick out of the grid. Its points out there are beyond the reach of every target.
        [[nodiscard]] STEWALD_SETUP Indices sources_in(const std::vector<Index>& leaves) const {
            auto indices = std::make_shared<std::vector<Index>>();
            const Index* order = around.sources.order().data();
            const Box box = patch.design.with_stray(patch.design.box, 1);
            for (const Index node : leaves) {
                const Range own = around.sources[node].own;
                if (contains(patch.design.box, patch.on_grid(around.sources[node].box))) {
                    indices->insert(indices->end(), order + own.begin, order + own.end);
                    continue;
                }
                for (Index i = own.begin; i < own.end; ++i)
                    if (const Point p =
                            patch.design.grid.turn(patch.frame(geometry.sources->points[order[i]]));
                        contains(box, {p, p}))
                        indices->push_back(order[i]);
            }
            return indices;
        }

        [[nodiscard]] STEWALD_SETUP SubsetSum term(const Indices& sources, const Indices& targets, Part part,
                                                   bool reciprocal = false) {
            const Points from = subset_of(geometry.sources->points, *sources, patch.frame, problem.threads);
            const Points to = sources == targets ? Points()
                                                 : subset_of(geometry.targets->points, *targets, patch.frame,
                                                             problem.threads);
            const SumInput input = {{from, sources == targets ? from : to},
                                    {patch.period, geometry.lattice.same_point},
                                    part,
                                    reciprocal};
            const std::shared_ptr<const FastSum> sum = make(problem, input, patch.design, operators);
            operators = sum->operators;
            return {sources, targets, part, sum};
        }

        /// Across MPI ranks each direction is a sum of its own.
        STEWALD_SETUP void add_both_ways(const Indices& dense, const Indices& sparse,
                                         std::vector<SubsetSum>& terms) {
            const bool at_once = problem.team->size() == 1;
            terms.push_back(term(dense, sparse, Part::near_only, at_once));
            if (!at_once) return terms.push_back(term(sparse, dense, Part::near_only));
            auto both = std::make_shared<std::vector<Index>>(*dense);
            both->insert(both->end(), sparse->begin(), sparse->end());
            terms.back().sources = terms.back().targets = both;
        }
    };

    int threads_ = 1;
    std::vector<SubsetSum> terms_;
};

}  // namespace stewald::detail
