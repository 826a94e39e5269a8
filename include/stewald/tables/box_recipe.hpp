#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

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
    };

    enum Serves { direct = 1, image = 2, both = 3 };

    STEWALD_SETUP BoxRecipe(const Grid& grid, Serves serves, const TaperShape& taper, const Scales& scales,
                            int threads) {
        // `range` is how far the short part may reach, and `reach` how far the Gaussians must be right.
        double range = 6 * scales.cutoff;
        Point reach = {};
        double spacing = 0;
        for (int a = 0; a < 4; ++a) {
            const int d = std::min(a, 2);
            if (a >= 2 && (serves & (a == 2 ? direct : image)) == 0) continue;
            const Axis& axis = grid[d];
            std::optional<Separations> separations;
            if (axis.tapered)
                separations = a == 3 ? Separations::of_image(axis.low, axis.extent, taper.half_width())
                                     : Separations::direct(axis.reach, taper.half_width());
            axes_[a].emplace(axis, separations, taper, a == 3 ? 2 * grid.node_position(2, 0) : 0);
            spacing = std::max(spacing, axis.spacing);
            // On a lattice, exp(-k^2 / 4 t^2) vanishes for t below k / 13.
            reach[d] = std::max(
                reach[d], separations ? separations->high + taper.half_width() : 13 / axis.wavenumber(1));
            if (!separations) continue;
            has_peak = separations->has_peak;
            range = has_peak ? std::min(range, axis.period() - separations->high) : separations->low;
        }
        // As far below rounding at `range` as needed, but never wider in k than the grid resolves.
        t0 = std::min(std::sqrt(45.0) / range, std::sqrt(pi / (2 * spacing * range)));
        Ingredients ingredients = {{}, scales.outer_reach, 0};
        if (scales.outer_reach > 0) {
            const double exponent = std::min(taper.bandwidth + 3, 45.0);
            t1 = std::sqrt(exponent) / scales.outer_reach;
            t0 = std::max(t0, t1);
            outer_band = ingredients.outer_band =
                std::min(std::max(scales.outer_band, 2 * exponent / scales.outer_reach), grid.band);
        }
        if (t0 > t1) choose_gaussians(std::hypot(reach[0], reach[1], reach[2]), taper.bandwidth);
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

    bool has_peak = true;
    double t0 = 0;
    double t1 = 0;
    double outer_band = 0;
    /// A quadrature over t from t1 to t0.
    std::vector<Wide> ts;
    std::vector<Wide> dts;

private:
    /// Gauss-Legendre quadrature in s, with t = sinh(s) / reach, resolves every scale from reach to 1 / t0.
    STEWALD_SETUP void choose_gaussians(double reach, double bandwidth) {
        const Wide first_s = std::asinh(static_cast<Wide>(t1) * reach);
        const Wide last_s = std::asinh(static_cast<Wide>(t0) * reach);
        const int count = static_cast<int>((last_s - first_s) * std::min(bandwidth + 6, 44.0) / pi) + 10;
        // From t = 0 the integrand is even, and one side of a rule will do.
        const EvenQuadrature rule(t1 > 0 ? (count + 1) / 2 : count);
        const Wide half = t1 > 0 ? (last_s - first_s) / 2 : last_s;
        for (int q = 0; q < (t1 > 0 ? 2 : 1) * rule.size(); ++q) {
            const int node = q % rule.size();
            const Wide s = last_s - half + (q == node ? half : -half) * rule.nodes[node];
            ts.push_back(std::sinh(s) / reach);
            dts.push_back(half * rule.weights[node] * std::cosh(s) / reach);
        }
    }

    std::array<std::optional<AxisFactors>, 4> axes_;  ///< x, y, z, and z for the image
};

}  // namespace stewald::detail
