#pragma once

// A kernel's part in the far field, on lines of modes with fixed (kx, ky).
//
// Along z the direct term is a Toeplitz product and the image a Hankel product, so the image reads the same
// transform at -kz. The factors y3 and x3 of the wall's terms need no grid either: with w the window's
// transform, rho the spread grid and z the node heights,
//     transform of y3 s = FFT(z rho) - i (w'/w) FFT(rho),    grid for x3 v = z IFFT(v) + IFFT(i (w'/w) v).

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "stewald/kernels/kernel.hpp"
#include "stewald/loops/loop_tasks.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// The gradient needs no grids of its own: it differentiates the window.
template <class K, bool Derivatives>
inline constexpr GridCounts grid_counts = {
    .in = K::dimension, .out = Derivatives ? 4 : 3, .moments = pressure_order<K>() + 1, .lifted = 2};

template <class K, bool Wall, bool Derivatives>
class PencilLoops {
public:
    /// It takes copies, which the stores cannot alias.
    static void run(PencilStep step, const K kernel, const Pencil pencil) {
        if (step == PencilStep::fill_lines)
            for (Index z = 0; z < pencil.nodes; ++z) {
                fill_lines(kernel, pencil, z);
                // The tables come from memory while the lines are transformed.
                for (const Pack* table : pencil.tables)
                    for (Index j = 2 * z; table != nullptr && j < std::min(2 * z + 2, pencil.modes); ++j) __builtin_prefetch(table + j, 0, 2);
            }
        if (step == PencilStep::scale)
            for (Index j = 1 - pencil.modes; j < pencil.modes; ++j) scale(kernel, pencil, j);
        if (step == PencilStep::fill_columns)
            for (Index z = 0; z < pencil.nodes; ++z) fill_columns(pencil, z);
    }

private:
    static constexpr GridCounts grids = grid_counts<K, Derivatives>;
    using Strength = Vec<Modes, grids.in>;

    /// y3 multiplies only the mirrored pressure, whose symbol is a polynomial in kz. The moments are the
    /// coefficients of 1, kz and kz^2 in that of z rho.
    STEWALD_INLINE static void fill_lines([[maybe_unused]] const K& kernel, const Pencil& pencil, Index z) {
        const Strength s = make_vec<grids.in>([&](int c) STEWALD_INLINE_LAMBDA { return load(pencil.columns + c * pencil.column_stride + z); });
        Modes* const to = pencil.in + z;
        STEWALD_UNROLL
        for (int c = 0; c < grids.in; ++c) store(to + c * pencil.stride, s[c]);
        if constexpr (Wall && HasPressure<K>) {
            const auto pressure = [&](double kz) STEWALD_INLINE_LAMBDA {
                return pencil.heights[z] * kernel.pressure_symbol(Vec3<Pack>{{broadcast(pencil.kx), pencil.ky, broadcast(kz)}}, kernel.mirror(s));
            };
            const double kz = std::abs(pencil.kx) + std::abs(pencil.ky[lanes / 2]) + pencil.kz[1];
            const Modes coefficients[] = {pressure(0), (0.5 / kz) * (pressure(kz) - pressure(-kz)),
                                          (1 / (kz * kz)) * (0.5 * (pressure(kz) + pressure(-kz)) - pressure(0))};
            STEWALD_UNROLL
            for (int n = 0; n < grids.moments; ++n) store(to + (grids.in + n) * pencil.stride, coefficients[n]);
        }
    }

    /// The velocity of strengths s. green(0) and green(1) give the transforms of B and H.
    template <class GreenOf>
    STEWALD_INLINE static Vec3<Modes> velocity(const K& kernel, const Vec3<Pack>& k, const Strength& s, const GreenOf& green) {
        if constexpr (!HasHarmonicSymbol<K>)
            return green(0) * kernel.biharmonic_symbol(k, s);
        else if constexpr (!HasBiharmonicSymbol<K>)
            return green(1) * kernel.harmonic_symbol(k, s);
        else
            return green(0) * kernel.biharmonic_symbol(k, s) + green(1) * kernel.harmonic_symbol(k, s);
    }

