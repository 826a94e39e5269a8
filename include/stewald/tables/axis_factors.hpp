#pragma once

// The functions of one variable that Green's tables are sums of products of, transformed along one axis. They
// do not depend on the Green's function, and along x and y the image shares them too.

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "stewald/support/threads.hpp"
#include "stewald/tables/taper.hpp"

namespace stewald::detail {

/// Modes 0 to size / 2 - 1, and zeros up to a whole pack.
struct Factor {
    std::vector<double> re;
    std::vector<double> im;

    Factor() = default;
    /// Tiny modes are flushed, to keep denormal numbers out of the products.
    STEWALD_SETUP explicit Factor(const std::vector<Complex<Wide>>& modes)
        : re(round_up(std::ssize(modes), lanes)), im(re.size()) {
        const auto narrow = [](Wide x) { return std::abs(x) < 1e-80L ? 0.0 : static_cast<double>(x); };
        for (std::size_t j = 0; j < modes.size(); ++j) {
            re[j] = narrow(modes[j].re);
            im[j] = narrow(modes[j].im);
        }
    }
};

/// What a table is made of.
struct Ingredients {
    std::vector<Wide> gaussians;  ///< t of each exp(-t^2 x^2)
    /// For a patch: how far its kernel reaches, and the largest wavenumber of the outer split. See
    /// OuterWaves.
    double outer_reach = 0;
    double outer_band = 0;
};

class AxisFactors {
public:
    /// The first sample lies at `first`. An untapered axis has no separations.
    STEWALD_SETUP AxisFactors(const Axis& axis, const std::optional<Separations>& separations,
                              const TaperShape& shape, Wide first)
        : axis_(axis) {
        if (separations) taper.emplace(axis, *separations, shape, first);
        for (Index j = 0; j < axis.size / 2; ++j) {
            const Wide angle =
                2 * wide_pi * static_cast<Wide>(j) / static_cast<Wide>(axis.size) * (first / axis.spacing);
            wide_phases.push_back(first == 0 ? Complex<Wide>{1, 0}
                                             : Complex<Wide>{cosine(angle), sine(angle)});
        }
        phases = Factor(wide_phases);
    }

    STEWALD_SETUP void transform(const Ingredients& ingredients, int threads) {
        if (ingredients.outer_reach > 0) {
            const double period = taper ? taper->farthest() + ingredients.outer_reach : axis_.period();
            wave_step = 2 * pi / period;
            wave_count = static_cast<Index>(
                std::min(ingredients.outer_band / wave_step + 1, taper ? unbounded : real(axis_.size / 2)));
            wave_weight_ = 1 / (taper ? period : axis_.spacing);
        }
        gaussians.resize(ingredients.gaussians.size());
        waves.resize(taper ? wave_count : 0);
        const Index count = std::ssize(gaussians);
        for_each_task(threads, count + std::ssize(waves), [&](Index i, int /*worker*/) {
            (i < count ? gaussians[i] : waves[i - count]) =
                Factor(i < count ? gaussian(ingredients.gaussians[i]) : wave(i - count));
        });
    }

    /// On a tapered axis each cosine but the first stands for two waves.
    [[nodiscard]] double wave_weight(Index m) const {
        return m > 0 && taper ? 2 * wave_weight_ : wave_weight_;
    }

    std::optional<Taper> taper;
    Factor phases;  ///< of a function that needs no taper, for where the samples start
    std::vector<WideMode> wide_phases;
    std::vector<Factor> gaussians;
    /// Cosines with wavenumbers 0, step, 2 step, ... On an untapered axis they are the grid's own modes.
    std::vector<Factor> waves;
    Index wave_count = 0;
    double wave_step = 0;

private:
    [[nodiscard]] STEWALD_SETUP std::vector<Complex<Wide>> gaussian(Wide t) const {
        std::vector<Complex<Wide>> modes(axis_.size / 2);
        // Summed over the lattice, or gone before the taper starts.
        if (!taper || t * taper->clearance() > 7) {
            for (Index j = 0; j < axis_.size / 2; ++j) {
                const Wide exponent = square(wide_pi * static_cast<Wide>(j) /
                                             (static_cast<Wide>(axis_.size) * axis_.spacing * t));
                if (exponent > 180) break;
                modes[j] = std::sqrt(wide_pi) / (t * axis_.spacing) * std::exp(-exponent) * wide_phases[j];
            }
            return modes;
        }
        const Wide centre = taper->centre();
        const Wide reach = taper->reach();
        if (t * t * reach * (reach + 2 * std::abs(centre)) > 1)
            return taper->transform([&](Wide x) {
                return std::abs(t * (centre + x)) < 9 ? std::exp(-square(t * (centre + x))) : 0;
            });
        // A nearly constant function keeps its digits as the difference from its central value.
        const Wide level = std::exp(-square(t * centre));
        modes = taper->transform([&](Wide x) { return level * std::expm1(-t * t * x * (x + 2 * centre)); });
        modes[0].re += level * static_cast<Wide>(axis_.size);
        return modes;
    }

    /// So does a long wave.
    [[nodiscard]] STEWALD_SETUP std::vector<Complex<Wide>> wave(Index m) const {
        const Wide k = static_cast<Wide>(m) * wave_step;
        std::vector<Complex<Wide>> modes = taper->transform(
            [&](Wide x) { return -2 * sine(k * (taper->centre() + x / 2)) * sine(k * x / 2); });
        modes[0].re += cosine(k * taper->centre()) * static_cast<Wide>(axis_.size);
        return modes;
    }

    Axis axis_;
    double wave_weight_ = 0;
};

using BoxFactors = std::array<const AxisFactors*, 3>;

}  // namespace stewald::detail
