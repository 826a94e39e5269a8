#pragma once

// The Stokes flow that cancels, on each wall, the image in the other one.
//
// With y = k (z - 1/2), a wave's velocity across k is a sum of cosh y and sinh y. Its vertical velocity w is
// a sum of cosh y, y sinh y, sinh y and y cosh y - sinh y, and its velocity along k is i w' / k.

#include <vector>

#include "stewald/slit/smooth_flow.hpp"

namespace stewald::detail {

/// They keep their relative precision near zero.
struct Hyperbolic {
    Pack exp;
    Pack cosh;
    Pack sinh;
    Pack odd_rest;  ///< y cosh y - sinh y

    /// For |y| up to about a hundred.
    STEWALD_INLINE explicit Hyperbolic(Pack y) {
        constexpr int halvings = 9;
        const Pack small = larger(y, -y) * (1.0 / (1 << halvings));
        Pack grown = {};  // exp(|y|) - 1
        STEWALD_UNROLL
        for (int n = 12; n >= 1; --n) grown = (small * (1.0 / n)) * (grown + 1.0);
        STEWALD_UNROLL
        for (int n = 0; n < halvings; ++n) grown *= grown + 2.0;
        const Pack inverse = 1.0 / (grown + 1.0);
        exp = y < 0.0 ? inverse : grown + 1.0;
        cosh = 0.5 * (grown + 1.0 + inverse);
        sinh = (y < 0.0 ? -grown : grown) * (0.5 + 0.5 * inverse);
        Pack series = {};
        STEWALD_UNROLL
        for (int n = 8; n >= 1; --n) series = (y * y * (1.0 / (2 * n * (2 * n + 3)))) * (series + 1.0);
        odd_rest = y * y < 1.0 ? (1.0 / 3) * y * y * y * (series + 1.0) : y * cosh - sinh;
    }
};

class Correction final : public SmoothFlow {
public:
    /// The shape whose pressure drives a flux along the slit.
    static constexpr int driving_shape = 5;

    STEWALD_SETUP Correction(const SlitKernel& of_slit, const Interpolation& heights)
        : SmoothFlow(of_slit, heights, most_shapes) {
        for (const bool top : {false, true})
            for (Index layer = 0; layer < layers.size(); ++layer)
                images_.push_back(image_at(top ? 1 - layers[layer] : layers[layer]));
    }

    void write_amplitudes(const Wave& wave, Modes* to, Modes* scratch) const override {
        const Index count = layers.size();
        const Pack inverse = 1.0 / wave.length;
        auto* const profiles = reinterpret_cast<Pack*>(scratch);
        Modes* const velocities = scratch + SlitKernel::profiles * count;  // [wall][axis][layer]
        for (Index n = 0; n < 2 * count; ++n) write_profiles(images_[n], wave.length, inverse, profiles + n);
        Pack powers[2][SlitKernel::most_powers] = {{broadcast(1)}, {broadcast(1)}};
        for (int n = 1; n < SlitKernel::most_powers; ++n) {
            powers[0][n] = powers[0][n - 1] * wave.x;
            powers[1][n] = powers[1][n - 1] * wave.y;
        }
        const Pack x = 0.5 * wave.length;
        const Hyperbolic h(x);
        const Pack per_cosh = 0.5 / h.cosh;
        const Pack per_sinh = 0.5 / h.sinh;
        const Pack per_even = 0.5 / (h.sinh * h.cosh + x);
        const Pack per_odd = 0.5 / (x * h.sinh * h.sinh - h.cosh * h.odd_rest);
        const Pack along_x = wave.x * inverse;
        const Pack along_y = wave.y * inverse;

        for (int c = 0; c < components(); ++c) {
            std::fill_n(velocities, 6 * count, Modes{});
            for (const int top : {0, 1})
                for (const SlitKernel::Term& term : kernel.terms(c, top == 1)) {
                    const Pack power = powers[0][term.px] * powers[1][term.py];
                    const Modes factor = {term.factor.re * power, term.factor.im * power};
                    Modes* const sums = velocities + (3 * top + term.axis) * count;
                    const Pack* const profile = profiles + (2 * term.profile + top) * count;
                    for (Index l = 0; l < count; ++l) store(sums + l, sums[l] + profile[l] * factor);
                }
            for (Index l = 0; l < count; ++l, to += most_shapes) {
                // What the correction must have at z = 1, plus or minus that at z = 0.
                const auto both = [&](int axis, double sign) STEWALD_INLINE_LAMBDA {
                    return -(velocities[axis * count + l] +
                             (axis == 2 ? -sign : sign) * velocities[(3 + axis) * count + l]);
                };
                const auto across = [&](double sign) STEWALD_INLINE_LAMBDA {
                    return along_x * both(1, sign) - along_y * both(0, sign);
                };
                const auto slope = [&](double sign) STEWALD_INLINE_LAMBDA {
                    return -times_i(along_x * both(0, sign) + along_y * both(1, sign));
                };
                store(to, per_cosh * across(1));
                store(to + 1, per_sinh * across(-1));
                store(to + 2, per_even * ((h.sinh + x * h.cosh) * both(2, 1) - (x * h.sinh) * slope(-1)));
                store(to + 3, per_even * (h.cosh * slope(-1) - h.sinh * both(2, 1)));
                store(to + 4, per_odd * ((x * h.sinh) * both(2, -1) - h.odd_rest * slope(1)));
                store(to + 5, per_odd * (h.sinh * slope(1) - h.cosh * both(2, -1)));
            }
        }
    }

