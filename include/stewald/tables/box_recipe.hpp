#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "stewald/split/split.hpp"
#include "stewald/tables/axis_factors.hpp"

namespace stewald::detail {

/// The Gaussians and waves of a grid's tables, with their transforms along each axis. See BoxTable.
class BoxRecipe {
public:
    /// The cutoff of the split, and for a patch those of its kernel and the band of the outer split.
    struct Scales {
        double cutoff;
        double outer_reach;
        double outer_band;
        double softening;
        bool wall;
    };

    enum Serves { direct = 1, image = 2, both = 3 };

    STEWALD_SETUP BoxRecipe(const Grid& grid, Serves serves, const TaperShape& taper, const Scales& scales,
                            int threads) {
        // `range` is how far the short part may reach, and `reach` how far the Gaussians must be right.
        double range = 6 * scales.cutoff;
        Point reach = {};
        double resolved = grid.band / Grid::band_margin;
        for (int a = 0; a < 4; ++a) {
            const int d = std::min(a, 2);
            if (a >= 2 && (serves & (a == 2 ? direct : image)) == 0) continue;
            const Axis& axis = grid[d];
            std::optional<Separations> separations;
            if (axis.tapered)
                separations = a == 3 ? Separations::of_image(axis.low, axis.extent, taper.half_width())
                                     : Separations::direct(axis.reach, taper.half_width());
            axes_[a].emplace(axis, separations, taper, a == 3 ? 2 * grid.node_position(2, 0) : 0);
            resolved = std::min(resolved, pi / axis.spacing);
            // On a lattice, exp(-k^2 / 4 t^2) vanishes for t below k / 13.
            reach[d] = std::max(
                reach[d], separations ? separations->high + taper.half_width() : 13 / axis.wavenumber(1));
            if (!separations) continue;
            has_peak = separations->has_peak;
            range = has_peak ? std::min(range, axis.period() - separations->high) : separations->low;
        }
        // As far below rounding at `range` as needed, but never wider in k than the grid resolves.
        t0 = std::min(std::sqrt(45.0) / range, std::sqrt(resolved / (2 * range)));
        Ingredients ingredients = {{}, scales.outer_reach, 0};
        if (scales.outer_reach > 0) {
            const double exponent = std::min(taper.bandwidth + 3, 45.0);
            t1 = std::sqrt(exponent) / scales.outer_reach;
            t0 = std::max(t0, t1);
            outer_band = ingredients.outer_band =
                std::min(std::max(scales.outer_band, 2 * exponent / scales.outer_reach), grid.band);
        }
        softening = scales.softening;
        const double farthest = std::hypot(std::hypot(reach[0], reach[1], reach[2]), softening);
        const bool along_a_line = t1 == 0 && grid.tapered_axes() == 2;
        if (t0 > t1) choose_gaussians(farthest, taper.bandwidth, t1 == 0 && !along_a_line);
        for (int d = 0; d < 3 && along_a_line; ++d)
            if (!grid[d].tapered) settle_logarithm(grid[d].period(), farthest);
        is_row_above_wall = along_a_line && scales.wall;
        ingredients.gaussians = ts;
        for (std::optional<AxisFactors>& axis : axes_)
            if (axis) axis->transform(ingredients, threads);
    }

    /// Whether one recipe can serve the direct tables and the image's.
    static bool can_share(const Grid& grid, const TaperShape& taper) {
        return !grid[2].tapered ||
               Separations::of_image(grid[2].low, grid[2].extent, taper.half_width()).has_peak;
    }

    [[nodiscard]] BoxFactors factors(bool of_image) const {
        return {&*axes_[0], &*axes_[1], &*axes_[of_image ? 3 : 2]};
    }

    /// Of Gaussian q in a Green's function.
    [[nodiscard]] STEWALD_SETUP double weight(Green green, std::size_t q) const {
        const Wide dt = green == Green::biharmonic ? -dts[q] / square(ts[q]) : 2 * dts[q];
        return static_cast<double>(dt / std::sqrt(wide_pi) * std::exp(-square(ts[q] * softening)));
    }

    bool has_peak = true;
    bool is_row_above_wall = false;
    double t0 = 0;
    double t1 = 0;
    double outer_band = 0;
    double softening = 0;
    /// A quadrature over t from t1 to t0.
    std::vector<Wide> ts;
    std::vector<Wide> dts;

private:
    /// Gauss-Legendre quadrature in s, with t = sinh(s) / reach, resolves every scale from reach to 1 / t0.
    STEWALD_SETUP void choose_gaussians(double reach, double bandwidth, bool is_even) {
        const Wide first_s = std::asinh(static_cast<Wide>(t1) * reach);
        const Wide last_s = std::asinh(static_cast<Wide>(t0) * reach);
        const int count = static_cast<int>((last_s - first_s) * std::min(bandwidth + 6, 44.0) / pi) + 10;
        // For an integrand that is even in t, one side of a rule will do.
        const EvenQuadrature rule(is_even ? count : (count + 1) / 2);
        const Wide half = is_even ? last_s : (last_s - first_s) / 2;
        for (int q = 0; q < (is_even ? 1 : 2) * rule.size(); ++q) {
            const int node = q % rule.size();
            const Wide s = last_s - half + (q == node ? half : -half) * rule.nodes[node];
            ts.push_back(std::sinh(s) / reach);
            dts.push_back(half * rule.weights[node] * std::cosh(s) / reach);
        }
    }

    /// With one periodic axis, the mean along it holds the integral of dt / t, which diverges at zero. A last
    /// node, far below the others, gives it the value at which H's mean is -(2 / period) (log(distance /
    /// period) - 1 / 2).
    STEWALD_SETUP void settle_logarithm(double period, double reach) {
        Wide missing = std::log(static_cast<Wide>(t0) * period) + (std::numbers::egamma_v<Wide> + 1) / 2;
        for (std::size_t q = 0; q < ts.size(); ++q) missing -= dts[q] / ts[q];
        ts.push_back(1e-10L / reach);
        dts.push_back(missing * ts.back());
    }

    std::array<std::optional<AxisFactors>, 4> axes_;  ///< x, y, z, and z for the image
};

}  // namespace stewald::detail
