#pragma once

// With open sides, the waves of a slit's smooth flow that are too long for the grid's period.
//
// Their integral is taken over two wedges, k = t (1, u) and k = t (u, 1) with |u| < 1, whose Jacobian t
// removes the singularity at k = 0. The other half of the plane holds
// their conjugates. The waves vary slowly, so the grid is first reduced to a few *proxies* along each axis.

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <numeric>
#include <vector>

#include "stewald/far/node_values.hpp"
#include "stewald/problem/apply.hpp"
#include "stewald/slit/grid_flow.hpp"
#include "stewald/support/stopwatch.hpp"

namespace stewald::detail {

class LongWaves {
public:
    STEWALD_SETUP LongWaves(std::shared_ptr<const GridFlow> flow, int threads)
        : flow_(std::move(flow)), layers_(flow_->waves.layers), axes_{proxies_along(0), proxies_along(1)} {
        const SlitWaves& waves = flow_->waves;
        const double lengths[] = {flow_->grid[0].extent / flow_->kernel.height,
                                  flow_->grid[1].extent / flow_->kernel.height};
        const double end = waves.shortest_long();
        const std::vector<WeightedNode> rule =
            gauss_rule(0, end, waves.radial_nodes(lengths[0] + lengths[1]));
        for (int d = 0; d < 2; ++d) {
            Wedge& wedge = wedges_[d];
            const Index count = axes_[d].places.size();
            wedge.rays.resize(rule.size());
            wedge.phases.resize(2 * rule.size() * count);
            // Few rules serve all rays.
            std::map<Index, std::vector<WeightedNode>> across;
            const auto size_at = [&](double t) {
                return round_up(waves.angular_nodes(t, lengths[1 - d]), 8);
            };
            for (const WeightedNode& t : rule)
                if (!across.contains(size_at(t.at))) across[size_at(t.at)] = gauss_rule(-1, 1, size_at(t.at));
            for_each_task(threads, std::ssize(rule), [&](Index r, int /*worker*/) {
                wedge.rays[r] = bundles_of(d, rule[r], across.at(size_at(rule[r].at)));
                for (Index i = 0; i < count; ++i) {
                    wedge.phases[2 * r * count + i] = std::cos(rule[r].at * axes_[d].places[i]);
                    wedge.phases[(2 * r + 1) * count + i] = -std::sin(rule[r].at * axes_[d].places[i]);
                }
            });
        }
        // In a wedge, the wavenumber is t sqrt(1 + u^2), and the mean of its logarithm over the angles
        // exceeds that of t by log 2 - 2 G / pi, with Catalan's constant G.
        constexpr double catalan = 0.915965594177219015;
        pole_ = (pole_weight(rule, end) + std::log(2.0) - 2 * catalan / pi) / (2 * pi) * flow_->weight(0, 0);
    }

