#pragma once

// The scaling step, on one line of modes with fixed (kx, ky).
//
// Along z the direct term is a Toeplitz product and the image a Hankel product, so the image reads the same
// transform at -kz. The factors y3 and x3 of the wall's terms need no grid either: with w the window's
// transform, rho the spread grid and z the node heights,
//     transform of y3 s = FFT(z rho) - i (w'/w) FFT(rho),    grid for x3 v = z IFFT(v) + IFFT(i (w'/w) v).

#include <algorithm>

#include "stewald/kernels/kernel.hpp"
#include "stewald/loops/loop_tasks.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// Modes j to j + lanes - 1, or their negatives.
template <bool Negative>
STEWALD_INLINE Complex<Pack> load_modes(const double* row, Index size, Index j) {
    const double* at = row + 2 * (Negative ? size - j - lanes + 1 : j);
    const Pack a = load(at);
    const Pack b = load(at + lanes);
    return {shuffle(a, b, [](int l) { return 2 * (Negative ? lanes - 1 - l : l); }),
            shuffle(a, b, [](int l) { return 2 * (Negative ? lanes - 1 - l : l) + 1; })};
}

template <bool Negative>
STEWALD_INLINE void store_modes(double* row, Index size, Index j, const Complex<Pack>& z) {
    double* at = row + 2 * (Negative ? size - j - lanes + 1 : j);
    store(at,
          shuffle(z.re, z.im, [](int l) { return l % 2 * lanes + (Negative ? lanes - 1 - l / 2 : l / 2); }));
    store(at + lanes, shuffle(z.re, z.im, [](int l) {
              return l % 2 * lanes + (Negative ? lanes / 2 - 1 - l / 2 : lanes / 2 + l / 2);
          }));
}

/// The velocity modes of strengths s. green(0) and green(1) give the transforms of B and H.
template <class K, class GreenOf>
STEWALD_INLINE Vec3<Complex<Pack>> velocity_modes(const K& kernel, const Vec3<Pack>& k,
                                                  const Vec<Complex<Pack>, K::dimension>& s,
                                                  const GreenOf& green) {
    if constexpr (!HasHarmonicSymbol<K>)
        return green(0) * kernel.biharmonic_symbol(k, s);
    else if constexpr (!HasBiharmonicSymbol<K>)
        return green(1) * kernel.harmonic_symbol(k, s);
    else
        return green(0) * kernel.biharmonic_symbol(k, s) + green(1) * kernel.harmonic_symbol(k, s);
}

template <bool Wall, bool Derivatives, bool Negative, class K>
STEWALD_INLINE void scale_modes(const K& kernel, const Pencil& pencil, Index j) {
    constexpr int grids = Derivatives ? 4 : 3;
    constexpr double sign = Negative ? -1 : 1;
    const auto mode = [&](int row) STEWALD_INLINE_LAMBDA {
        return load_modes<Negative>(pencil.in + row * pencil.stride, pencil.size, j);
    };
    const auto put = [&](int row, const Complex<Pack>& z) STEWALD_INLINE_LAMBDA {
        store_modes<Negative>(pencil.out + row * pencil.stride, pencil.size, j, z);
    };
    const auto direct = [&](int green)
                            STEWALD_INLINE_LAMBDA { return load(pencil.tables[direct_b + green] + j); };

    const Vec3<Pack> k = {{broadcast(pencil.kx), broadcast(pencil.ky), sign * load(pencil.kz + j)}};
    const auto s = make_vec<K::dimension>(mode);
    Vec3<Complex<Pack>> u = velocity_modes(kernel, k, s, direct);
    [[maybe_unused]] Complex<Pack> p = {};
    if constexpr (Derivatives && HasPressure<K>) p = direct(1) * kernel.pressure_symbol(k, s);

    if constexpr (Wall) {
        const auto opposite = [&](int row) STEWALD_INLINE_LAMBDA {
            return load_modes<!Negative>(pencil.in + row * pencil.stride, pencil.size, j);
        };
        const auto image = [&](int green) STEWALD_INLINE_LAMBDA {
            return Complex<Pack>{load(pencil.tables[image_b_re + 2 * green] + j),
                                 sign * load(pencil.tables[image_b_im + 2 * green] + j)};
        };
        const Pack slope = sign * load(pencil.window_slope + j);
        const auto mirrored = kernel.mirror(make_vec<K::dimension>(opposite));
        Complex<Pack> phi = kernel.wall_symbol(k, mirrored);
        if constexpr (HasPressure<K>) {
            const Complex<Pack> q = kernel.pressure_symbol(k, mirrored);
            Complex<Pack> moment = opposite(K::dimension + K::pressure_order);
            STEWALD_UNROLL
            for (int power = K::pressure_order - 1; power >= 0; --power)
                moment = k[2] * moment + opposite(K::dimension + power);
            phi = phi + moment + slope * times_i(q);
            if constexpr (Derivatives) p = p - image(1) * q;
        }
        phi = image(1) * phi;

        Pack along_k = slope;
        if constexpr (HasRadius<K>) along_k += square(kernel.radius) / 3 * k[2];
        u = u - velocity_modes(kernel, k, mirrored, image) + (along_k * phi) * k;
        u[2] = u[2] + phi;
        if constexpr (Derivatives) p = p - (2.0 * k[2]) * times_i(phi);
        put(grids, phi);
        put(grids + 1, k[2] * phi);
    }
    put(0, u[0]);
    put(1, u[1]);
    put(2, u[2]);
    if constexpr (Derivatives) put(3, p);
}

template <bool Wall, bool Derivatives, class K>
void scale_pencil(const K kernel, const Pencil pencil) {  // copies, which the stores cannot alias
    for (Index first = 0; first < pencil.modes; first += lanes) {
        const Index j = std::min(first, pencil.modes - lanes);
        scale_modes<Wall, Derivatives, false>(kernel, pencil, j);
        scale_modes<Wall, Derivatives, true>(kernel, pencil, j);
    }
}

}  // namespace stewald::detail
