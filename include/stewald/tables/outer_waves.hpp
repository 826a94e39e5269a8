#pragma once

// What a patch's table subtracts: the outer split, less the Gaussians up to t1 that have the same far field.
// That difference vanishes beyond the outer cutoff and holds only long waves, so it is a short sum of plane
// waves in any period that exceeds the separations by that cutoff. Along a tapered axis each wave is tapered
// on its own. Along the others the grid's own period will do, and the waves are its modes.

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/support/pack.hpp"
#include "stewald/tables/axis_factors.hpp"
#include "stewald/tables/radial_function.hpp"

namespace stewald::detail {

class OuterWaves {
public:
    /// `transform` is that of the difference.
    STEWALD_SETUP OuterWaves(const RadialFunction& transform, const BoxFactors& axes, int threads)
        : x_(*axes[0]), y_(*axes[1]), z_(*axes[2]), by_kx_(x_.wave_count * slab()) {
        const auto write_line = [&](Index line) {
            write_amplitudes(transform, line, &by_kx_[line * z_.wave_count]);
        };
        for_each_index(threads, x_.wave_count * y_.wave_count, write_line, 64);
        if (!x_.taper) return;
        const std::vector<double> amplitudes =
            std::exchange(by_kx_, std::vector<double>(x_.phases.re.size() * slab()));
        for (Index ix = 0; ix < std::ssize(x_.phases.re); ++ix)
            for (Index a = 0; a < x_.wave_count; ++a)
                add_multiple(x_.waves[a].re[ix], &amplitudes[a * slab()], slab(), &by_kx_[ix * slab()]);
    }

    /// Adds to modes kz = 0 to count - 1.
    void add_pencil(Index ix, Index iy, Index count, double* re, double* im) const {
        if (ix * slab() >= std::ssize(by_kx_) || (!y_.taper && iy >= y_.wave_count)) return;
        const double* plane = &by_kx_[ix * slab()];
        std::vector<double> mixed(y_.taper ? z_.wave_count : 0);
        for (Index b = 0; b < std::ssize(y_.waves); ++b)
            add_multiple(y_.waves[b].re[iy], plane + b * z_.wave_count, z_.wave_count, mixed.data());
        const double* along_z = y_.taper ? mixed.data() : plane + iy * z_.wave_count;
        for (Index c = 0; c < z_.wave_count; ++c)
            if (!z_.taper && c < count) {
                re[c] += along_z[c] * z_.phases.re[c];
                if (im) im[c] += along_z[c] * z_.phases.im[c];
            } else if (z_.taper && along_z[c] != 0) {
                add_multiple(along_z[c], z_.waves[c].re.data(), count, re);
                if (im) add_multiple(along_z[c], z_.waves[c].im.data(), count, im);
            }
    }

    /// Derivative n of the mode kx = ky = 0 at a height, if z alone is tapered.
    [[nodiscard]] STEWALD_SETUP Wide plane_mean(int n, Wide z) const {
        Wide sum = 0;
        for (Index c = 0; c < z_.wave_count; ++c) {
            const Wide k = static_cast<Wide>(c) * z_.wave_step;
            Wide wave = shifted_sine(k * z, n + 1);
            for (int power = 0; power < n; ++power) wave *= k;
            sum += by_kx_[c] * wave;
        }
        return sum;
    }

private:
    [[nodiscard]] Index slab() const { return y_.wave_count * z_.wave_count; }

    void write_amplitudes(const RadialFunction& transform, Index line, double* to) const {
        const Index a = line / y_.wave_count;
        const Index b = line % y_.wave_count;
        const double level = square(real(a) * x_.wave_step) + square(real(b) * y_.wave_step);
        for (Index c = 0; c < z_.wave_count; ++c)
            to[c] = transform(std::sqrt(level + square(real(c) * z_.wave_step))) * x_.wave_weight(a) *
                    y_.wave_weight(b) * z_.wave_weight(c);
    }

    const AxisFactors& x_;
    const AxisFactors& y_;
    const AxisFactors& z_;
    std::vector<double> by_kx_;  ///< [kx][wave along y][wave along z]
};

}  // namespace stewald::detail