    /// From the spread strengths to the flow at the proxies, which stays in the workspace.
    STEWALD_SETUP void solve(const Apply& apply, const NodeValues& nodes, int threads) const {
        const StageTimer timer(apply.timings.scale);
        const GridCounts grids = apply.loops.grids();
        const Arrays arrays = arrays_for(apply, nodes);
        const Index in = grids.in * layers_;
        fill_with_zeros(threads, arrays.rows, arrays.end - arrays.rows);
        for_each_row(apply, nodes, threads, [&](Index y, int c, DenseRows<double> moments) {
            const Index count = flow_->grid[0].nodes;
            add_product({flow_->fit.data(), nodes.planes, 1}, {nodes.row(y, 0, c), nodes.plane_stride},
                        moments, {layers_, nodes.planes, count});
            add_product({moments.data, moments.stride, 1}, {axes_[0].by_node.data(), stride(0)},
                        {arrays.rows + y * arrays.line(0) + c * layers_ * stride(0), stride(0)},
                        {layers_, count, size(0)});
        });
        multiply({axes_[1].by_node.data(), 1, stride(1)}, arrays.rows, arrays.proxies[1],
                 {size(1), nodes.rows, arrays.line(0)}, threads);
        for_each_proxy(arrays, in, [](double& by_x, double& by_y) { by_x = by_y; });
        for (int d = 0; d < 2; ++d)
            multiply({wedges_[d].phases.data(), size(d), 1}, arrays.proxies[d], arrays.rays[d],
                     {2 * rays(), size(d), arrays.line(1 - d)}, threads);
        const std::vector<double> uniform = solve_pole(grids, arrays);

        const Scratch scratch(apply.work.scratch, threads,
                              doubles_per_modes * (arrays.channels * (1 + std::max(size(0), size(1))) +
                                                   flow_->scratch_size(grids.out)));
        for_each_task(threads, 2 * rays(), [&](Index task, int worker) {
            const auto d = static_cast<int>(task % 2);
            const Index ray = rays() - 1 - task / 2;
            solve_ray(grids, wedges_[d].rays[ray], 1 - d, arrays.rays[d] + 2 * ray * arrays.line(1 - d),
                      reinterpret_cast<Modes*>(scratch.of(worker)));
        });
        fill_with_zeros(threads, arrays.rows, arrays.rays[0] - arrays.rows);
        for (int d = 0; d < 2; ++d)
            multiply({wedges_[d].phases.data(), 1, size(d)}, arrays.rays[d], arrays.proxies[d],
                     {size(d), 2 * rays(), arrays.line(1 - d)}, threads);
        for_each_proxy(arrays, grids.out * layers_, [](double& by_x, double& by_y) { by_y += by_x; });
        for (Index n = 0; n < size(1) * std::ssize(uniform) * size(0); ++n) {
            const Index channel = n / size(0) % std::ssize(uniform);
            arrays.proxies[1][n / size(0) / std::ssize(uniform) * arrays.line(0) + channel * stride(0) +
                              n % size(0)] += uniform[channel];
        }
        multiply({axes_[1].by_node.data(), stride(1), 1}, arrays.proxies[1], arrays.rows,
                 {nodes.rows, size(1), arrays.line(0)}, threads);
    }

    /// Adds that flow to the grid.
    STEWALD_SETUP void add(const Apply& apply, const NodeValues& nodes, int threads) const {
        const StageTimer timer(apply.timings.scale);
        const Arrays arrays = arrays_for(apply, nodes);
        for_each_row(apply, nodes, threads, [&](Index y, int c, DenseRows<double> series) {
            const Index count = flow_->grid[0].nodes;
            add_product({arrays.rows + y * arrays.line(0) + c * layers_ * stride(0), stride(0), 1},
                        {axes_[0].by_proxy.data(), series.stride}, series, {layers_, size(0), count});
            add_product({flow_->fit.data(), 1, nodes.planes}, {series.data, series.stride},
                        {nodes.row(y, 0, c), nodes.plane_stride}, {nodes.planes, layers_, count});
        });
    }

private:
    /// The weights of the proxies at the nodes, as both [node][proxy] and its transpose, in rows of whole
    /// packs.
    struct Proxies {
        Interpolation places;
        std::vector<double> by_node = {};
        std::vector<double> by_proxy = {};
    };

    /// Waves with one t, and a u in each lane.
    struct WaveBundle {
        Wave wave;
        Pack weights;
        std::vector<Modes> phases;  ///< exp(-i t u place), at the proxies across the wedge
    };

    struct Wedge {
        std::vector<double> phases;  ///< [ray][real or imaginary part of exp(-i t place)][proxy]
        std::vector<std::vector<WaveBundle>> rays;
    };

    /// A line holds [channel][proxy] along one axis, where a channel is one moment of one grid.
    struct Arrays {
        Index channels;
        Index strides[2];
        double* rows;        ///< a line along x for each row of nodes
        double* proxies[2];  ///< a line along the other axis for each proxy
        double* rays[2];     ///< and for both parts of each ray
        double* end;

        [[nodiscard]] Index line(int d) const { return channels * strides[d]; }
    };

