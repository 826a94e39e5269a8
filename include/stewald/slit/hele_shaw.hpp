#pragma once

// All that is left of a source's flow a few heights away: a harmonic pressure p(x, y), and the velocity
// -z (1 - z) grad(p) / 2. The transform of p is S(k) / k^2, where S is a harmonic polynomial. The images
// have no such pole, so S is the limit of the correction's k^2 p at long waves.

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/slit/correction.hpp"

namespace stewald::detail {

class HeleShaw final : public SmoothFlow {
public:
    /// As a wave, this gives the uniform pressure S(0), which only a source of fluid has.
    static Wave pole() { return {Pack{}, Pack{}, broadcast(1)}; }

    STEWALD_SETUP explicit HeleShaw(const Correction& correction)
        : SmoothFlow(correction.kernel, correction.layers, 1) {
        const Index size = components() * layers.size();
        std::vector<Modes> amplitudes(size * most_shapes + own_scratch());
        std::vector<double> sums(2 * orders * size);
        std::vector<double> sizes(components());
        for (const auto [k, weight] : limit_at_zero())
            for (Index first = 0; first < 2 * Index{Angles::count}; first += lanes) {
                // The mean over both signs of the length leaves what is analytic in k.
                Wave wave = Angles::wave(k, first % Angles::count);
                wave.length *= first < Angles::count ? 1 : -1;
                correction.write_amplitudes(wave, amplitudes.data(), &amplitudes[size * most_shapes]);
                for (int term = 0; term < 2 * orders; ++term) {
                    const Modes factor =
                        (weight * std::pow(k, 2 - term / 2) * wave.length) * weights_of(term, first);
                    for (Index n = 0; n < size; ++n)
                        sums[term * size + n] +=
                            lane_sum((factor * amplitudes[n * most_shapes + Correction::driving_shape]).re);
                }
                for (Index n = 0; n < size * most_shapes; ++n) {
                    double& largest = sizes[n / most_shapes / layers.size()];
                    largest =
                        std::max(largest, k * k * k * std::hypot(amplitudes[n].re[0], amplitudes[n].im[0]));
                }
            }
        for (int term = 0; term < 2 * orders; ++term)
            for (int c = 0; c < components(); ++c)
                keep(term, c, &sums[term * size + c * layers.size()], sizes[c]);
    }

    void write_amplitudes(const Wave& wave, Modes* to, Modes* /*scratch*/) const override {
        Modes powers[orders] = {{broadcast(1), Pack{}}};
        for (int m = 1; m < orders; ++m) powers[m] = powers[m - 1] * Modes{wave.x, wave.y};
        std::fill_n(to, components() * layers.size(), Modes{});
        for (const Moment& moment : moments_) {
            const int m = moment.term / 2;
            // Times (-i)^m.
            const Pack power = (m % 4 == 1 || m % 4 == 2 ? -1.0 : 1.0) *
                               (moment.term % 2 == 0 ? powers[m].re : powers[m].im);
            Modes* const own = to + moment.component * layers.size();
            for (Index l = 0; l < layers.size(); ++l)
                (m % 2 == 0 ? own[l].re : own[l].im) += moment.values[l] * power;
        }
    }

    void write_shapes(const Wave& wave, int outputs, Modes* to) const override {
        const Pack p = 1.0 / (wave.length * wave.length);
        const Vec3<Modes> gradient = {{{Pack{}, wave.x * p}, {Pack{}, wave.y * p}, {}}};
        for (Index l = 0; l < layers.size(); ++l) {
            const double z = layers[l];
            write_outputs(wave, {(z * (z - 1) / 2) * gradient, (z - 0.5) * gradient, p, Pack{}}, outputs,
                          to + l, layers.size());
        }
    }

private:
    static constexpr int orders = 6;

    /// Term 2m of S is the real part of (kx + i ky)^m, and the next its imaginary part.
    struct Moment {
        int term;
        int component;
        std::vector<double> values;  ///< on each layer
    };

    static Modes weights_of(int term, Index first) {
        Modes weights = {};
        for (int lane = 0; lane < lanes; ++lane) {
            const auto [re, im] = Angles::weight(term / 2, term % 2 == 1, (first + lane) % Angles::count);
            weights.re[lane] = re;
            weights.im[lane] = im;
        }
        return weights;
    }

    /// Unless it is rounding, which the division by k^m has raised.
    STEWALD_SETUP void keep(int term, int component, const double* values, double size) {
        const double rounding = 1e-13 * std::pow(4, term / 2) * size;
        if (std::any_of(values, values + layers.size(),
                        [&](double value) { return std::abs(value) > rounding; }))
            moments_.push_back({term, component, {values, values + layers.size()}});
    }

    std::vector<Moment> moments_;
};

/// The integral of S(0) / k^2 over all waves diverges, as the pressure of a source grows like log r. That
/// pressure is zero at r = 1 if the integral starts at this wavenumber.
inline constexpr double pole_wavenumber = 1.1229189671337703;  // 2 exp(-gamma)

/// The weight of HeleShaw::pole() that makes a rule on [0, end] for the integral of f(k) dk / k start there.
STEWALD_SETUP inline double pole_weight(const std::vector<WeightedNode>& rule, double end) {
    double weight = std::log(end / pole_wavenumber);
    for (const WeightedNode& node : rule) weight -= node.weight / node.at;
    return weight;
}

}  // namespace stewald::detail
