#pragma once

// The Ewald sum of a grid that feels the top wall. docs/slit-method.md has the method.

#include <memory>
#include <optional>

#include "stewald/engine/ewald_sum.hpp"
#include "stewald/slit/long_waves.hpp"
#include "stewald/slit/slit_pairs.hpp"
#include "stewald/slit/slit_pencils.hpp"
#include "stewald/slit/top_images.hpp"
#include "stewald/slit/wide_pairs.hpp"

namespace stewald::detail {

class SlitOperators final : public EwaldOperators {
public:
    STEWALD_SETUP SlitOperators(const Problem& whole, const Design& design)
        : EwaldOperators(design.has_terms() ? make_near_rule(whole, design) : NearRule{}),
          problem(whole),
          kernel(static_cast<const SlitPairs&>(*whole.exact_sums).kernel(whole)),
          cutoff(design.cutoff),
          top_images(near) {
        top_images.images_only = true;
        if (problem.skips_bottom) near.image.reset();
        const Window window = make_window(design);
        const std::shared_ptr<const GridFlow> flow =
            design.has_smooth_flow() ? std::make_shared<GridFlow>(problem, kernel, design, window) : nullptr;
        if (flow && !problem.periodic()) long_waves.emplace(flow, problem.threads);
        SlitPencils::Parts parts = {nullptr, nullptr, flow};
        if (design.is_wide())
            wide_tables.emplace(kernel, design.slit_error,
                                Carried{[flow](double k) { return flow->share(k); }, flow->waves.shortest,
                                        design.cutoff / kernel.height});
        if (design.has_terms()) {
            const Range planes = {0, design.grid[0].size / 2};
            Design mirrored = design;
            mirrored.grid = design.grid.mirrored(kernel.height);
            parts.bottom = make_pencils(problem.with({!problem.skips_bottom}), design, window, planes);
            parts.top = make_pencils(problem.with({true}), mirrored, window, planes, true);
        }
        far.emplace(far_rule_of(
            problem, design.grid, window,
            std::make_unique<SlitPencils>(kernel, design.grid, std::move(parts), problem.threads)));
        if (const std::optional<Design> second = design.second_grid(problem))
            of_second_grid = std::make_shared<SlitOperators>(problem, *second);
    }

    const Problem problem;
    const SlitKernel& kernel;
    double cutoff;
    NearRule top_images;
    std::optional<LongWaves> long_waves;
    std::optional<SlitTables> wide_tables;
    std::shared_ptr<const SlitOperators> of_second_grid;
};

class SlitSum final : public FastSum {
public:
    STEWALD_SETUP void add(const Apply& apply) const override {
        for (int side = 0; side < apply.sides.count && apply.part != Part::near_only; ++side) {
            const Apply one = apply.from_side(side);
            const NodeValues strengths = grid_->spread(one);
            if (own_.long_waves) own_.long_waves->solve(one, strengths, threads_);
            const Spectrum spectrum = grid_->transform_rows(one, strengths);
            grid_->convolve(one, spectrum, grid_->all_planes());
            const NodeValues flow = grid_->restore_rows(one, spectrum);
            if (own_.long_waves) own_.long_waves->add(one, flow, threads_);
            grid_->gather(one, flow);
        }
        if (second_grid_) second_grid_->add(apply);
        if (apply.part == Part::far_only) return;
        for (int side = 0; side < apply.sides.count && wide_pairs_; ++side)
            wide_pairs_->add(own_.wide_tables->of(own_.problem, apply.loops), apply.from_side(side));
        if (near_field_) near_field_->add(apply);
        if (top_images_) top_images_->add(apply);
    }

    STEWALD_SETUP SlitSum(const SumInput& input, const std::shared_ptr<const EwaldOperators>& shared,
                          int threads)
        : own_(static_cast<const SlitOperators&>(*shared)), threads_(threads) {
        operators = shared;
        if (input.part != Part::far_only && own_.wide_tables) {
            wide_pairs_.emplace(input.points, input.lattice, own_.cutoff, threads_);
        } else if (input.part != Part::far_only) {
            near_field_.emplace(own_.near, input.lattice, input.points, threads_, input.reciprocal);
            top_images_.emplace(own_.kernel, own_.top_images, input, threads_);
        }
        if (input.part == Part::near_only) return;
        grid_.emplace(*own_.far, Range{0, own_.far->grid[1].nodes}, input.points, threads_);
        if (!own_.long_waves) grid_->skip_empty_rows();
        if (own_.of_second_grid)
            second_grid_ = std::make_unique<SlitSum>(SumInput{input.points, input.lattice, Part::far_only},
                                                     own_.of_second_grid, threads_);
    }

    /// Patches far from the top wall, and the overlaps of large spheres, are plain sums.
    STEWALD_SETUP static std::shared_ptr<const FastSum> make(
        const Problem& problem, const SumInput& input, const Design& design,
        const std::shared_ptr<const EwaldOperators>& operators) {
        if (!problem.has_top() || (operators && !operators->far))
            return EwaldSum::make(problem, input, design, operators);
        return std::make_shared<SlitSum>(
            input, operators ? operators : std::make_shared<SlitOperators>(problem, design), problem.threads);
    }

private:
    const SlitOperators& own_;
    int threads_;
    std::optional<GridStages> grid_;
    std::unique_ptr<const SlitSum> second_grid_;
    std::optional<NearField> near_field_;
    std::optional<TopImages> top_images_;
    std::optional<WidePairs> wide_pairs_;
};

}  // namespace stewald::detail
