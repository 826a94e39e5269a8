#pragma once

#include <algorithm>
#include <vector>

#include "stewald/models/slit_waves.hpp"
#include "stewald/slit/hele_shaw.hpp"
#include "stewald/slit/layer_fit.hpp"
#include "stewald/slit/products.hpp"
#include "stewald/split/split.hpp"
#include "stewald/tables/radial_function.hpp"

namespace stewald::detail {

/// The smooth flow that a slit's top grid carries: the correction, or for a wide design the long waves of
/// the Hele-Shaw flow. It takes Chebyshev moments of the strengths to coefficients of the flow.
class GridFlow {
public:
    STEWALD_SETUP GridFlow(const Problem& problem, const SlitKernel& of_slit, const Design& design,
                           const Window& window)
        : kernel(of_slit),
          grid(design.grid),
          waves(problem, design),
          fit(layer_fit(window, grid[2].nodes, waves.interval, waves.layers,
                        design.single ? 1e-6 : std::max(0.03 * std::exp(-design.window_bandwidth), 1e-15))),
          correction_(kernel,
                      {grid[2].low / kernel.height,
                       (grid[2].low + waves.interval * grid[2].spacing) / kernel.height, waves.layers}),
          hele_shaw_(correction_),
          is_wide_(design.is_wide()),
          window_([&](Wide x) { return window.transform(x).value; }, 2.0 / grid.width, 3.5, problem.threads),
          step_(step_of(waves, problem.threads)),
          split_(split_of(design, waves.shortest, kernel.height, problem.threads)) {}

    /// The share of the flow that the grid has at a wavenumber, and that of its long waves in this.
    [[nodiscard]] double share(double k) const { return k > waves.shortest ? 0 : is_wide_ ? split_(k) : 1; }
    [[nodiscard]] double long_share(double k) const {
        return waves.are_all_long() ? 1 : k < waves.step_end ? step_(k / waves.step_end) : 0;
    }

    /// The share, over the transforms of both windows, at a wave along the grid's axes.
    [[nodiscard]] double weight(double kx, double ky) const {
        const double own = share(std::sqrt(kx * kx + ky * ky));
        if (own == 0) return 0;
        return own / square(window_(std::abs(kx) * grid[0].spacing / kernel.height) *
                            window_(std::abs(ky) * grid[1].spacing / kernel.height));
    }

    /// Lanes without a weight get a harmless one.
    [[nodiscard]] STEWALD_INLINE Wave wave(Pack kx, Pack ky, Pack weights) const {
        kx = weights != 0.0 ? kx : broadcast(1);
        ky = weights != 0.0 ? ky : Pack{};
        const Pack squared = kx * kx + ky * ky;
        return {kx * grid.direction(0)[0] + ky * grid.direction(1)[0],
                kx * grid.direction(0)[1] + ky * grid.direction(1)[1], squared * inverse_distance(squared)};
    }

    /// In Modes.
    [[nodiscard]] Index scratch_size(int outputs) const {
        return (components() + outputs) * waves.layers + correction_.scratch_size(outputs);
    }
    [[nodiscard]] int components() const { return kernel.traits.grids.in; }

    /// Takes `values` from [component][moment] to [output][coefficient].
    void apply(const Wave& at, Pack weights, int outputs, Modes* values, Modes* scratch) const {
        on_layers(outputs, values, scratch, [&](const auto& add) {
            add(is_wide_ ? static_cast<const SmoothFlow&>(hele_shaw_) : correction_, at, weights);
        });
    }

    /// The same for HeleShaw::pole().
    STEWALD_SETUP void apply_pole(Pack weights, int outputs, Modes* values, Modes* scratch) const {
        on_layers(outputs, values, scratch,
                  [&](const auto& add) { add(hele_shaw_, HeleShaw::pole(), weights); });
    }

    /// And for k = 0 in a periodic cell, of which the real part counts. It is the limit of the whole flow
    /// less the Hele-Shaw flow, so there is no mean pressure gradient.
    STEWALD_SETUP void apply_mean(Pack weights, int outputs, Modes* values, Modes* scratch) const {
        on_layers(outputs, values, scratch, [&](const auto& add) {
            if (is_wide_) return add(hele_shaw_, HeleShaw::pole(), split_curvature_ * weights);
            for (const auto [k, weight] : limit_) {
                for (const double sign : {1.0, -1.0})
                    add(correction_, {broadcast(k), Pack{}, broadcast(sign * k)}, weight / 2 * weights);
                add(hele_shaw_, {broadcast(k), Pack{}, broadcast(k)}, -weight * weights);
            }
        });
    }

    const SlitKernel& kernel;
    const Grid grid;
    const SlitWaves waves;
    const std::vector<double> fit;  ///< see layer_fit()

private:
    /// Calls sum(add), where add(flow, wave, weights) adds to the result.
    template <class Sum>
    STEWALD_INLINE void on_layers(int outputs, Modes* values, Modes* scratch, const Sum& sum) const {
        const Index count = waves.layers;
        Modes* const strengths = scratch;
        Modes* const flow = strengths + components() * count;
        convert(values, components(), 1, count, strengths);
        std::fill_n(flow, outputs * count, Modes{});
        sum([&](const SmoothFlow& part, const Wave& at, Pack weights) {
            part.add(at, weights, strengths, outputs, flow, flow + outputs * count);
        });
        convert(flow, outputs, count, 1, values);
    }

    /// By Chebyshev's analysis, or with the other strides by its transpose.
    [[gnu::noinline]] void convert(const Modes* from, int lines, Index row, Index column, Modes* to) const {
        const Index count = waves.layers;
        const auto* const values = reinterpret_cast<const double*>(from);
        std::fill_n(to, lines * count, Modes{});
        for (Index first = 0; first < lines * count; first += count)
            add_product({correction_.layers.analysis(), row, column},
                        {values + first * doubles_per_modes, doubles_per_modes},
                        {reinterpret_cast<double*>(to + first), doubles_per_modes},
                        {count, count, doubles_per_modes});
    }

    /// A prolate step from one at 0 to zero at 1.
    STEWALD_SETUP static RadialFunction step_of(const SlitWaves& waves, int threads) {
        const LegendreSeries rise = prolate(waves.step_bandwidth()).integral();
        return {[&](Wide x) { return 0.5L - rise(2 * x - 1); }, 1 / 15.999, 1, threads};
    }

    /// The multiplier of a wide design's split.
    STEWALD_SETUP RadialFunction split_of(const Design& design, double shortest, double height, int threads) {
        const double cutoff = design.cutoff / height;
        if (!design.is_wide()) return {[](Wide /*k*/) { return 1.0L; }, 1, 0, 1};
        const ProlateSplit split(design.bandwidth, shortest * cutoff + 3);
        constexpr Wide tiny = 1e-9;
        split_curvature_ = -static_cast<double>(split.deficit(Green::harmonic, tiny) / square(tiny / cutoff));
        return {[&](Wide k) { return 1 - split.deficit(Green::harmonic, k * cutoff); }, 2 / cutoff, shortest,
                threads};
    }

    Correction correction_;
    HeleShaw hele_shaw_;
    bool is_wide_;
    std::vector<WeightedNode> limit_ = limit_at_zero();
    RadialFunction window_;
    RadialFunction step_;
    double split_curvature_ = 0;  ///< the multiplier is 1 + this k^2 + ...
    RadialFunction split_;
};

}  // namespace stewald::detail
