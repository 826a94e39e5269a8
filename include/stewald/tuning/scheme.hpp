#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "stewald/tuning/patch.hpp"
#include "stewald/tuning/tuner.hpp"

namespace stewald::detail {

/// A layout of patches, and the accuracy of each. The candidate's design is that of the top.
struct Scheme : Candidate {
    std::shared_ptr<const Surroundings> around;  ///< null for one grid along the coordinates
    std::vector<Patch> patches;                  ///< level by level

    static Scheme of_one_grid(const Candidate& candidate, const Outline& outline, const FlowSize& yardstick) {
        Patch all;
        all.target_count = outline.target_count;
        all.design = candidate.design;
        all.error = candidate.error;
        all.yardstick = yardstick.scale;
        return {candidate, nullptr, {all}};
    }

    [[nodiscard]] bool is_nested() const { return around != nullptr; }
    [[nodiscard]] int levels() const { return patches.back().level + 1; }

    [[nodiscard]] double finest_cutoff() const {
        double cutoff = unbounded;
        for (const Patch& patch : patches) cutoff = std::min(cutoff, patch.design.cutoff);
        return cutoff;
    }

    /// The finest patch whose box holds a point.
    [[nodiscard]] Index patch_at(const Point& p) const {
        Index i = std::ssize(patches) - 1;
        while (i > 0 && !contains(patches[i].design.target_box, patches[i].on_grid({p, p}))) --i;
        return i;
    }

    /// Whether each patch is so small a part of its level that one thread should take it. There must be
    /// enough of those to keep a second thread busy.
    [[nodiscard]] STEWALD_SETUP std::vector<bool> tasks(int threads) const {
        struct Times {
            double all = 0;
            double small = 0;
            double longest_small = 0;
        };
        std::vector<Times> times(levels());
        const auto is_small = [&](const Patch& patch) {
            return threads > 1 && 1.5 * threads * patch.time < times[patch.level].all;
        };
        for (const Patch& patch : patches) times[patch.level].all += patch.time;
        for (const Patch& patch : patches) {
            if (!is_small(patch)) continue;
            times[patch.level].small += patch.time;
            times[patch.level].longest_small = std::max(times[patch.level].longest_small, patch.time);
        }
        std::vector<bool> is_task;
        for (const Patch& patch : patches)
            is_task.push_back(is_small(patch) &&
                              times[patch.level].small > 1.5 * times[patch.level].longest_small);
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

    /// Takes the same points at other places. Each target stays in its patches, and these look for their
    /// sources again. False if a grid no longer covers its points, which a nudge may take a little out of it.
    STEWALD_SETUP bool follow(const Problem& problem, const Geometry& geometry, bool is_nudge) {
        const auto covers = [&](const Design& grid, const Box& box, const Box& points) {
            return contains(grid.with_stray(box, is_nudge ? 0.9 : 0), points);
        };
        const Turn& turn = design.grid.turn;
        if (!turn.is_set && !covers(design, design.box, geometry.box)) return false;
        if (!is_nested()) return true;
        const auto moved = std::make_shared<Surroundings>(*around);
        moved->follow(problem, geometry);
        around = moved;
        if (turn.is_set && !covers(design, design.box, box_of(*around, patches[0].leaves(), {}, turn)))
            return false;
        for (Patch& patch : std::span(patches).subspan(1)) {
            const std::vector<Index> before = patch.sources;
            const Box targets = box_of(*around, patch.leaves(), patch.frame, patch.design.grid.turn);
            const Box sources = patch.reached(patch.find_sources(*around, patches[patch.parent], 0), targets);
            if (!covers(patch.design, patch.design.target_box, targets) ||
                !covers(patch.design, patch.design.box, sources))
                return false;
            // A leaf that drops out would make the sum jump.
            if (is_nudge &&
                std::includes(before.begin(), before.end(), patch.sources.begin(), patch.sources.end()))
                patch.sources = before;
        }
        return true;
    }
};

/// The fastest scheme, or why there is none.
struct Proposal : Tuning {
    std::optional<Scheme> scheme = {};
};

}  // namespace stewald::detail
