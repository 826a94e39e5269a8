#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "stewald/models/design.hpp"
#include "stewald/tuning/regions.hpp"

namespace stewald::detail {

/// An Ewald sum of what the split above it has left over, at a region's targets. The first covers all
/// targets.
struct Patch {
    int level = 0;
    Frame frame;
    /// A patch is periodic only along the axes that it spans, and feels the wall only if it is near.
    Point period = {0, 0, 0};
    bool wall = false;
    Design design;
    double time = 0;
    double working_bytes = 0;
    double modelled_error = 0;  ///< of a velocity, for random strengths of unit variance
    /// Leaves of the targets: those that take the pair loop here, and those that finer patches take over.
    std::vector<Index> paired;
    std::vector<Index> handed_on;
    /// Nodes of the sources' tree: the leaves within reach, but not those that a level above has paired with
    /// it.
    std::vector<Index> sources;

    [[nodiscard]] Problem within(Problem problem) const {
        problem.options.period = period;
        problem.kernel_traits.wall = wall;
        return problem;
    }

    /// How far its sources lie from its targets at most.
    [[nodiscard]] double reach() const { return wall ? design.outer.image_cutoff : design.outer.cutoff; }

    /// Sets the frame, the axes and the outer split for a region, and returns the box that sources count in.
    STEWALD_SETUP Box place(const Region& region, const Problem& problem, const OuterSplit& outer) {
        design.outer = outer;
        // An image comes no closer than the target's own height.
        wall = problem.traits().wall && region.box.low[2] < outer.image_cutoff;
        frame = region.frame;
        design.target_box = region.box;
        Box reached = region.box;
        for (int d = 0; d < 3; ++d) {
            const double length = problem.options.period[d];
            reached.low[d] -= reach();
            reached.high[d] += reach();
            period[d] = length > 0 && std::max(-reached.low[d], reached.high[d]) >= length / 2 ? length : 0;
            if (period[d] == 0) continue;
            frame.move[d] = 0;
            reached.low[d] = design.target_box.low[d] = -length / 2;
            reached.high[d] = design.target_box.high[d] = length / 2;
        }
        return reached;
    }

    /// Sets the grid's box from that of the sources within reach.
    void enclose(const Box& of_sources, const Box& reached) {
        design.box = merged(intersection(of_sources, reached), design.target_box);
        wall = wall && design.box.low[2] + design.target_box.low[2] < design.outer.image_cutoff;
    }
};

struct PatchLayout {
    std::shared_ptr<const Surroundings> around;
    std::vector<Patch> patches;  ///< level by level

    /// That of the finest patch whose box holds a target.
    [[nodiscard]] double cutoff_at(const Point& target) const {
        const auto holds = [&](const Patch& patch) {
            return contains(patch.design.target_box, {patch.frame(target), patch.frame(target)});
        };
        return std::find_if(patches.rbegin(), patches.rend() - 1, holds)->design.cutoff;
    }

    /// One target from each of the patches whose errors weigh most. A deep patch may hold too few targets for
    /// the survey to have met, and yet errors that dwarf all others.
    [[nodiscard]] STEWALD_SETUP TargetSample witnesses(const Problem& problem,
                                                       const Geometry& geometry) const {
        constexpr std::size_t most = 8;
        std::vector<double> keys;
        for (const Patch& patch : patches)
            keys.push_back(-square(patch.modelled_error) * around->count_of(patch.paired));
        std::vector<Range> own;
        std::vector<double> weights;
        std::vector<double> on_earlier;
        for (const Index i : ascending(keys)) {
            const std::vector<Index>& leaves = patches[i].paired;
            // The survey has met any patch with an eighth of the targets.
            if (own.size() == most || leaves.empty() || 8 * around->count_of(leaves) > geometry.target_count)
                continue;
            own.push_back(around->leaf(leaves[leaves.size() / 2]).own);
            weights.push_back(around->count_of(leaves));
            on_earlier.push_back(real(own.back().size()));
        }
        problem.team->add_up_earlier(on_earlier);
        std::vector<Index> indices;
        for (std::size_t i = 0; i < own.size(); ++i)
            indices.push_back(
                on_earlier[i] == 0 && own[i].size() > 0 ? around->targets().order()[own[i].begin] : -1);
        return {problem, geometry, std::move(indices), std::move(weights)};
    }

    /// Whether each patch is so small a part of its level that one thread should take it.
    [[nodiscard]] STEWALD_SETUP std::vector<bool> tasks(int threads) const {
        std::vector<double> times(patches.back().level + 1);
        for (const Patch& patch : patches) times[patch.level] += patch.time;
        std::vector<bool> is_task;
        for (const Patch& patch : patches)
            is_task.push_back(threads > 1 && 1.5 * threads * patch.time < times[patch.level]);
        return is_task;
    }

    /// The patches share one workspace, but each thread has another for its tasks.
    [[nodiscard]] STEWALD_SETUP double working_bytes(int threads) const {
        const std::vector<bool> is_task = tasks(threads);
        double most[2] = {};
        for (std::size_t i = 0; i < patches.size(); ++i)
            most[is_task[i] ? 1 : 0] = std::max(most[is_task[i] ? 1 : 0], patches[i].working_bytes);
        return most[0] + threads * most[1];
    }
};

}  // namespace stewald::detail
