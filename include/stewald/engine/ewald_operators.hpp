#pragma once

#include <cmath>
#include <memory>

#include "stewald/far/box_table.hpp"
#include "stewald/far/plane_solver.hpp"
#include "stewald/far/row_transform.hpp"
#include "stewald/far/vico_table.hpp"
#include "stewald/near/near_field.hpp"
#include "stewald/tuning/design.hpp"

namespace stewald::detail {

/// The part of an Ewald sum that depends on the box but not on the points. This is the only place where the
/// two methods differ: in the split, the window and the table builder.
class EwaldOperators {
public:
    /// `planes` are the kx that this process solves.
    STEWALD_SETUP EwaldOperators(const Problem& problem, const Design& design, Range planes)
        : near_rule(make_near_rule(problem, design)),
          window(make_window(design)),
          rows(design.grid[0]),
          plane_solver(design.grid, window, *problem.kernel, make_tables(problem, design, window, planes)) {}

    std::shared_ptr<const NearRule> near_rule;
    Window window;
    RowTransform rows;
    PlaneSolver plane_solver;

private:
    STEWALD_SETUP static std::unique_ptr<Split> make_split(const Design& design, bool image) {
        if (design.method == Method::gaussian_ewald) return std::make_unique<GaussianSplit>(design.bandwidth);
        const double cutoff = image ? design.image_cutoff : design.cutoff;
        return std::make_unique<ProlateSplit>(image ? design.image_bandwidth : design.bandwidth,
                                              design.grid.band * cutoff + 2);
    }

    STEWALD_SETUP static std::shared_ptr<const NearRule> make_near_rule(const Problem& problem,
                                                                        const Design& design) {
        const KernelTraits& kernel = problem.traits();
        const int extra = problem.options.derivatives ? 1 : 0;
        auto rule = std::make_shared<NearRule>();
        rule->direct = SmoothLadder(*make_split(design, false), design.cutoff, kernel.first_rung,
                                    kernel.last_rung + extra, design.fit_error);
        if (kernel.wall)
            rule->image = SmoothLadder(*make_split(design, true), design.image_cutoff, kernel.first_rung,
                                       kernel.last_image_rung + extra, design.fit_error);
        rule->cell_edge = design.cell_edge;
        return rule;
    }

    STEWALD_SETUP static Window make_window(const Design& design) {
        const double beta = design.window_bandwidth;
        const Function gaussian = [beta](Wide t) { return std::exp(-beta * t * t); };
        return {design.method == Method::gaussian_ewald ? gaussian : prolate(beta), design.width,
                0.1 * std::exp(-beta)};
    }

    STEWALD_SETUP static GreenTables make_tables(const Problem& problem, const Design& design,
                                                 const Window& window, Range planes) {
        const auto make_builder = [&](const TableKind& kind) -> std::unique_ptr<TableBuilder> {
            if (design.method == Method::gaussian_ewald)
                return std::make_unique<VicoTable>(design.grid, kind, design.xi(), problem.threads);
            return std::make_unique<BoxTable>(design.grid, kind, *make_split(design, kind.image),
                                              kind.image ? design.image_cutoff : design.cutoff, design.taper,
                                              problem.threads);
        };
        return {design.grid,  window,
                planes,       tables_needed(problem.traits(), problem.options.derivatives),
                make_builder, problem.threads};
    }
};

}  // namespace stewald::detail
