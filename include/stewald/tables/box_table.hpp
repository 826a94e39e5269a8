#pragma once

// A Green's table truncated at the box of separations. The smooth kernel is written as
//     short part + sum over t <= t0 of weight(t) exp(-t^2 x^2) exp(-t^2 y^2) exp(-t^2 z^2),
// from H = (2 / sqrt pi) int exp(-t^2 r^2) dt and B = (1 / sqrt pi) int (1 - exp(-t^2 r^2)) / t^2 dt. The
// short part dies out within the padding, so its radial transform serves as it is. Each Gaussian is made
// periodic axis by axis: tapered on a free axis, summed over the lattice on a periodic one.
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

namespace stewald::detail {

/// A split as a grid holds it: nothing beyond the band.
struct Smoothing {
    const Split& split;
    double cutoff;
    double band;
};

class BoxTable final : public TableBuilder {
public:
    /// A patch has an `outer` split.
    STEWALD_SETUP BoxTable(const Grid& grid, const TableKind& kind, const BoxRecipe& recipe,
                           const Smoothing& own, const Smoothing* outer, int threads)
        : grid_(grid), green_(kind.green), recipe_(recipe), axes_(recipe.factors(kind.image)) {
        for (std::size_t q = 0; q < recipe.ts.size(); ++q)
            weights_.push_back(
                static_cast<double>(recipe.dts[q] / std::sqrt(wide_pi) *
                                    (green_ == Green::harmonic ? 2 : -1 / square(recipe.ts[q]))));
        const auto from_gaussian = [&](double t, Wide k) {
            return gaussian_deficit(green_, square(k / (2 * t)));
        };
        const Wide cell = static_cast<Wide>(grid[0].spacing) * grid[1].spacing * grid[2].spacing;
        const auto short_part = [&](Wide k) {
            return green_transform(green_, k) *
                   (from_gaussian(recipe.t0, k) - own.split.deficit(green_, k * own.cutoff)) / cell;
        };
        if (recipe.has_peak)
            short_part_.emplace(short_part, std::min(2.5 / own.cutoff, 1.4 * recipe.t0), own.band, threads);
        if (outer == nullptr) return;
        const auto waves = [&](Wide k) {
            const Wide deficit = k < outer->band ? outer->split.deficit(green_, k * outer->cutoff) : 1;
            return green_transform(green_, k) * (deficit - from_gaussian(recipe.t1, k));
        };
        // A panel ends where the outer split does.
        const double panel = outer->band / std::ceil(outer->band * outer->cutoff / 2.5);
        waves_.emplace(RadialFunction(waves, panel, recipe.outer_band, threads), axes_, threads);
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
        // A triply periodic cell has no mean flow or pressure.
        if (ix == 0 && iy == 0 && !grid_[2].tapered && !waves_) re[0] = 0;
    }

    [[nodiscard]] STEWALD_SETUP std::vector<MeanMode> plane_means(Index count) const override {
        std::vector<MeanMode> means(count);
        const Wide area = static_cast<Wide>(grid_[0].spacing) * grid_[1].spacing;
        const AxisFactors& z_axis = *axes_[2];
        for (int n = 0; n < std::ssize(MeanMode{}); ++n) {
            const Factor modes(z_axis.taper->transform([&](Wide offset) {
                const Wide z = z_axis.taper->centre() + offset;
                const Wide mean = plane_mean(green_, n, z, recipe_.t0) / area;
                return waves_ ? mean - plane_mean(green_, n, z, recipe_.t1) / area + waves_->plane_mean(n, z)
                              : mean;
            }),
                               0);
            for (Index j = 0; j < count; ++j) {
                Complex<double> value = {modes.re[j], modes.im[j]};
                for (int power = 0; power < n; ++power) value = -times_i(value);
                const double kz = grid_[2].wavenumber(j);
                const Complex<double> phase = {z_axis.phases.re[j], z_axis.phases.im[j]};
                means[j][n] = short_part_ ? value + std::pow(kz, n) * (*short_part_)(kz)*phase : value;
            }
        }
        return means;
    }

private:
    /// In a doubly periodic cell the integrals over t diverge at kx = ky = 0. Their finite parts are the
    /// one-dimensional Green's functions -2 pi |z| and -(2 pi / 3) |z|^3, smoothed by t. This is derivative
    /// n.
    [[nodiscard]] STEWALD_SETUP static Wide plane_mean(Green green, int n, Wide z, Wide t) {
        const Wide x = t * z;
        const Wide bump = std::abs(x) < 9 ? std::exp(-x * x) / (t * std::sqrt(wide_pi)) : 0;
        const Wide step = std::erf(x);
        // Derivatives 0 to 6 of H, after two zeros.
        Wide h[9] = {0, 0, -2 * wide_pi * (z * step + bump), -2 * wide_pi * step,
                     -4 * wide_pi * t * t * bump};
        for (int order = 3; order <= n; ++order)
            h[order + 2] = -2 * t * (x * h[order + 1] + (order - 3) * t * h[order]);
        if (green == Green::harmonic) return h[n + 2];
        return n > 0 ? z * h[n + 1] + (n - 1) * h[n]
                     : (z * z * h[2] + wide_pi * bump / (t * t)) / 3;  // B' = z H
    }

    Grid grid_;
    Green green_;
    const BoxRecipe& recipe_;
    BoxFactors axes_;
    std::vector<double> weights_;  ///< of the Gaussians
    std::optional<OuterWaves> waves_;
    std::optional<RadialFunction> short_part_;
};

}  // namespace stewald::detail