    [[nodiscard]] Index size(int d) const { return axes_[d].places.size(); }
    [[nodiscard]] Index stride(int d) const { return round_up(size(d), lanes); }
    [[nodiscard]] Index rays() const { return std::ssize(wedges_[0].rays); }

    [[nodiscard]] STEWALD_SETUP Proxies proxies_along(int d) const {
        const Axis& axis = flow_->grid[d];
        const double spacing = axis.spacing / flow_->kernel.height;
        const double half = real(axis.nodes - 1) * spacing / 2;
        Proxies proxies = {{-half, half, flow_->waves.proxies(2 * half)}};
        const Index count = proxies.places.size();
        proxies.by_node.resize(axis.nodes * round_up(count, lanes));
        proxies.by_proxy.resize(count * round_up(axis.nodes, lanes));
        for (Index node = 0; node < axis.nodes; ++node) {
            const std::vector<double> weights = proxies.places.weights(real(node) * spacing - half);
            for (Index i = 0; i < count; ++i)
                proxies.by_node[node * round_up(count, lanes) + i] =
                    proxies.by_proxy[i * round_up(axis.nodes, lanes) + node] = weights[i];
        }
        return proxies;
    }

    [[nodiscard]] STEWALD_SETUP std::vector<WaveBundle> bundles_of(int d, WeightedNode t,
                                                                   std::vector<WeightedNode> across) const {
        std::erase_if(across, [&](WeightedNode u) {
            return t.at * std::hypot(1.0, u.at) >= flow_->waves.shortest_long();
        });
        std::vector<WaveBundle> bundles;
        for (Index first = 0; first < std::ssize(across); first += lanes) {
            Pack k[2] = {};
            Pack weights = {};
            std::vector<Modes> phases(size(1 - d));
            for (int lane = 0; lane < lanes && first + lane < std::ssize(across); ++lane) {
                const WeightedNode u = across[first + lane];
                k[d][lane] = t.at;
                k[1 - d][lane] = t.at * u.at;
                weights[lane] = t.at * t.weight * u.weight / (2 * pi * pi) *
                                flow_->weight(k[0][lane], k[1][lane]) *
                                flow_->long_share(t.at * std::hypot(1.0, u.at));
                for (Index j = 0; j < size(1 - d); ++j) {
                    phases[j].re[lane] = std::cos(t.at * u.at * axes_[1 - d].places[j]);
                    phases[j].im[lane] = -std::sin(t.at * u.at * axes_[1 - d].places[j]);
                }
            }
            bundles.push_back({flow_->wave(k[0], k[1], weights), weights, std::move(phases)});
        }
        return bundles;
    }

    [[nodiscard]] STEWALD_SETUP Arrays arrays_for(const Apply& apply, const NodeValues& nodes) const {
        Arrays arrays = {
            apply.loops.grids().most() * layers_, {stride(0), stride(1)}, nullptr, {}, {}, nullptr};
        const Index lengths[] = {nodes.rows * arrays.line(0), size(0) * arrays.line(1),
                                 size(1) * arrays.line(0),    2 * rays() * arrays.line(1),
                                 2 * rays() * arrays.line(0), 0};
        double* next =
            apply.work.long_waves.at_least(std::accumulate(std::begin(lengths), std::end(lengths), Index{0}));
        const Index* length = lengths;
        for (double** start : {&arrays.rows, &arrays.proxies[0], &arrays.proxies[1], &arrays.rays[0],
                               &arrays.rays[1], &arrays.end})
            *start = std::exchange(next, next + *length++);
        return arrays;
    }

    /// Calls use(y, component, zeroed room for its layers).
    template <class Use>
    void for_each_row(const Apply& apply, const NodeValues& nodes, int threads, const Use& use) const {
        const Index length = round_up(flow_->grid[0].nodes, lanes);
        const Scratch scratch(apply.work.scratch, threads, layers_ * length);
        for_each_task(threads, nodes.rows, [&](Index y, int worker) {
            for (int c = 0; c < nodes.components; ++c) {
                std::fill_n(scratch.of(worker), layers_ * length, 0.0);
                use(y, c, DenseRows<double>{scratch.of(worker), length});
            }
        });
    }

