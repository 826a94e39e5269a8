#pragma once

// What a patch's table subtracts: the outer split, less the Gaussians up to t1 that have the same far field.
// That difference vanishes beyond the outer cutoff and holds only long waves, so it is a short sum of plane
// waves in any period that exceeds the separations by that cutoff. Along a tapered axis each wave is tapered
// on its own. Along the others the grid's own period will do, and the waves are its modes.

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "stewald/split/split.hpp"
#include "stewald/support/pack.hpp"
#include "stewald/tables/radial_function.hpp"
#include "stewald/tables/taper.hpp"

namespace stewald::detail {

/// The split of the level above, as its grid holds it: nothing beyond the band.
struct Outer {
    const Split& split;
    double cutoff;
    double band;
};

class OuterWaves {
public:
    using Tapers = std::array<std::optional<Taper>, 3>;

    /// The Gaussian t1 falls to exp(-exponent) at the outer cutoff.
    STEWALD_SETUP OuterWaves(const Grid& grid, Green green, const Outer& outer, double exponent,
                             const Tapers& tapers, int threads)
        : t1(std::sqrt(exponent) / outer.cutoff),
          band_(std::min(std::max(outer.band, 2 * exponent / outer.cutoff), grid.band)) {
        const auto transform = [&](Wide k) {
            const Wide beyond = k < outer.band ? outer.split.deficit(green, k * outer.cutoff) : 1;
            return green_transform(green, k) * (beyond - gaussian_deficit(green, square(k / (2 * t1))));
        };
        const RadialFunction radial(transform, RadialFunction::panel_ending_at(outer.band, outer.cutoff),
                                    band_, threads);
        for (int d = 0; d < 3; ++d) axes_[d] = waves_along(grid[d], tapers[d], outer.cutoff, threads);

        const Index slab = axes_[1].count * axes_[2].count;
        std::vector<double> amplitudes(axes_[0].count * slab);
        for_each_index(
            threads, axes_[0].count * axes_[1].count,
            [&](Index line) { write_amplitudes(radial, line, &amplitudes[line * axes_[2].count]); }, 64);
        if (!tapers[0]) {
            by_kx_ = std::move(amplitudes);
            return;
        }
        by_kx_.resize(grid[0].size / 2 * slab);
        for (Index ix = 0; ix < grid[0].size / 2; ++ix)
            for (Index a = 0; a < axes_[0].count; ++a)
                add_multiple(axes_[0].re[a][ix], &amplitudes[a * slab], slab, &by_kx_[ix * slab]);
    }

    /// Adds to modes kz = 0 to count - 1. An untapered z axis multiplies them by `phases`.
    void add_pencil(Index ix, Index iy, Index count, double* re, double* im,
                    const Complex<double>* phases) const {
        const Waves& y = axes_[1];
        const Waves& z = axes_[2];
        if (ix * y.count * z.count >= std::ssize(by_kx_) || (y.re.empty() && iy >= y.count)) return;
        const double* plane = &by_kx_[ix * y.count * z.count];
        std::vector<double> mixed(y.re.empty() ? 0 : z.count);
        for (Index b = 0; b < std::ssize(y.re); ++b)
            add_multiple(y.re[b][iy], plane + b * z.count, z.count, mixed.data());
        const double* along_z = y.re.empty() ? plane + iy * z.count : mixed.data();
        for (Index c = 0; c < z.count; ++c)
            if (z.re.empty() && c < count) {
                re[c] += along_z[c] * phases[c].re;
                if (im) im[c] += along_z[c] * phases[c].im;
            } else if (!z.re.empty() && along_z[c] != 0) {
                add_multiple(along_z[c], z.re[c].data(), count, re);
                if (im) add_multiple(along_z[c], z.im[c].data(), count, im);
            }
    }

    /// Derivative n of the mode kx = ky = 0 at a height, if z alone is tapered.
    [[nodiscard]] STEWALD_SETUP Wide plane_mean(int n, Wide z) const {
        Wide sum = 0;
        for (Index c = 0; c < axes_[2].count; ++c) {
            const Wide k = static_cast<Wide>(c) * axes_[2].step;
            Wide wave = n % 2 == 0 ? cosine(k * z) : -sine(k * z);
            for (int power = 0; power < n; ++power) wave *= power % 2 == 0 ? k : -k;
            sum += by_kx_[c] * wave;
        }
        return sum;
    }

    double t1;

private:
    struct Waves {
        Index count = 0;
        double step = 0;    ///< of the wavenumber
        double weight = 0;  ///< of the first; on a tapered axis the others stand for two
        /// On a tapered axis, the transform of each cosine.
        std::vector<std::vector<double>> re;
        std::vector<std::vector<double>> im;

        [[nodiscard]] double weight_of(Index m) const { return m > 0 && !re.empty() ? 2 * weight : weight; }
    };

    [[nodiscard]] STEWALD_SETUP Waves waves_along(const Axis& axis, const std::optional<Taper>& taper,
                                                  double cutoff, int threads) const {
        const double period = taper ? taper->farthest() + cutoff : axis.period();
        Waves waves = {static_cast<Index>(band_ * period / (2 * pi)) + 1,
                       2 * pi / period,
                       1 / (taper ? period : axis.spacing),
                       {},
                       {}};
        if (!taper) {
            waves.count = std::min(waves.count, axis.size / 2);
            return waves;
        }
        waves.re.resize(waves.count);
        waves.im.resize(waves.count);
        for_each_task(threads, waves.count, [&](Index m, int /*worker*/) {
            // A long wave keeps its digits as the difference from its central value.
            const Wide k = static_cast<Wide>(m) * waves.step;
            std::vector<Complex<Wide>> modes = taper->transform(
                [&](Wide x) { return -2 * sine(k * (taper->centre() + x / 2)) * sine(k * x / 2); });
            modes[0].re += cosine(k * taper->centre()) * static_cast<Wide>(axis.size);
            for (Index j = 0; j < axis.size / 2; ++j) {
                waves.re[m].push_back(static_cast<double>(modes[j].re));
                waves.im[m].push_back(static_cast<double>(modes[j].im));
            }
        });
        return waves;
    }

    void write_amplitudes(const RadialFunction& radial, Index line, double* to) const {
        const Index a = line / axes_[1].count;
        const Index b = line % axes_[1].count;
        const double level = square(real(a) * axes_[0].step) + square(real(b) * axes_[1].step);
        for (Index c = 0; c < axes_[2].count; ++c)
            if (const double k2 = level + square(real(c) * axes_[2].step); k2 < square(band_))
                to[c] = radial(std::sqrt(k2)) * axes_[0].weight_of(a) * axes_[1].weight_of(b) *
                        axes_[2].weight_of(c);
    }

    double band_;
    std::array<Waves, 3> axes_;
    std::vector<double> by_kx_;  ///< [kx][wave along y][wave along z]
};

}  // namespace stewald::detail
