#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include "stewald/tuning/patch_search.hpp"
#include "stewald/tuning/tuner.hpp"

namespace stewald::detail {

/// For tests and the calibration, whose point sets must be small enough for the direct sum. While one lives,
/// plans made on its thread take patches wherever the points allow.
class EagerPatches {
public:
    EagerPatches() { ++count(); }
    EagerPatches(const EagerPatches&) = delete;
    EagerPatches& operator=(const EagerPatches&) = delete;
    ~EagerPatches() { --count(); }

    static int& count() {
        thread_local int living = 0;
        return living;
    }
};

/// Finds the fastest sum for an error: one grid, or nested patches if the points are clustered.
class Planner {
public:
    /// `box` is what the top grid covers.
    Planner(Problem problem, Geometry geometry, Distances distances, const Box& box)
        : problem_(std::move(problem)),
          geometry_(std::move(geometry)),
          distances_(std::move(distances)),
          box_(box) {}

    /// One grid for the sources and any targets that are like the plan's own.
    [[nodiscard]] STEWALD_SETUP Tuner tuner(const Outline& outline, const FlowSize& yardstick) const {
        Design blank;
        blank.box = blank.target_box = box_;
        return Tuner({problem_, outline, distances_, distances_, yardstick, blank});
    }

    /// Collective the first time that patches are worth a look.
    [[nodiscard]] STEWALD_SETUP Tuning tune(const FlowSize& yardstick, const Aim& aim) const {
        Tuning tuning = tuner(geometry_, yardstick).tune(aim);
        const Options& options = problem_.options;
        if (options.method == Method::gaussian_ewald || options.cutoff > 0 || !tuning.unlimited)
            return tuning;
        const CostModel costs(problem_, geometry_);
        const double time = tuning.best && !eager_ ? tuning.best->time : unbounded;
        if (!eager_ && time < 1.25 * costs.uniform_time(tuning.unlimited->design) + 2 * cost_constants.patch)
            return tuning;

        look_closer();
        const std::optional<Design> model = typical_design(aim.error);
        if (!model) return tuning;
        // The far field is weighted more until the levels fit the memory and round little enough.
        for (int step = 0; step < 8; ++step) {
            const double grid_weight = least_grid_weight * std::pow(2.5, step);
            PatchSearch search(problem_, *around_, *regions_, costs, *model, {grid_weight, eager_});
            const Attempt attempt = tune_patches(search, yardstick, aim);
            const bool too_large = attempt.candidate && attempt.candidate->memory.total() > aim.bytes;
            tuning.unlimited->time = std::min(tuning.unlimited->time, attempt.unlimited_time);
            if (!too_large)
                tuning.time_without_rounding = std::min(tuning.time_without_rounding, attempt.unlimited_time);
            if (attempt.unlimited_time >= time) break;
            if (eager_ && attempt.candidate)
                tuning.time_without_rounding = tuning.unlimited->time = attempt.candidate->time;
            if (!attempt.candidate || too_large) continue;
            if (attempt.candidate->time < 0.9 * time) tuning.best = attempt.candidate;
            break;
        }
        return tuning;
    }

private:
    /// The time hardly changes near the best cutoff, so a near tie goes to the grid that takes less memory.
    static constexpr double least_grid_weight = 1.3;

    struct Attempt {
        std::optional<Candidate> candidate;
        double unlimited_time = unbounded;  ///< if neither rounding nor memory counted
    };

    /// A patch that the search has chosen.
    struct Chosen {
        PatchSearch::Part part;
        Index parent;
        int level;
        int deepest;  ///< level below it
        std::vector<PatchSearch::Part> below;
    };

    /// No process keeps what another has failed to make.
    STEWALD_SETUP void look_closer() const {
        if (regions_) return;
        std::shared_ptr<const Surroundings> around;
        std::unique_ptr<const Regions> regions;
        problem_.team->together([&] {
            around = std::make_shared<Surroundings>(problem_, geometry_);
            regions = std::make_unique<Regions>(*around, problem_.options.period);
        });
        around_ = std::move(around);
        regions_ = std::move(regions);
    }

