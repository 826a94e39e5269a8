#pragma once

// A Green's table truncated at the box of separations. The smooth kernel is written as
//     short part + sum over t <= t0 of weight(t) exp(-t^2 x^2) exp(-t^2 y^2) exp(-t^2 z^2),
// from H = (2 / sqrt pi) int exp(-t^2 r^2) dt and B = (1 / sqrt pi) int (1 - exp(-t^2 r^2)) / t^2 dt. The
// short part dies out within the padding, so its radial transform serves as it is. Each Gaussian is made
// periodic axis by axis: tapered on a free axis, summed over the lattice on a periodic one.
//
// A softened kernel takes all this at r^2 + e^2, so each Gaussian gains a factor exp(-t^2 e^2).
//
// A patch subtracts its outer split: the Gaussians then start at t1, and OuterWaves has the rest.
//
// Only one-dimensional transforms are needed. They are taken in extended precision, because the symbols and
// the factor x3 y3 would amplify the rounding of a sampled table by (k L)^2.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "stewald/far/green_tables.hpp"
#include "stewald/tables/box_recipe.hpp"
#include "stewald/tables/outer_waves.hpp"
#include "stewald/tables/plane_mean.hpp"
#include "stewald/tables/softened_transform.hpp"

namespace stewald::detail {

/// A split as a grid holds it: nothing beyond the band.
struct Smoothing {
    const ProlateSplit& split;
    double cutoff;
    double band;
};

class BoxTable final : public TableBuilder {
public:
    /// A patch has an `outer` split.
    STEWALD_SETUP BoxTable(const Grid& grid, const TableKind& kind, const BoxRecipe& recipe,
                           const Smoothing& own, const Smoothing* outer, int threads)
        : grid_(grid), green_(kind.green), recipe_(recipe), axes_(recipe.factors(kind.image)) {
        for (std::size_t q = 0; q < recipe.ts.size(); ++q) weights_.push_back(recipe.weight(green_, q));
        const auto from_gaussian = [&](double t, Wide k) {
            return gaussian_deficit(green_, square(k / (2 * t)));
        };
        const Wide cell = static_cast<Wide>(grid[0].spacing) * grid[1].spacing * grid[2].spacing;
        const auto short_part = [&](Wide k) {
            return green_transform(green_, k) *
                   (from_gaussian(recipe.t0, k) - own.split.deficit(green_, k * own.cutoff)) / cell;
        };
        const auto tabulate = [&](const Function& transform, double panel, const RadialExtent& extent) {
            // A panel ends where the transform jumps.
            const RadialFunction plain(transform, extent.jump / std::ceil(extent.jump / panel), extent.band,
                                       threads);
            return recipe.softening > 0 ? softened(plain, recipe.softening, extent, threads) : plain;
        };
        if (recipe.has_peak)
            short_part_ = tabulate(short_part, std::min(2.5 / own.cutoff, 1.4 * recipe.t0),
                                   {std::max(own.cutoff, 7 / recipe.t0), own.band, own.band});
        for (Index j = 0; short_part_ && grid.has_mean_flow() && j < grid.modes_in_band(0, 0); ++j) {
            // At k = 0 the short part is a limit.
            const Wide k = std::max(grid[2].wide_wavenumber(j), 1e-10L * grid[2].wavenumber(1));
            short_means_.push_back(recipe.softening > 0 ? (*short_part_)(static_cast<double>(k))
                                                        : short_part(k));
        }
        if (outer == nullptr) return;
        const auto waves = [&](Wide k) {
            const Wide deficit = k < outer->band ? outer->split.deficit(green_, k * outer->cutoff) : 1;
            return green_transform(green_, k) * (deficit - from_gaussian(recipe.t1, k));
        };
        waves_.emplace(tabulate(waves, 2.5 / outer->cutoff,
                                {std::max(outer->cutoff, 7 / recipe.t1), recipe.outer_band, outer->band}),
                       axes_, threads);
    }

