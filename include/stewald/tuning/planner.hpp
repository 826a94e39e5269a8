#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <tuple>
#include <vector>

#include "stewald/survey/landmarks.hpp"
#include "stewald/tuning/patch_search.hpp"
#include "stewald/tuning/patch_tuner.hpp"

namespace stewald::detail {

/// Finds the fastest scheme for an error: one grid, or nested patches if the points are clustered.
class Planner {
public:
    Planner(Problem problem, Geometry geometry, Distances distances, bool has_moved)
        : problem_(std::move(problem)),
          geometry_(std::move(geometry)),
          distances_(std::move(distances)),
          box_(geometry_.box),
          room_(has_moved                   ? Room::ample
                : problem_.options.gaussian ? Room::none
                                            : Room::little) {
        if (!problem_.options.box) return;
        Box given = *problem_.options.box;
        for (int d = 0; d < 3; ++d)
            if (problem_.options.period[d] > 0)
                std::tie(given.low[d], given.high[d]) = std::pair(box_.low[d], box_.high[d]);
        given = problem_.walls().clipped(given);
        is_in_given_box_ = contains(given, box_);
        box_ = merged(given, box_);
    }

    /// One grid for the sources and any targets that are like the plan's own.
    [[nodiscard]] STEWALD_SETUP Subject subject(const Outline& outline, const FlowSize& yardstick) const {
        Subject whole = {problem_, outline, distances_, distances_, yardstick, {}, room_, !is_in_given_box_};
        whole.blank.box = whole.blank.target_box = box_;
        return whole;
    }

    /// Searches for the layout too. Collective the first time that patches are worth a look.
    [[nodiscard]] STEWALD_SETUP Proposal search(const FlowSize& yardstick, const Aim& aim) const {
        Proposal found = {Tuner(subject(geometry_, yardstick)).tune(aim)};
        if (found.best) found.scheme = Scheme::of_one_grid(*found.best, geometry_, yardstick);
        const Options& options = problem_.options;
        if (options.method == Method::gaussian_ewald || options.cutoff > 0 || !found.unlimited) return found;
        const CostModel costs(problem_, geometry_);
        const double time = found.best ? prices_.one_grid * found.best->time : unbounded;
        if (time < 1.25 * costs.uniform_time(found.unlimited->design) + 2 * cost_constants.patch)
            return found;

        look_closer();
        const std::optional<Design> model = typical_design(aim.error);
        if (!model) return found;
        found.unlimited->time *= prices_.one_grid;
        found.time_without_rounding *= prices_.one_grid;
        const PatchTuner tuner(subject(geometry_, yardstick), around_);
        // The far field is weighted more until the levels fit the memory and round little enough.
        for (int step = 0; step < 8; ++step) {
            PatchSearch search(problem_, *around_, *regions_, costs, *model,
                               {least_grid_weight * std::pow(2.5, step), prices_});
            const std::vector<Patch> layout = search.layout(aim.error);
            if (layout.size() <= (model->grid.turn.is_set ? 0 : 1)) break;
            if (layout.size() == 1 && prices_.one_grid > 1) continue;  // a turned grid alone is one grid too
            const Proposal nested = tuner.tune(layout, aim.bytes);
            const double unlimited = nested.unlimited ? nested.unlimited->time : search.top().time;
            found.unlimited->time = std::min(found.unlimited->time, unlimited);
            if (nested.best || !nested.unlimited)
                found.time_without_rounding = std::min(found.time_without_rounding, unlimited);
            if (nested.best && nested.best->time < 0.9 * time) found.best = found.scheme = nested.scheme;
            if (nested.best || unlimited >= time) break;
        }
        return found;
    }

    /// A scheme with each level's error `bits` smaller. It keeps its layout, unless that fails.
    [[nodiscard]] STEWALD_SETUP Proposal refine(const Scheme& scheme, const std::vector<int>& bits,
                                                const FlowSize& yardstick, double bytes) const {
        if (scheme.is_nested()) {
            std::vector<Patch> wanted = scheme.patches;
            for (Patch& patch : wanted) patch.error = std::ldexp(patch.error, -bits[patch.level]);
            Proposal kept = PatchTuner(subject(geometry_, yardstick), scheme.around).tune(wanted, bytes);
            if (kept.comes_easily()) return kept;
        }
        return search(yardstick,
                      {std::ldexp(scheme.error, -*std::max_element(bits.begin(), bits.end())), bytes});
    }

    /// One grid for other targets, with another cutoff and `share` of the least error of a scheme, or as
    /// close to that as rounding allows.
    [[nodiscard]] STEWALD_SETUP std::optional<Scheme> second_split(const Scheme& main, double share,
                                                                   const Outline& outline,
                                                                   const FlowSize& yardstick,
                                                                   double bytes) const {
        const Tuner tuner(subject(outline, yardstick));
        double least = unbounded;
        for (const Patch& patch : main.patches) least = std::min(least, patch.error / patch.share_of_error());
        for (int bits = 0; std::ldexp(share * least, bits) < 4 * main.error; ++bits) {
            const Tuning tuning = tuner.tune({std::ldexp(share * least, bits), bytes, main.design.cutoff});
            if (tuning.comes_easily() || (tuning.best && tuning.best->time <= 2 * main.time))
                return Scheme::of_one_grid(*tuning.best, outline, yardstick);
        }
        return std::nullopt;
    }

    /// A scheme of earlier points on these, if they fit it. Patches need the same points, after small moves.
    [[nodiscard]] STEWALD_SETUP std::optional<Scheme> carry(Scheme scheme, const Outline& outline,
                                                            const FlowSize& yardstick, Move move) const {
        if (scheme.is_nested() && move == Move::large) return std::nullopt;
        if (!scheme.follow(problem_, geometry_, move == Move::nudge)) return std::nullopt;
        if (move != Move::large) return scheme;
        return Scheme::of_one_grid(Tuner(subject(outline, yardstick)).assess(scheme.design), outline,
                                   yardstick);
    }

private:
    /// The time hardly changes near the best cutoff, so a near tie goes to the grid that takes less memory.
    static constexpr double least_grid_weight = 1.3;

    /// No process keeps what another has failed to make.
    STEWALD_SETUP void look_closer() const {
        if (regions_) return;
        std::shared_ptr<const Surroundings> around;
        std::unique_ptr<const Regions> regions;
        problem_.team->together([&] {
            around = std::make_shared<Surroundings>(problem_, geometry_);
            regions = std::make_unique<Regions>(*around);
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
        Problem problem = problem_.with({problem_.traits().wall});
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
        turn_top(problem_, *around_, (*regions_)[0], design);
        return design;
    }

    Problem problem_;
    Geometry geometry_;
    Distances distances_;
    Box box_;
    Room room_;
    bool is_in_given_box_ = false;
    LayoutPrices prices_ = layout_prices;
    mutable std::shared_ptr<const Surroundings> around_;
    mutable std::unique_ptr<const Regions> regions_;
};

}  // namespace stewald::detail