    /// What a finest patch would take around the median target, by the crowding.
    [[nodiscard]] STEWALD_SETUP std::optional<Design> typical_design(double error) const {
        std::vector<double> keys;
        for (Index leaf = 0; leaf < std::ssize(around_->leaves); ++leaf)
            keys.push_back(regions_->crowded_from(leaf));
        Index median = 0;
        double passed = 0;
        for (const Index leaf : ascending(keys)) {
            median = leaf;
            if ((passed += around_->leaf(leaf).count) > geometry_.target_count / 2) break;
        }
        const double cutoff =
            std::max(around_->radii[regions_->crowded_from(median)], problem_.traits().diameter);
        Problem problem = problem_;
        problem.options.period = {0, 0, 0};
        Design blank;
        blank.box = blank.target_box = {{0, 0, 0}, {8 * cutoff, 8 * cutoff, 8 * cutoff}};
        const Outline outline = {100 * crowd, 100 * crowd, 100 * crowd, geometry_.mutual(),
                                 blank.box,   8 * cutoff,  8 * cutoff};
        const Distances distances = around_->distances({&median, 1}, 8 * cutoff);
        const FlowSize yardstick = around_->yardstick({&median, 1});
        if (yardstick.scale.velocity == 0) return std::nullopt;
        const Tuning tuning = Tuner({problem, outline, distances, distances, yardstick, blank})
                                  .tune_near(cutoff, 0, {error, unbounded});
        if (!tuning.unlimited) return std::nullopt;
        Design design = tuning.unlimited->design.with_oversampling(1.2);
        design.box = design.target_box = box_;
        return design;
    }

    [[nodiscard]] STEWALD_SETUP static std::vector<Chosen> chosen_by(PatchSearch& search, int top_radius) {
        std::vector<Chosen> chosen = {{{0, top_radius}, -1, 0, 0, {}}};
        for (Index i = 0; i < std::ssize(chosen); ++i) {
            std::vector<PatchSearch::Part> below;
            search.list_patches(chosen[i].part.region, chosen[i].part.radius, below);
            for (const PatchSearch::Part& part : below)
                chosen.push_back({part, i, chosen[i].level + 1, chosen[i].level + 1, {}});
            chosen[i].below = std::move(below);
        }
        for (Index i = std::ssize(chosen) - 1; i > 0; --i)
            chosen[chosen[i].parent].deepest = std::max(chosen[chosen[i].parent].deepest, chosen[i].deepest);
        return chosen;
    }

    /// From the top down, since the cutoff of a patch decides which sources those below it need.
    [[nodiscard]] STEWALD_SETUP Attempt tune_patches(PatchSearch& search, const FlowSize& yardstick,
                                                     const Aim& aim) const {
        const PatchSearch::Option top = search.top();
        if (top.radius < 0) return {};
        const std::vector<Chosen> chosen = chosen_by(search, top.radius);
        if (chosen.size() == 1) return {};
        auto layout = std::make_shared<PatchLayout>(PatchLayout{around_, {}});
        Candidate whole;
        for (const Chosen& one : chosen) {
            Patch patch = divide_targets(one);
            const Subject subject = one.parent < 0
                                        ? top_subject(patch, yardstick)
                                        : subject_of(patch, one, layout->patches[one.parent], yardstick);
            // The errors of a target's levels add up like random ones. Those of aligned strengths pile up.
            const double cutoff = around_->radii[one.part.radius];
            double margin = std::sqrt(one.deepest + 1);
            if (aim.aligned && !one.below.empty()) {
                // They do so on the few targets beside a crowd, which the check's sample can miss.
                constexpr double unseen = 3;
                const double crowds = subject.distances.neighbours(cutoff, false) / crowd;
                margin *= unseen * std::sqrt(std::max(crowds, 1.0));
            }
            const Tuning tuning =
                Tuner(subject).tune_near(cutoff, slope_below(search, one), {aim.error / margin, unbounded});
            if (!tuning.best) return {std::nullopt, top.time};
            patch.design = tuning.best->design;
            patch.time = tuning.best->time;
            const Memory memory = CostModel(subject.problem, subject.outline).memory_but_points(patch.design);
            patch.working_bytes = memory.working;
            patch.modelled_error = tuning.best->error * subject.yardstick.scale.velocity;
            whole.time += patch.time + (one.parent < 0 ? 0 : cost_constants.patch);
            whole.error = std::max(whole.error, margin * tuning.best->error);
            whole.memory.kept += memory.kept + point_bytes(patch, subject.outline);
            layout->patches.push_back(std::move(patch));
        }
        const Memory copies = CostModel(problem_, geometry_).direct_memory();
        whole.memory.kept += copies.kept + around_->bytes();
        whole.memory.working = copies.working + layout->working_bytes(problem_.team_threads);
        whole.design = layout->patches[0].design;
        whole.patches = layout;
        return {whole, whole.time};
    }