    /// Calls use() on the two places that each channel of each proxy has.
    template <class Use>
    void for_each_proxy(const Arrays& arrays, Index channels, const Use& use) const {
        for (Index channel = 0; channel < channels; ++channel)
            for (Index i = 0; i < size(0); ++i)
                for (Index j = 0; j < size(1); ++j)
                    use(arrays.proxies[0][i * arrays.line(1) + channel * stride(1) + j],
                        arrays.proxies[1][j * arrays.line(0) + channel * stride(0) + i]);
    }

    /// Adds a times whole lines to others.
    static void multiply(LeftFactor a, const double* from, double* to, ProductShape shape, int threads) {
        constexpr Index strip = 64;
        for_each_task(threads, ceil_div(shape.columns, strip), [&](Index task, int /*worker*/) {
            const Index first = task * strip;
            add_product(a, {from + first, shape.columns}, {to + first, shape.columns},
                        {shape.rows, shape.inner, std::min(strip, shape.columns - first)});
        });
    }

    /// What the pole adds to each channel.
    [[nodiscard]] STEWALD_SETUP std::vector<double> solve_pole(const GridCounts& grids,
                                                               const Arrays& arrays) const {
        std::vector<Modes> values(arrays.channels + flow_->scratch_size(grids.out));
        for (Index channel = 0; channel < grids.in * layers_; ++channel)
            for (Index j = 0; j < size(1); ++j) {
                const double* const line = arrays.proxies[1] + j * arrays.line(0) + channel * stride(0);
                values[channel].re += std::accumulate(line, line + size(0), 0.0);
            }
        flow_->apply_pole(broadcast(pole_), grids.out, values.data(), &values[arrays.channels]);
        std::vector<double> uniform;
        for (Index channel = 0; channel < grids.out * layers_; ++channel)
            uniform.push_back(values[channel].re[0]);
        return uniform;
    }

    /// Takes the two lines of a ray, along axis d, from strengths to flow.
    [[gnu::noinline]] void solve_ray(const GridCounts& grids, const std::vector<WaveBundle>& bundles, int d,
                                     double* re, Modes* scratch) const {
        const Index channels = grids.most() * layers_;
        const Index count = size(d);
        double* const im = re + channels * stride(d);
        Modes* const values = scratch;
        Modes* const sums = values + channels;
        std::fill_n(sums, channels * count, Modes{});
        for (const WaveBundle& bundle : bundles) {
            const Modes* const phases = bundle.phases.data();
            for (Index channel = 0; channel < grids.in * layers_; ++channel) {
                Modes of_re = {};
                Modes of_im = {};
                for (Index j = 0; j < count; ++j) {
                    of_re = of_re + re[channel * stride(d) + j] * phases[j];
                    of_im = of_im + im[channel * stride(d) + j] * phases[j];
                }
                store(values + channel, of_re + times_i(of_im));
            }
            flow_->apply(bundle.wave, bundle.weights, grids.out, values, sums + channels * count);
            for (Index channel = 0; channel < grids.out * layers_; ++channel) {
                const Modes value = load(values + channel);
                Modes* const own = sums + channel * count;
                for (Index j = 0; j < count; ++j)
                    store(own + j, own[j] + value * Modes{phases[j].re, -phases[j].im});
            }
        }
        for (Index channel = 0; channel < channels; ++channel)
            for (Index j = 0; j < count; ++j) {
                re[channel * stride(d) + j] = lane_sum(sums[channel * count + j].re);
                im[channel * stride(d) + j] = lane_sum(sums[channel * count + j].im);
            }
    }

    std::shared_ptr<const GridFlow> flow_;
    Index layers_;
    Proxies axes_[2];
    Wedge wedges_[2];
    double pole_ = 0;
};

}  // namespace stewald::detail
