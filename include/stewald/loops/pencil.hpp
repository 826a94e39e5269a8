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
    .in = K::dimension,
    .out = 3 + Derivatives + 3 * HasSpin<K> + 3 * HasRadiusGrids<K>,
    .moments = HasWallExtras<K> ? K::dimension : pressure_order<K>() + 1,
    .lifted = HasWallExtras<K> ? 3 : 2};

/// Of the targets, if they all have the same.
template <class K>
STEWALD_INLINE double faxen_radius([[maybe_unused]] const K& kernel) {
    if constexpr (HasRadius<K>)
        return kernel.radius;
    else if constexpr (HasOwnRadii<K> && !HasRadiusGrids<K>)
        return kernel.sizes.typical;
    else
        return 0;
}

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
                    for (Index j = 2 * z; table != nullptr && j < std::min(2 * z + 2, pencil.modes); ++j)
                        __builtin_prefetch(table + j, 0, 2);
            }
        if (step == PencilStep::scale)
            for (Index j = 1 - pencil.modes; j < pencil.modes; ++j) scale(kernel, pencil, j);
        if (step == PencilStep::fill_columns)
            for (Index z = 0; z < pencil.nodes; ++z) fill_columns(pencil, z);
    }

private:
    static constexpr GridCounts grids = grid_counts<K, Derivatives>;
    using Strength = Vec<Modes, grids.in>;
    using Flow = Vec<Modes, grids.out>;

    STEWALD_INLINE static Vec3<Pack> wave_vector(const Pencil& pencil, double kz) {
        if constexpr (Wall) return {{pencil.across[0], pencil.across[1], broadcast(kz)}};
        return make_vec<3>([&](int d)
                               STEWALD_INLINE_LAMBDA { return pencil.across[d] + kz * pencil.direction[d]; });
    }

    /// y3 multiplies only the mirrored pressure, whose symbol is a polynomial in kz. The moments are the
    /// coefficients of 1, kz and kz^2 in that of z rho. For a kernel with wall extras they are z rho itself.
    STEWALD_INLINE static void fill_lines([[maybe_unused]] const K& kernel, const Pencil& pencil, Index z) {
        const Strength s = make_vec<grids.in>(
            [&](int c) STEWALD_INLINE_LAMBDA { return load(pencil.columns + c * pencil.column_stride + z); });
        Modes* const to = pencil.in + z;
        STEWALD_UNROLL
        for (int c = 0; c < grids.in; ++c) store(to + c * pencil.stride, s[c]);
        if constexpr (Wall && HasWallExtras<K>) {
            STEWALD_UNROLL
            for (int c = 0; c < grids.in; ++c)
                store(to + (grids.in + c) * pencil.stride, pencil.heights[z] * s[c]);
        } else if constexpr (Wall && HasPressureSymbol<K>) {
            const auto pressure = [&](double kz) STEWALD_INLINE_LAMBDA {
                return pencil.heights[z] * kernel.pressure_symbol(wave_vector(pencil, kz), kernel.mirror(s));
            };
            const double kz =
                std::abs(pencil.across[0][lanes / 2]) + std::abs(pencil.across[1][lanes / 2]) + pencil.kz[1];
            const Modes coefficients[] = {
                pressure(0), (0.5 / kz) * (pressure(kz) - pressure(-kz)),
                (1 / (kz * kz)) * (0.5 * (pressure(kz) + pressure(-kz)) - pressure(0))};
            STEWALD_UNROLL
            for (int n = 0; n < grids.moments; ++n)
                store(to + (grids.in + n) * pencil.stride, coefficients[n]);
        }
    }

    /// The flow of strengths s in free space. green(0) and green(1) give the transforms of B and H.
    template <class GreenOf>
    STEWALD_INLINE static Flow free_flow(const K& kernel, const Vec3<Pack>& k, const Strength& s,
                                         const GreenOf& green) {
        Vec3<Modes> u;
        if constexpr (!HasHarmonicSymbol<K>)
            u = green(0) * kernel.biharmonic_symbol(k, s);
        else if constexpr (!HasBiharmonicSymbol<K>)
            u = green(1) * kernel.harmonic_symbol(k, s);
        else
            u = green(0) * kernel.biharmonic_symbol(k, s) + green(1) * kernel.harmonic_symbol(k, s);
        return make_vec<grids.out>([&](int c) STEWALD_INLINE_LAMBDA {
            if (c < 3) return load(&u[c]);
            if constexpr (HasOwnRadii<K>) return green(1) * kernel.further_symbols(k, s)[c - 3];
            if constexpr (Derivatives && HasPressureSymbol<K>)
                return of_pressure(k, green) * kernel.pressure_symbol(k, s);
            return Modes{};
        });
    }

    /// The transform of H, or for a softened kernel that of laplacian(B) / 2.
    template <class GreenOf>
    STEWALD_INLINE static auto of_pressure([[maybe_unused]] const Vec3<Pack>& k, const GreenOf& green) {
        if constexpr (HasSoftening<K>)
            return (-0.5 * dot(k, k)) * green(0);
        else
            return green(1);
    }

    STEWALD_INLINE static void scale(const K& kernel, const Pencil& pencil, Index mode) {
        const Index j = std::abs(mode);
        const double sign = mode < 0 ? -1 : 1;
        const auto index_of = [&](Index m) STEWALD_INLINE_LAMBDA { return m < 0 ? pencil.size + m : m; };
        const auto line_at = [&](Index m) STEWALD_INLINE_LAMBDA {
            return [from = pencil.in + pencil.mode_places[index_of(m)], &pencil](int line)
                       STEWALD_INLINE_LAMBDA { return load(from + line * pencil.stride); };
        };
        const auto put = [&](int line, const Modes& value) STEWALD_INLINE_LAMBDA {
            store(pencil.out + line * pencil.stride + index_of(mode), value);
        };
        const auto direct = [&](int green)
                                STEWALD_INLINE_LAMBDA { return pencil.tables[direct_b + green][j]; };
        const auto image = [&](int green) STEWALD_INLINE_LAMBDA {
            return Modes{pencil.tables[image_b_re + 2 * green][j],
                         sign * pencil.tables[image_b_im + 2 * green][j]};
        };

        const Vec3<Pack> k = wave_vector(pencil, sign * pencil.kz[j]);
        Flow flow = free_flow(kernel, k, make_vec<grids.in>(line_at(mode)), direct);
        if constexpr (Wall)
            flow = flow + wall_flow(kernel, k, sign * pencil.window_slope[j], line_at(-mode), image, put);
        STEWALD_UNROLL
        for (int c = 0; c < grids.out; ++c) put(c, flow[c]);
    }

    /// What the wall adds, as in ImageTerm. It also puts the lifted lines.
    STEWALD_INLINE static Flow wall_flow(const K& kernel, const Vec3<Pack>& k, double slope,
                                         const auto& opposite, const auto& image, const auto& put) {
        const Strength mirrored = kernel.mirror(make_vec<grids.in>(opposite));
        const auto times_height = [&]() STEWALD_INLINE_LAMBDA {
            return kernel.mirror(make_vec<grids.in>([&](int c) STEWALD_INLINE_LAMBDA {
                return opposite(grids.in + c);
            })) + slope * times_i(mirrored);
        };
        Modes symbol = kernel.wall_symbol(k, mirrored);
        if constexpr (HasPressureSymbol<K> && HasWallExtras<K>) {
            symbol = symbol + kernel.pressure_symbol(k, times_height());
        } else if constexpr (HasPressureSymbol<K>) {
            Modes moment = opposite(grids.in + K::pressure_order);
            STEWALD_UNROLL
            for (int power = K::pressure_order - 1; power >= 0; --power)
                moment = k[2] * moment + opposite(grids.in + power);
            symbol = symbol + moment + slope * times_i(kernel.pressure_symbol(k, mirrored));
        }
        const Modes phi = image(1) * symbol;

        Vec3<Modes> u = (slope * phi) * k;
        if constexpr (HasRadius<K> || (HasOwnRadii<K> && !HasRadiusGrids<K>))
            u = ((slope + square(faxen_radius(kernel)) / 3 * k[2]) * phi) * k;
        u[2] = u[2] + phi;
        if constexpr (HasWallExtras<K>) {
            const WallExtraSymbols<Pack> extras = kernel.wall_extra_symbols(k, mirrored);
            const Vec3<Modes> lifted = image(1) * kernel.wall_extra_symbols(k, times_height()).times_heights;
            u = u + image(0) * extras.biharmonic + image(1) * extras.harmonic + slope * times_i(lifted);
            STEWALD_UNROLL
            for (int d = 0; d < 3; ++d) put(grids.out + d, lifted[d] - k[d] * times_i(phi));
        } else {
            put(grids.out, phi);
            put(grids.out + 1, k[2] * phi);
        }
        const auto entry = [&](int c) STEWALD_INLINE_LAMBDA {
            if (c < 3) return load(&u[c]);
            if constexpr (Derivatives) return (-2.0 * k[2]) * times_i(of_pressure(k, image) * symbol);
            if (HasSpin<K> && c < 6) return c == 5 ? Modes{} : (c == 3 ? k[1] : -k[0]) * times_i(phi);
            return (1.0 / 3 * k[2] * k[c % 3]) * phi;
        };
        return make_vec<grids.out>(entry) - free_flow(kernel, k, mirrored, image);
    }

    /// Above the wall this adds z times a vector. That is -grad(phi), from the lifted lines phi and kz phi,
    /// or with wall extras the three lines themselves.
    STEWALD_INLINE static void fill_columns(const Pencil& pencil, Index z) {
        const auto line = [&](int n) STEWALD_INLINE_LAMBDA {
            return load(pencil.out + n * pencil.stride + pencil.node_places[z]);
        };
        Flow flow = make_vec<grids.out>(line);
        if constexpr (Wall) {
            const Vec3<Modes> slope = {{pencil.across[0] * line(grids.out),
                                        pencil.across[1] * line(grids.out), line(grids.out + 1)}};
            STEWALD_UNROLL
            for (int d = 0; d < 3; ++d)
                flow[d] = flow[d] +
                          pencil.heights[z] * (HasWallExtras<K> ? line(grids.out + d) : -times_i(slope[d]));
        }
        STEWALD_UNROLL
        for (int c = 0; c < grids.out; ++c) store(pencil.columns + c * pencil.column_stride + z, flow[c]);
    }
};

}  // namespace stewald::detail
