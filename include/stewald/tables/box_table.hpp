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
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "stewald/far/green_tables.hpp"
#include "stewald/tables/outer_waves.hpp"

namespace stewald::detail {

/// The smooth kernel of a table: that of a split, less that of an outer one in a patch.
struct Smoothing {
    const Split& split;
    double cutoff;
    TaperShape taper;
    std::optional<Outer> outer;
};

class BoxTable final : public TableBuilder {
public:
    STEWALD_SETUP BoxTable(const Grid& grid, const TableKind& kind, const Smoothing& smoothing, int threads)
        : grid_(grid), green_(kind.green) {
        const double cutoff = smoothing.cutoff;
        const TaperShape& taper = smoothing.taper;
        // `range` is how far the short part may reach, and `reach` how far the Gaussians must be right.
        double range = 6 * cutoff;
        double reach2 = 0;
        double spacing = 0;
        bool has_peak = true;
        const Wide first_height = kind.image ? 2 * grid.node_position(2, 0) : 0;
        for (int d = 0; d < 3; ++d) {
            const Axis& axis = grid[d];
            spacing = std::max(spacing, axis.spacing);
            if (!axis.tapered) {
                reach2 += square(13 / axis.wavenumber(1));  // exp(-k^2 / 4 t^2) vanishes for t below k / 13
                continue;
            }
            const Separations separations =
                kind.image && d == 2 ? Separations::of_image(axis.low, axis.extent, taper.half_width())
                                     : Separations::direct(axis.reach, taper.half_width());
            tapers_[d].emplace(axis, separations, taper, d == 2 ? first_height : 0);
            has_peak = separations.has_peak;
            range = has_peak ? std::min(range, axis.period() - separations.high) : separations.low;
            reach2 += square(separations.high + taper.half_width());
        }
        // As far below rounding at `range` as needed, but never wider in k than the grid resolves.
        t0_ = std::min(std::sqrt(45.0) / range, std::sqrt(pi / (2 * spacing * range)));
        if (smoothing.outer) {
            waves_.emplace(grid, green_, *smoothing.outer, std::min(taper.bandwidth + 3, 45.0), tapers_,
                           threads);
            t1_ = waves_->t1;
            t0_ = std::max(t0_, t1_);
        }
        for (Index j = 0; j < grid_[2].size / 2; ++j) {
            const Wide angle = 2 * wide_pi * static_cast<Wide>(j) / static_cast<Wide>(grid_[2].size) *
                               (first_height / grid_[2].spacing);
            phases_.push_back({static_cast<double>(cosine(angle)), static_cast<double>(sine(angle))});
        }
        if (has_peak) tabulate_short_part(smoothing.split, cutoff, threads);
        if (t0_ > t1_) tabulate_gaussians(std::sqrt(reach2), taper.bandwidth, threads);
    }

    void write_pencil(Index ix, Index iy, Index count, double* re, double* im, int /*worker*/) override {
        std::fill_n(re, count, 0.0);
        if (im) std::fill_n(im, count, 0.0);
        // The parts of a patch's table cancel only within the band.
        if (waves_) count = std::min(count, grid_.modes_in_band(ix, iy));
        if (waves_) waves_->add_pencil(ix, iy, count, re, im, phases_.data());
        for (const Gaussian& g : gaussians_) {
            const double factor = g.weight * g.re[0][ix] * g.re[1][iy];
            if (factor == 0) continue;
            add_multiple(factor, g.re[2].data(), count, re);
            if (im) add_multiple(factor, g.z_im.data(), count, im);
        }
        if (!short_part_) return;
        const double horizontal = square(grid_[0].wavenumber(ix)) + square(grid_[1].wavenumber(iy));
        const double step = grid_[2].wavenumber(1);
        for (Index j = 0; j < count; ++j) {
            const double value = (*short_part_)(std::sqrt(horizontal + square(step * real(j))));
            re[j] += value * phases_[j].re;
            if (im) im[j] += value * phases_[j].im;
        }
        // A triply periodic cell has no mean flow or pressure.
        if (ix == 0 && iy == 0 && !tapers_[2] && !waves_) re[0] = 0;
    }

    [[nodiscard]] STEWALD_SETUP std::vector<MeanMode> plane_means(Index count) const override {
        std::vector<MeanMode> means(count);
        const Wide area = static_cast<Wide>(grid_[0].spacing) * grid_[1].spacing;
        for (int n = 0; n < std::ssize(MeanMode{}); ++n) {
            const auto modes = tapers_[2]->transform([&](Wide offset) {
                const Wide z = tapers_[2]->centre() + offset;
                const Wide mean = plane_mean(green_, n, z, t0_) / area;
                return waves_ ? mean - plane_mean(green_, n, z, t1_) / area + waves_->plane_mean(n, z) : mean;
            });
            for (Index j = 0; j < count; ++j) {
                Complex<double> value = {static_cast<double>(modes[j].re), static_cast<double>(modes[j].im)};
                for (int power = 0; power < n; ++power) value = -times_i(value);
                const double kz = grid_[2].wavenumber(j);
                means[j][n] = short_part_ ? value + std::pow(kz, n) * (*short_part_)(kz)*phases_[j] : value;
            }
        }
        return means;
    }

private:
    struct Gaussian {
        double weight = 0;
        std::array<std::vector<double>, 3> re;
        std::vector<double> z_im;
    };

