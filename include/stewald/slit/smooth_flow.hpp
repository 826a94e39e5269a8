#pragma once

#include <utility>

#include "stewald/slit/interpolation.hpp"
#include "stewald/slit/slit_kernel.hpp"

namespace stewald::detail {

/// A horizontal wave vector in each lane. Formulas also hold for the negative of its length.
struct Wave {
    Pack x;
    Pack y;
    Pack length;
};

/// A Stokes flow between sources and targets that is smooth in both heights, wave by wave. Both lie on a few
/// layers. Each wave is a sum of a few *shapes*, whose amplitudes the sources set.
class SmoothFlow {
public:
    virtual ~SmoothFlow() = default;

    /// For one unit of each strength, as [component][layer][shape].
    virtual void write_amplitudes(const Wave& wave, Modes* to, Modes* scratch) const = 0;
    /// As [output][layer][shape].
    virtual void write_shapes(const Wave& wave, int outputs, Modes* to) const = 0;

    /// Adds `weight` times the flow of strengths [component][layer] to [output][layer].
    [[gnu::noinline]] void add(const Wave& wave, Pack weight, const Modes* strengths, int outputs,
                               Modes* flow, Modes* scratch) const {
        Modes* const factors = scratch + own_scratch();
        Modes sums[most_shapes] = {};
        write_amplitudes(wave, factors, scratch);
        for (Index n = 0; n < components() * layers.size(); ++n)
            for (int s = 0; s < shapes; ++s) sums[s] = sums[s] + factors[n * shapes + s] * strengths[n];
        write_shapes(wave, outputs, factors);
        for (Index n = 0; n < outputs * layers.size(); ++n) {
            Modes sum = {};
            for (int s = 0; s < shapes; ++s) sum = sum + factors[n * shapes + s] * sums[s];
            store(flow + n, flow[n] + weight * sum);
        }
    }

    [[nodiscard]] int components() const { return kernel.traits.grids.in; }

    /// In Modes: for write_amplitudes(), and for add().
    [[nodiscard]] Index own_scratch() const { return (SlitKernel::profiles + 6) * layers.size(); }
    [[nodiscard]] Index scratch_size(int outputs) const {
        return own_scratch() + std::max(components(), outputs) * layers.size() * most_shapes;
    }

    static constexpr int most_shapes = 6;

    const SlitKernel& kernel;
    const Interpolation layers;
    const int shapes;

protected:
    SmoothFlow(const SlitKernel& of_slit, Interpolation heights, int shape_count)
        : kernel(of_slit), layers(std::move(heights)), shapes(shape_count) {}

    /// One shape at one height. The slopes are along z.
    struct State {
        Vec3<Modes> velocity;
        Vec3<Modes> velocity_slope;
        Pack pressure;
        Pack pressure_slope;
    };

    /// The first outputs that a target or a grid takes of it, `stride` apart.
    [[gnu::noinline]] void write_outputs(const Wave& wave, const State& state, int outputs, Modes* to,
                                         Index stride) const {
        const KernelTraits& traits = kernel.traits;
        const double per_length = 1 / kernel.height;
        const auto put = [&](const Vec3<Modes>& values) STEWALD_INLINE_LAMBDA {
            for (int d = 0; d < 3; ++d, to += stride) store(to, values[d]);
        };
        const auto gradient = [&](const Modes& value, const Modes& slope) STEWALD_INLINE_LAMBDA {
            return per_length * Vec3<Modes>{{wave.x * times_i(value), wave.y * times_i(value), slope}};
        };
        const auto of_velocity = [&](int d) STEWALD_INLINE_LAMBDA {
            return gradient(state.velocity[d], state.velocity_slope[d]);
        };
        // A sixth of the velocity's Laplacian, for Faxen's law.
        const Vec3<Modes> laplacian =
            (per_length / 6) * gradient({state.pressure, Pack{}}, {state.pressure_slope, Pack{}});
        put(state.velocity + square(traits.faxen_radius) * laplacian);
        if (traits.has_spin())
            put(0.5 *
                Vec3<Modes>{{of_velocity(2)[1] - of_velocity(1)[2], of_velocity(0)[2] - of_velocity(2)[0],
                             of_velocity(1)[0] - of_velocity(0)[1]}});
        if (traits.has_radius_grids()) put(laplacian);
        if (traits.has_radius || outputs == velocity_outputs) return;
        store(to, {per_length * state.pressure, Pack{}});
        to += stride;
        for (int d = 0; d < 3 && outputs == field_outputs; ++d) put(of_velocity(d));
    }
};

/// A function of the wave's direction is known from these angles in half a turn, since the flow is real.
struct Angles {
    static constexpr int count = 8;  ///< and the orders m below it

    static double at(Index angle) { return pi * real(angle) / count; }

    /// From `first` on, one a lane.
    static Wave wave(double k, Index first) {
        Wave some = {Pack{}, Pack{}, broadcast(k)};
        for (int lane = 0; lane < lanes; ++lane) {
            some.x[lane] = k * std::cos(at(first + lane));
            some.y[lane] = k * std::sin(at(first + lane));
        }
        return some;
    }

    /// The weight of an angle in the coefficient of cos(m angle), or of the sine, for a function that has the
    /// parity of m.
    static double projection(int order, bool is_sine, Index angle) {
        return (order == 0 ? 1.0 : 2.0) / count *
               (is_sine ? std::sin(order * at(angle)) : std::cos(order * at(angle)));
    }

    /// For waves: the real part of the weighted sum is i^m times that coefficient.
    static Complex<double> weight(int order, bool is_sine, Index angle) {
        Complex<double> value = {projection(order, is_sine, angle), 0};
        for (int i = 0; i < order; ++i) value = times_i(value);
        return value;
    }
};

}  // namespace stewald::detail