    void write_pencil(Index ix, Index iy, Index count, double* re, double* im, int /*worker*/) override {
        const Index count_of_gaussians = std::ssize(weights_);
        std::vector<double> factors(count_of_gaussians);
        for (Index q = 0; q < count_of_gaussians; ++q)
            factors[q] = weights_[q] * axes_[0]->gaussians[q].re[ix] * axes_[1]->gaussians[q].re[iy];
        const double horizontal = square(grid_[0].wavenumber(ix)) + square(grid_[1].wavenumber(iy));
        const double step = grid_[2].wavenumber(1);
        Pack kz = {};
        for (int lane = 0; lane < lanes; ++lane) kz[lane] = lane;
        for (Index j = 0; j < count; j += lanes, kz += real(lanes)) {
            const Pack k2 = horizontal + square(step * kz);
            const Pack radial = short_part_ ? (*short_part_)(k2 * inverse_distance(k2)) : Pack{};
            Complex<Pack> sum = {};
            for (Index q = 0; q < count_of_gaussians; ++q) {
                sum.re += factors[q] * load(&axes_[2]->gaussians[q].re[j]);
                if (im) sum.im += factors[q] * load(&axes_[2]->gaussians[q].im[j]);
            }
            store(re + j, sum.re + radial * load(&axes_[2]->phases.re[j]));
            if (im) store(im + j, sum.im + radial * load(&axes_[2]->phases.im[j]));
        }
        if (waves_) waves_->add_pencil(ix, iy, count, re, im);
        if (recipe_.is_row_above_wall && green_ == Green::biharmonic) re[0] += row_ends(ix, iy);
        // A triply periodic cell has no mean flow or pressure. With fewer axes, B's mean is huge and has no
        // effect.
        const int tapered = grid_.tapered_axes();
        if (ix == 0 && iy == 0 && !waves_ && (tapered == 0 || (tapered < 3 && green_ == Green::biharmonic)))
            re[0] = 0;
    }

    [[nodiscard]] STEWALD_SETUP std::vector<MeanMode> plane_means(Extent extent) const override {
        std::vector<MeanMode> means(grid_.modes_in_band(0, 0));
        const Wide area = static_cast<Wide>(grid_[0].spacing) * grid_[1].spacing;
        const AxisFactors& z_axis = *axes_[2];
        std::vector<Wide> short_part = short_means_;
        for (int n = 0; n < std::ssize(MeanMode{}); ++n) {
            const std::vector<WideMode> modes = z_axis.taper->transform([&](Wide offset) {
                const Wide z = z_axis.taper->centre() + offset;
                const Wide mean = gaussians_mean(recipe_, green_, n, z);
                if (waves_) return mean / area + waves_->plane_mean(n, z);
                return (extent == Extent::local ? mean - far_mean(green_, n, z) : mean) / area;
            });
            for (Index j = 0; j < std::ssize(means); ++j) {
                means[j][n] = modes[j];
                for (int power = 0; power < n; ++power) means[j][n] = -times_i(means[j][n]);
                if (short_part.empty()) continue;
                means[j][n] = means[j][n] + short_part[j] * z_axis.wide_phases[j];
                short_part[j] *= grid_[2].wide_wavenumber(j);
            }
        }
        return means;
    }

private:
    /// Along a row of period L, the lattice sum of B's second derivative is 2 / L, from the row's ends. No
    /// periodic table can hold that. The wall cancels all of it but the vertical flow, which is the same as
    /// that of y^2 / L, with y the other horizontal axis. The recipe's last Gaussian is so wide that it is a
    /// constant less (t y)^2.
    [[nodiscard]] double row_ends(Index ix, Index iy) const {
        const double weight = -1 / (std::sqrt(pi) * static_cast<double>(recipe_.ts.back()));
        return weight * axes_[0]->gaussians.back().re[ix] * axes_[1]->gaussians.back().re[iy] *
               real(grid_[2].size);
    }

    Grid grid_;
    Green green_;
    const BoxRecipe& recipe_;
    BoxFactors axes_;
    std::vector<double> weights_;  ///< of the Gaussians
    std::optional<OuterWaves> waves_;
    std::optional<RadialFunction> short_part_;
    std::vector<Wide> short_means_;  ///< its modes with kx = ky = 0
};

}  // namespace stewald::detail