    STEWALD_INLINE static void scale(const K& kernel, const Pencil& pencil, Index mode) {
        const Index j = std::abs(mode);
        const double sign = mode < 0 ? -1 : 1;
        const auto index_of = [&](Index m) STEWALD_INLINE_LAMBDA { return m < 0 ? pencil.size + m : m; };
        const auto line_at = [&](Index m) STEWALD_INLINE_LAMBDA {
            return [from = pencil.in + pencil.mode_places[index_of(m)], &pencil](int line) STEWALD_INLINE_LAMBDA { return load(from + line * pencil.stride); };
        };
        const auto put = [&](int line, const Modes& value) STEWALD_INLINE_LAMBDA { store(pencil.out + line * pencil.stride + index_of(mode), value); };
        const auto direct = [&](int green) STEWALD_INLINE_LAMBDA { return pencil.tables[direct_b + green][j]; };

        const Vec3<Pack> k = {{broadcast(pencil.kx), pencil.ky, broadcast(sign * pencil.kz[j])}};
        const Strength s = make_vec<grids.in>(line_at(mode));
        Vec3<Modes> u = velocity(kernel, k, s, direct);
        [[maybe_unused]] Modes p = {};
        if constexpr (Derivatives && HasPressure<K>) p = direct(1) * kernel.pressure_symbol(k, s);
        if constexpr (Wall) {
            const auto opposite = line_at(-mode);
            const auto image = [&](int green) STEWALD_INLINE_LAMBDA {
                return Modes{pencil.tables[image_b_re + 2 * green][j], sign * pencil.tables[image_b_im + 2 * green][j]};
            };
            const Pack slope = broadcast(sign * pencil.window_slope[j]);
            const Strength mirrored = kernel.mirror(make_vec<grids.in>(opposite));
            Modes phi = kernel.wall_symbol(k, mirrored);
            if constexpr (HasPressure<K>) {
                const Modes q = kernel.pressure_symbol(k, mirrored);
                Modes moment = opposite(grids.in + K::pressure_order);
                STEWALD_UNROLL
                for (int power = K::pressure_order - 1; power >= 0; --power)
                    moment = k[2] * moment + opposite(grids.in + power);
                phi = phi + moment + slope * times_i(q);
                if constexpr (Derivatives) p = p - image(1) * q;
            }
            phi = image(1) * phi;
            Pack along_k = slope;
            if constexpr (HasRadius<K>) along_k += square(kernel.radius) / 3 * k[2];
            u = u - velocity(kernel, k, mirrored, image) + (along_k * phi) * k;
            u[2] = u[2] + phi;
            if constexpr (Derivatives) p = p - (2.0 * k[2]) * times_i(phi);
            put(grids.out, phi);
            put(grids.out + 1, k[2] * phi);
        }
        put(0, u[0]);
        put(1, u[1]);
        put(2, u[2]);
        if constexpr (Derivatives) put(3, p);
    }

    /// Above the wall this subtracts z grad(phi). The lifted lines are phi and kz phi.
    STEWALD_INLINE static void fill_columns(const Pencil& pencil, Index z) {
        const auto line = [&](int n) STEWALD_INLINE_LAMBDA { return load(pencil.out + n * pencil.stride + pencil.node_places[z]); };
        Vec<Modes, grids.out> flow = make_vec<grids.out>(line);
        if constexpr (Wall) {
            const Vec3<Modes> slope = {{pencil.kx * line(grids.out), pencil.ky * line(grids.out), line(grids.out + 1)}};
            STEWALD_UNROLL
            for (int d = 0; d < 3; ++d) flow[d] = flow[d] - pencil.heights[z] * times_i(slope[d]);
        }
        STEWALD_UNROLL
        for (int c = 0; c < grids.out; ++c) store(pencil.columns + c * pencil.column_stride + z, flow[c]);
    }
};

}  // namespace stewald::detail
