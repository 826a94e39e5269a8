#pragma once

#include <vector>

#include "stewald/models/design.hpp"
#include "stewald/tuning/enclosures.hpp"

namespace stewald::detail {

/// A patch's place in the layout, which holds for any accuracy.
struct Group {
    int level = 0;
    Index parent = -1;
    int deepest = 0;    ///< level below it
    double cutoff = 0;  ///< about; the search has seen which sources the patches below then need
    double slope = 0;   ///< what a longer cutoff adds to the patches below, for each unit of its logarithm
    /// Leaves of the targets: those that take the pair loop here, and those that finer patches take over.
    std::vector<Index> paired = {};
    std::vector<Index> handed_on = {};

    /// The errors of a target's levels add up like random ones.
    [[nodiscard]] double share_of_error() const { return 1 / std::sqrt(deepest + 1); }

    [[nodiscard]] std::vector<Index> leaves() const {
        std::vector<Index> all = paired;
        all.insert(all.end(), handed_on.begin(), handed_on.end());
        return all;
    }
};

/// An Ewald sum of what the split above it has left over, at a region's targets. The first covers all
/// targets.
struct Patch : Group {
    Frame frame = {};
    /// A patch is periodic only along the axes that it spans, and feels a wall only if it is near.
    Point period = {0, 0, 0};
    Walls walls = {};
    double reach = 0;  ///< how far its sources lie from its targets at most
    /// Nodes of the sources' tree: the leaves within reach, but not those that a level above has paired with
    /// it.
    std::vector<Index> sources = {};
    double target_count = 0;

    Design design = {};
    double time = 0;
    double working_bytes = 0;
    double error = 0;           ///< relative to its own yardstick
    ResultSize yardstick = {};  ///< for random strengths of unit variance

    /// For targets that are the sources: whether it has no sources but its own targets.
    [[nodiscard]] bool is_closed() const { return sources.size() == paired.size() + handed_on.size(); }

    [[nodiscard]] Problem within(Problem problem) const {
        problem.options.period = period;
        return problem.with(walls);
    }

    /// In the coordinates of the design's boxes.
    [[nodiscard]] Box on_grid(const Box& box) const { return turned(frame(box), design.grid.turn); }

    /// Sets the frame, the axes and the outer split for targets in a frame. Returns which box it took.
    STEWALD_SETUP Enclosures::Kind place(const Frame& of_boxes, const Enclosures& targets,
                                         const Problem& problem, const OuterSplit& outer) {
        design.outer = outer;
        // An image comes no closer than the target's own distance from the wall.
        const auto felt = [&](Enclosures::Kind kind) {
            const Box heights = targets.boxes[kind].heights();
            return problem.walls().where(
                [&](Plane wall) { return wall.seen(heights).low[2] < outer.image_cutoff; });
        };
        const Enclosures::Kind kind =
            felt(Enclosures::slanted).any() ? Enclosures::upright : Enclosures::slanted;
        const Box& box = targets.boxes[kind].box;
        walls = felt(kind);
        reach = outer.cutoff_of(walls.any());
        frame = of_boxes;
        design.grid.turn = targets.boxes[kind].turn;
        design.target_box = box;
        for (int d = 0; d < 3; ++d) {
            const double length = problem.options.period[d];
            period[d] = length > 0 && std::max(-box.low[d], box.high[d]) + reach >= length / 2 ? length : 0;
            if (period[d] == 0) continue;
            frame.move[d] = 0;
            design.target_box.low[d] = -length / 2;
            design.target_box.high[d] = length / 2;
        }
        return kind;
    }

    /// The part of a box of sources that is within reach of a box of targets.
    [[nodiscard]] Box reached(const Box& of_sources, Box of_targets) const {
        for (int d = 0; d < 3; ++d) {
            of_targets.low[d] = period[d] > 0 ? -period[d] / 2 : of_targets.low[d] - reach;
            of_targets.high[d] = period[d] > 0 ? period[d] / 2 : of_targets.high[d] + reach;
        }
        return intersection(of_sources, of_targets);
    }

    /// Sets the grid's box from that of the sources within reach.
    void enclose(const Box& of_sources) {
        design.box = merged(reached(of_sources, design.target_box), design.target_box);
        walls = walls.where([&](Plane wall) {
            return wall.seen(design.box).low[2] + wall.seen(design.target_box).low[2] <
                   design.outer.image_cutoff;
        });
    }

    /// Lists the sources, and those up to `further` beyond the reach. Returns their box.
    STEWALD_SETUP Box find_sources(const Surroundings& around, const Patch& above, double further) {
        std::vector<char> near = around.sources_near(leaves(), reach + further);
        if (around.mutual())
            for (const Index leaf : above.paired) near[around.leaves[leaf]] = 0;
        sources = above.sources;
        std::erase_if(sources, [&](Index node) { return near[node] == 0; });
        Box box = empty_box;
        for (const Index node : sources) box = merged(box, on_grid(around.sources[node].box));
        return box;
    }
};

}  // namespace stewald::detail
