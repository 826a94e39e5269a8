#pragma once

#include <cmath>
#include <memory>

#include "stewald/far/grid_stages.hpp"
#include "stewald/models/design.hpp"
#include "stewald/near/near_field.hpp"
#include "stewald/split/fit_ladder.hpp"
#include "stewald/tables/box_table.hpp"
#include "stewald/tables/vico_table.hpp"

namespace stewald::detail {

/// The part of an Ewald sum that depends on the box but not on the points. This is the only place where the
/// two methods differ: in the split, the window and the table builder.
class EwaldOperators {
public:
    /// `planes` are the kx that this process solves.
    STEWALD_SETUP EwaldOperators(const Problem& problem, const Design& design, Range planes)
        : near(make_near_rule(problem, design)), far(make_far_rule(problem, design, planes)) {}

    explicit EwaldOperators(const NearRule& rule) : near(rule) {}

    NearRule near;
    std::optional<FarRule> far;

protected:
    STEWALD_SETUP static ProlateSplit prolate_split(const OuterSplit& split, bool image) {
        return {image ? split.image_bandwidth : split.bandwidth, split.band * split.cutoff_of(image) + 3};
    }

    STEWALD_SETUP static NearRule make_near_rule(const Problem& problem, const Design& design) {
        const KernelTraits& kernel = problem.traits();
        const auto fit = [&](bool image, double cutoff, int last_rung) {
            const Range rungs = {kernel.first_rung, last_rung + (problem.options.derivatives ? 2 : 1)};
            SmoothLadder ladder =
                design.method == Method::gaussian_ewald
                    ? fit_ladder(GaussianSplit(design.bandwidth), cutoff, rungs, design.fit_error)
                    : fit_ladder(prolate_split(design.as_outer(), image), cutoff, rungs, design.fit_error,
                                 true);
            ladder.reach = kernel.reach(cutoff);
            return ladder;
        };
        NearRule rule = {fit(false, design.cutoff, kernel.last_rung), std::nullopt, design.cell_edge,
                         design.keeps_lists};
        if (kernel.wall) rule.image = fit(true, design.image_cutoff, kernel.last_image_rung);
        return rule;
    }

    STEWALD_SETUP static FarRule make_far_rule(const Problem& problem, const Design& design, Range planes) {
        const Window window = make_window(design);
        return far_rule_of(problem, design.grid, window, make_pencils(problem, design, window, planes));
    }

    static FarRule far_rule_of(const Problem& problem, const Grid& grid, const Window& window,
                               std::unique_ptr<const Pencils> pencils) {
        return {grid, problem.traits().has_radius_grids(), window, RowTransform(grid[0]),
                PlaneSolver(grid, std::move(pencils))};
    }

    STEWALD_SETUP static Window make_window(const Design& design) {
        const double beta = design.window_bandwidth;
        const Function gaussian = [beta](Wide t) { return std::exp(-beta * t * t); };
        LegendreSeries lowered = prolate(beta);
        lowered.coefficients[0] -= lowered(1);  // to end without a jump
        return {design.method == Method::gaussian_ewald ? gaussian : lowered, design.width,
                0.1 * std::exp(-beta), design.single, design.grid.has_mean_flow()};
    }

    STEWALD_SETUP static std::unique_ptr<const Pencils> make_pencils(const Problem& problem,
                                                                     const Design& design,
                                                                     const Window& window, Range planes,
                                                                     bool images_only = false) {
        const Grid& grid = design.grid;
        const OuterSplit& outer = design.outer;
        const bool wall = problem.traits().wall;
        const bool shared = wall && BoxRecipe::can_share(grid, design.taper);
        std::optional<BoxRecipe> recipes[2];
        const auto make_builder = [&](const TableKind& kind) -> std::unique_ptr<TableBuilder> {
            if (design.method == Method::gaussian_ewald)
                return std::make_unique<VicoTable>(grid, kind, design.xi(), problem.threads);
            std::optional<BoxRecipe>& recipe = recipes[kind.image && !shared ? 1 : 0];
            if (!recipe)
                recipe.emplace(grid,
                               shared       ? BoxRecipe::both
                               : kind.image ? BoxRecipe::image
                                            : BoxRecipe::direct,
                               design.taper,
                               BoxRecipe::Scales{design.cutoff, outer.cutoff_of(wall), outer.band,
                                                 problem.traits().softening, wall},
                               problem.threads);
            const ProlateSplit split = prolate_split(design.as_outer(), kind.image);
            const Smoothing own = {split, design.as_outer().cutoff_of(kind.image), grid.band};
            if (outer.cutoff == 0)
                return std::make_unique<BoxTable>(grid, kind, *recipe, own, nullptr, problem.threads);
            const ProlateSplit outer_split = prolate_split(outer, kind.image);
            const Smoothing above = {outer_split, outer.cutoff_of(kind.image), outer.band};
            return std::make_unique<BoxTable>(grid, kind, *recipe, own, &above, problem.threads);
        };
        return std::make_unique<PencilSolver>(
            grid, window, problem, GreenTables(problem, grid, window, planes, make_builder, images_only));
    }
};

}  // namespace stewald::detail