    void write_shapes(const Wave& wave, int outputs, Modes* to) const override {
        const Pack k = wave.length;
        const Pack along_x = wave.x / k;
        const Pack along_y = wave.y / k;
        for (Index l = 0; l < layers.size(); ++l) {
            const Pack y = k * (layers[l] - 0.5);
            const Hyperbolic h(y);
            const auto put = [&](const State& state) STEWALD_INLINE_LAMBDA {
                write_outputs(wave, state, outputs, to++, layers.size() * most_shapes);
            };
            const auto across = [&](Pack v) STEWALD_INLINE_LAMBDA {
                return Vec3<Modes>{{{-along_y * v, Pack{}}, {along_x * v, Pack{}}, {}}};
            };
            // From w and its derivative in y.
            const auto upright = [&](Pack w, Pack slope) STEWALD_INLINE_LAMBDA {
                return Vec3<Modes>{{{Pack{}, along_x * slope}, {Pack{}, along_y * slope}, {w, Pack{}}}};
            };
            const auto put_upright = [&](Pack w, Pack first, Pack second, Pack p,
                                         Pack p_slope) STEWALD_INLINE_LAMBDA {
                put({upright(w, first), upright(k * first, k * second), 2.0 * k * p, 2.0 * k * k * p_slope});
            };
            put({across(h.cosh), across(k * h.sinh), Pack{}, Pack{}});
            put({across(h.sinh), across(k * h.cosh), Pack{}, Pack{}});
            put_upright(h.cosh, h.sinh, h.cosh, Pack{}, Pack{});
            put_upright(y * h.sinh, h.sinh + y * h.cosh, 2.0 * h.cosh + y * h.sinh, h.sinh, h.cosh);
            put_upright(h.sinh, h.cosh, h.sinh, Pack{}, Pack{});
            put_upright(h.odd_rest, y * h.sinh, h.sinh + y * h.cosh, h.cosh, h.sinh);
        }
    }

private:
    /// Of a source at some distance from a wall, seen from the other wall at Z = 1 + distance.
    struct Image {
        double distance;
        /// The Taylor coefficients in Z of s = sqrt(Z^2 + softening^2).
        double root[SlitKernel::most_derivatives];
    };

    [[nodiscard]] STEWALD_SETUP Image image_at(double distance) const {
        Image image = {distance, {1 + distance, 1}};
        if (!kernel.traits.is_softened) return image;
        image.root[0] = std::hypot(1 + distance, kernel.traits.softening / kernel.height);
        for (int n = 1; n < SlitKernel::most_derivatives; ++n) {
            double rest = n == 1 ? 2 * (1 + distance) : n == 2 ? 1 : 0;
            for (int j = 1; j < n; ++j) rest -= image.root[j] * image.root[n - j];
            image.root[n] = rest / (2 * image.root[0]);
        }
        return image;
    }

    /// The transform of H is 2 pi exp(-k s) / k, that of B is -(1 + k s) / k^2 times as large, and B' = Z H.
    STEWALD_INLINE void write_profiles(const Image& image, Pack k, Pack inverse, Pack* to) const {
        const auto put = [&](int profile, Pack value)
                             STEWALD_INLINE_LAMBDA { to[2 * layers.size() * profile] = value; };
        Pack taylor[SlitKernel::most_derivatives] = {2 * pi * inverse * Hyperbolic(-k * image.root[0]).exp};
        put(SlitKernel::of_b, -(1.0 + k * image.root[0]) * inverse * inverse * taylor[0]);
        double factorial = 1;
        Pack below = {};
        for (int n = 0; n < kernel.derivatives; factorial *= ++n) {
            for (int j = 1; j <= n; ++j) taylor[n] -= (j * image.root[j] / n) * k * taylor[n - j];
            const Pack h = factorial * taylor[n];
            put(SlitKernel::of_h + n, h);
            put(SlitKernel::of_h_times_distance + n, image.distance * h);
            if (n + 1 < kernel.derivatives)
                put(SlitKernel::of_b + n + 1, (1 + image.distance) * h + real(n) * below);
            below = h;
        }
    }

    std::vector<Image> images_;  ///< [wall][layer]
};

}  // namespace stewald::detail
