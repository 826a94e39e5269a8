#pragma once

#include <cmath>
#include <memory>
#include <utility>

#include "stewald/tuning/scheme.hpp"

namespace stewald::detail {

/// Gives each patch of a layout its boxes, its sources and its design.
class PatchTuner {
public:
    /// `whole` is what one grid would be tuned for.
    PatchTuner(Subject whole, std::shared_ptr<const Surroundings> around)
        : whole_(std::move(whole)), problem_(whole_.problem), around_(std::move(around)) {}

    /// Of the patches given, only the group counts, and the error as the aim. It goes from the top down,
    /// since the cutoff of a patch decides which sources those below it need.
    [[nodiscard]] STEWALD_SETUP Proposal tune(const std::vector<Patch>& wanted, double bytes) const {
        Proposal proposal;
        proposal.time_without_rounding = 0;
        Scheme scheme = {{}, around_, {}};
        for (const Patch& given : wanted) {
            Patch patch = {static_cast<const Group&>(given)};
            patch.target_count = around_->count_of(patch.leaves());
            const Subject subject =
                patch.parent < 0 ? top_subject(patch) : subject_of(patch, scheme.patches[patch.parent]);
            const Tuning tuning =
                Tuner(subject).tune_near(patch.cutoff, patch.slope, {given.error, unbounded});
            if (!tuning.best) return {};
            const Memory memory =
                CostModel(subject.problem, subject.outline).memory_but_points(tuning.best->design);
            patch.design = tuning.best->design;
            patch.time = tuning.best->time;
            patch.working_bytes = memory.working;
            patch.error = tuning.best->error;
            patch.yardstick = subject.yardstick.scale;
            const double overhead = patch.parent < 0 ? 0 : cost_constants.patch;
            scheme.time += patch.time + overhead;
            proposal.time_without_rounding += tuning.time_without_rounding + overhead;
            scheme.error = std::max(scheme.error, patch.error / patch.share_of_error());
            scheme.memory.kept += memory.kept + point_bytes(patch, subject.outline);
            scheme.patches.push_back(std::move(patch));
        }
        const Memory copies = CostModel(problem_, whole_.outline).direct_memory();
        scheme.memory.kept += copies.kept + around_->bytes();
        scheme.memory.working = copies.working + scheme.working_bytes(problem_.team_threads);
        scheme.design = scheme.patches[0].design;
        proposal.unlimited = scheme;
        if (scheme.memory.total() <= bytes) proposal.best = proposal.scheme = std::move(scheme);
        return proposal;
    }

private:
    /// What PatchTerms keeps for the points.
    [[nodiscard]] STEWALD_SETUP double point_bytes(const Patch& patch, const Outline& outline) const {
        const bool closed = around_->mutual() && outline.source_count == outline.target_count;
        const std::vector<char> near =
            around_->sources_near(patch.paired, std::max(patch.design.cutoff, patch.design.image_cutoff));
        double listed = closed && patch.handed_on.empty() ? 0 : around_->count_of(patch.paired);
        for (const Index node : patch.sources) listed += near[node] != 0 ? around_->sources[node].count : 0;
        const double bytes =
            CostModel::tile_bytes * (outline.source_count + (closed ? 0 : outline.target_count)) +
            CostModel::cell_bytes * listed;
        return bytes * (problem_.team->size() > 1 ? 2.0 / problem_.team->size() : 1);
    }

    /// In targets.
    [[nodiscard]] double paired_work(const Patch& patch) const {
        return around_->count_of(patch.paired) *
               (around_->mutual() && !patch.handed_on.empty() ? cost_constants.border_ratio : 1);
    }

    [[nodiscard]] STEWALD_SETUP Subject top_subject(Patch& patch) const {
        patch.period = problem_.options.period;
        patch.walls = problem_.walls();
        for (Index node = 0; node < std::ssize(around_->sources.nodes()); ++node)
            if (around_->sources[node].is_leaf()) patch.sources.push_back(node);
        Subject subject = whole_;
        turn_top(problem_, *around_, region_of(*around_, patch.leaves()), subject.blank);
        subject.outline.paired_count = paired_work(patch);
        subject.paired = around_->distances(patch.paired, unbounded);
        return subject;
    }

    /// A patch answers to the flow at its own targets, unless the whole sum allows them more.
    [[nodiscard]] STEWALD_SETUP Subject subject_of(Patch& patch, const Patch& parent) const {
        const Region region = region_of(*around_, patch.leaves());
        Enclosures targets(*around_, region);
        for (auto& [box, turn] : targets.boxes)
            box = with_room(box, problem_, patch.cutoff, whole_.room, turn);
        patch.place(region.frame, targets, problem_, parent.design.as_outer());
        const Box sources = patch.find_sources(*around_, parent, 2 * room_share * patch.cutoff);
        patch.enclose(with_room(sources, problem_, patch.cutoff, whole_.room, patch.design.grid.turn));
        double count = 0;
        for (const Index node : patch.sources) count += around_->sources[node].count;
        const Box& box = patch.design.box;
        const Outline outline = {std::max(count, 1.0), region.count, paired_work(patch),
                                 around_->mutual(),    box,          box.high[2],
                                 region.box.high[2]};

        FlowSize yardstick = around_->yardstick(region.leaves);
        for (const auto of : {&ResultSize::velocity, &ResultSize::derivative})
            if (!(yardstick.scale.*of > whole_.yardstick.scale.*of))
                yardstick.scale.*of = whole_.yardstick.scale.*of;
        const double farthest = 2 * patch.walls.farthest(box) + std::sqrt(squared_diagonal(box));
        return {patch.within(problem_),
                outline,
                around_->distances(region.leaves, std::max(farthest, patch.reach)),
                around_->distances(patch.paired, patch.reach),
                yardstick,
                patch.design};
    }

    Subject whole_;
    const Problem& problem_;
    std::shared_ptr<const Surroundings> around_;
};

}  // namespace stewald::detail