    [[nodiscard]] STEWALD_SETUP Patch divide_targets(const Chosen& one) const {
        Patch patch;
        patch.level = one.level;
        std::vector<bool> handed_on(around_->leaves.size());
        for (const PatchSearch::Part& part : one.below)
            for (const Index leaf : (*regions_)[part.region].leaves) handed_on[leaf] = true;
        for (const Index leaf : (*regions_)[one.part.region].leaves)
            (handed_on[leaf] ? patch.handed_on : patch.paired).push_back(leaf);
        return patch;
    }

    /// What a longer cutoff adds to the patches below, for each unit of its logarithm.
    [[nodiscard]] STEWALD_SETUP double slope_below(PatchSearch& search, const Chosen& one) const {
        const int j = one.part.radius;
        double slope = 0;
        for (const PatchSearch::Part& part : one.below)
            if (j + 1 < around_->radii.size())
                slope += std::min(search.patched(part.region, j + 1).time,
                                  2 * search.patched(part.region, j).time) -
                         search.patched(part.region, j).time;
        return slope / std::log(around_->radii[1] / around_->radii[0]);
    }

    /// What PatchTerms keeps for the points.
    [[nodiscard]] STEWALD_SETUP double point_bytes(const Patch& patch, const Outline& outline) const {
        const bool closed = geometry_.mutual() && outline.source_count == outline.target_count;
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
               (geometry_.mutual() && !patch.handed_on.empty() ? cost_constants.border_ratio : 1);
    }

    [[nodiscard]] STEWALD_SETUP Subject top_subject(Patch& patch, const FlowSize& yardstick) const {
        patch.period = problem_.options.period;
        patch.wall = problem_.traits().wall;
        patch.design.box = patch.design.target_box = box_;
        for (Index node = 0; node < std::ssize(around_->sources.nodes()); ++node)
            if (around_->sources[node].is_leaf()) patch.sources.push_back(node);
        Outline outline = geometry_;
        outline.paired_count = paired_work(patch);
        return {problem_,  outline,     distances_, around_->distances(patch.paired, unbounded),
                yardstick, patch.design};
    }

    /// A patch answers to the flow at its own targets, unless the whole sum allows them more.
    [[nodiscard]] STEWALD_SETUP Subject subject_of(Patch& patch, const Chosen& one, const Patch& parent,
                                                   const FlowSize& overall) const {
        const Region& region = (*regions_)[one.part.region];
        const Box reached = patch.place(region, problem_, parent.design.as_outer());
        Outline outline;
        Box sources = empty_box;
        std::vector<char> near = around_->sources_near(region.leaves, patch.reach());
        if (geometry_.mutual())
            for (const Index leaf : parent.paired) near[around_->leaves[leaf]] = 0;
        for (const Index node : parent.sources) {
            if (near[node] == 0) continue;
            patch.sources.push_back(node);
            sources = merged(sources, patch.frame(around_->sources[node].box));
            outline.source_count += around_->sources[node].count;
        }
        patch.enclose(sources, reached);
        outline.source_count = std::max(outline.source_count, 1.0);
        outline.target_count = region.count;
        outline.paired_count = paired_work(patch);
        outline.are_mutual = geometry_.mutual();
        outline.box = patch.design.box;
        outline.highest_source = outline.box.high[2];
        outline.highest_target = region.box.high[2];

        FlowSize yardstick = around_->yardstick(region.leaves);
        for (const auto of : {&ResultSize::velocity, &ResultSize::derivative})
            if (!(yardstick.scale.*of > overall.scale.*of)) yardstick.scale.*of = overall.scale.*of;
        const double farthest =
            2 * outline.box.high[2] * (patch.wall ? 1 : 0) + std::sqrt(squared_diagonal(outline.box));
        return {patch.within(problem_),
                outline,
                around_->distances(region.leaves, std::max(farthest, patch.reach())),
                around_->distances(patch.paired, patch.reach()),
                yardstick,
                patch.design};
    }

    Problem problem_;
    Geometry geometry_;
    Distances distances_;
    Box box_;
    bool eager_ = EagerPatches::count() > 0;
    mutable std::shared_ptr<const Surroundings> around_;
    mutable std::unique_ptr<const Regions> regions_;
};

}  // namespace stewald::detail