    STEWALD_SETUP void tabulate_short_part(const Split& split, double cutoff, int threads) {
        const Wide cell = static_cast<Wide>(grid_[0].spacing) * grid_[1].spacing * grid_[2].spacing;
        const auto transform = [&](Wide k) {
            const Wide difference =
                gaussian_deficit(green_, square(k / (2 * t0_))) - split.deficit(green_, k * cutoff);
            return green_transform(green_, k) * difference / cell;
        };
        short_part_.emplace(transform, std::min(2.5 / cutoff, 1.4 * t0_), grid_.band, threads);
    }

    /// Gauss-Legendre quadrature in s, with t = sinh(s) / reach, resolves every scale from reach to 1 / t0.
    STEWALD_SETUP void tabulate_gaussians(double reach, double bandwidth, int threads) {
        const Wide first_s = std::asinh(static_cast<Wide>(t1_) * reach);
        const Wide last_s = std::asinh(static_cast<Wide>(t0_) * reach);
        // From t = 0 the integrand is even, and half of a rule on both sides will do.
        const int count = static_cast<int>((last_s - first_s) * std::min(bandwidth + 6, 44.0) / pi) + 10;
        const EvenQuadrature rule(t1_ > 0 ? (count + 1) / 2 : count);
        const Wide half = t1_ > 0 ? (last_s - first_s) / 2 : last_s;
        gaussians_.resize(t1_ > 0 ? 2 * rule.size() : rule.size());
        for_each_task(threads, std::ssize(gaussians_), [&](Index q, int /*worker*/) {
            const Index node = q % rule.size();
            const Wide s = last_s - half + (q == node ? half : -half) * rule.nodes[node];
            const Wide t = std::sinh(s) / reach;
            const Wide dt = half * rule.weights[node] * std::cosh(s) / reach;
            Gaussian& g = gaussians_[q];
            g.weight =
                static_cast<double>(dt / std::sqrt(wide_pi) * (green_ == Green::harmonic ? 2 : -1 / (t * t)));
            for (int d = 0; d < 3; ++d) {
                const std::vector<Complex<Wide>> modes = gaussian_modes(d, t);
                // Flushed, to keep denormal numbers out of the products.
                const auto narrow = [](Wide x) {
                    return std::abs(x) < 1e-80L ? 0.0 : static_cast<double>(x);
                };
                for (Index j = 0; j < grid_[d].size / 2; ++j) {
                    g.re[d].push_back(narrow(modes[j].re));
                    if (d == 2) g.z_im.push_back(narrow(modes[j].im));
                }
            }
        });
    }

    [[nodiscard]] STEWALD_SETUP std::vector<Complex<Wide>> gaussian_modes(int d, Wide t) const {
        const Axis& axis = grid_[d];
        std::vector<Complex<Wide>> modes(axis.size / 2);
        if (!axis.tapered) {
            for (Index j = 0; j < axis.size / 2; ++j)
                modes[j].re =
                    std::sqrt(wide_pi) / (t * axis.spacing) * std::exp(-square(axis.wavenumber(j) / (2 * t)));
            for (Index j = 0; j < axis.size / 2 && d == 2; ++j)
                modes[j] = {modes[j].re * phases_[j].re, modes[j].re * phases_[j].im};
            return modes;
        }
        const Wide centre = tapers_[d]->centre();
        const Wide reach = tapers_[d]->reach();
        if (t * t * reach * (reach + 2 * std::abs(centre)) > 1)
            return tapers_[d]->transform([&](Wide x) { return std::exp(-square(t * (centre + x))); });
        // A nearly constant function keeps its digits as the difference from its central value.
        const Wide level = std::exp(-square(t * centre));
        modes =
            tapers_[d]->transform([&](Wide x) { return level * std::expm1(-t * t * x * (x + 2 * centre)); });
        modes[0].re += level * static_cast<Wide>(axis.size);
        return modes;
    }

    /// In a doubly periodic cell the integrals over t diverge at kx = ky = 0. Their finite parts are the
    /// one-dimensional Green's functions -2 pi |z| and -(2 pi / 3) |z|^3, smoothed by t0. This is derivative
    /// n.
    [[nodiscard]] STEWALD_SETUP static Wide plane_mean(Green green, int n, Wide z, Wide t0) {
        const Wide x = t0 * z;
        const auto harmonic = [&](int order) {
            return order < 0 ? 0 : plane_mean(Green::harmonic, order, z, t0);
        };
        if (green == Green::biharmonic && n > 0)
            return z * harmonic(n - 1) + (n - 1) * harmonic(n - 2);  // B' = z H
        if (n > 2) return -2 * t0 * (x * harmonic(n - 1) + (n > 3 ? (n - 3) * t0 * harmonic(n - 2) : 0));
        const Wide bump = std::exp(-x * x) / (t0 * std::sqrt(wide_pi));
        if (green == Green::biharmonic) return (z * z * harmonic(0) + wide_pi * bump / (t0 * t0)) / 3;
        return -2 * wide_pi * (n == 0 ? z * std::erf(x) + bump : n == 1 ? std::erf(x) : 2 * t0 * t0 * bump);
    }

    Grid grid_;
    Green green_;
    double t0_ = 0;
    double t1_ = 0;
    std::array<std::optional<Taper>, 3> tapers_;
    std::vector<Gaussian> gaussians_;
    std::optional<OuterWaves> waves_;
    std::optional<RadialFunction> short_part_;
    std::vector<Complex<double>> phases_;
};

}  // namespace stewald::detail
