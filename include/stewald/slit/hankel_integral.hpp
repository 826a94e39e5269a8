#pragma once

// From the waves of smooth flows to their radial functions: the integrals of Liron and Mochon (J. Eng. Math.
// 10, 1976).

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "stewald/slit/radial_functions.hpp"
#include "stewald/support/threads.hpp"

namespace stewald::detail {

class HankelIntegral {
public:
    /// `exponent` is that of the error.
    HankelIntegral(const RadialFunctions& radial, const HeleShaw& hele_shaw, std::vector<double> distances,
                   double exponent)
        : radial_(radial), hele_shaw_(hele_shaw), distances_(std::move(distances)), exponent_(exponent) {}

    /// Adds a flow times a share, for wavenumbers in an interval, at the first `count` distances. The share
    /// may be the transform of a function that reaches `reach` further.
    STEWALD_SETUP void add_waves(const SmoothFlow& flow, double low, double high, Index count, double reach,
                                 const std::function<double(double)>& share) {
        const double phase =
            (high - low) * (*std::max_element(distances_.begin(), distances_.begin() + count) + reach);
        const std::vector<WeightedNode> rule =
            gauss_rule(low, high, static_cast<Index>(0.28 * phase + 0.45 * exponent_) + 6);
        for (const WeightedNode& k : rule)
            nodes_.push_back(
                {&flow, k.at, {0, count}, [k, weight = k.weight * k.at * share(k.at)](int m, double r) {
                     return weight * ::jn(m, k.at * r);
                 }});
        if (low > 0) return;
        nodes_.push_back(
            {&hele_shaw_, 0, {0, count}, [weight = pole_weight(rule, high) * share(0)](int m, double /*r*/) {
                 return m == 0 ? weight : 0;
             }});
    }

    /// Adds the whole Hele-Shaw flow at the other distances. Its order m is a constant over r^m, or times log
    /// r. A distance of zero gets that constant.
    STEWALD_SETUP void add_hele_shaw(Index first) {
        // Order m of its waves is k^(m - 2) times a quadratic in k^2, of which only the constant reaches far.
        for (const WeightedNode& k : {WeightedNode{1, 3}, {std::sqrt(2.0), -3}, {std::sqrt(3.0), 1}})
            nodes_.push_back({&hele_shaw_, k.at, {first, std::ssize(distances_)}, [k](int m, double r) {
                                  const double shape = r == 0 ? 1 : m == 0 ? std::log(r) : std::pow(r, -m);
                                  return k.weight * std::pow(k.at, 2 - m) * shape *
                                         (m == 0 ? -1 : std::ldexp(std::tgamma(m), m - 1));
                              }});
    }

    /// Of each function, as [distance][target's layer][source's layer].
    [[nodiscard]] STEWALD_SETUP std::vector<std::vector<double>> values(int threads) const {
        constexpr Index batch = 16;
        const Index count = std::ssize(distances_);
        const Index plane = hele_shaw_.layers.size() * round_up(hele_shaw_.layers.size(), lanes);
        std::vector<std::vector<double>> sums(radial_.functions.size(), std::vector<double>(count * plane));
        std::vector<Ring> rings(batch);
        for (Index first = 0; first < std::ssize(nodes_); first += batch) {
            const Index some = std::min(batch, std::ssize(nodes_) - first);
            std::vector<double> weights(radial_.orders * batch * count);
            for_each_task(threads, some, [&](Index n, int /*worker*/) {
                const Node& node = nodes_[first + n];
                rings[n] = {*node.flow, node.k, static_cast<int>(radial_.terms.size())};
                for (int m = 0; m < radial_.orders; ++m)
                    for (Index i = node.distances.begin; i < node.distances.end; ++i)
                        weights[(m * batch + n) * count + i] = node.weight(m, distances_[i]) / (2 * pi);
            });
            for_each_task(threads, std::ssize(sums), [&](Index f, int /*worker*/) {
                const Harmonic& function = radial_.functions[f];
                const auto of_angles = weights_of(function);
                std::vector<double> spectra(some * plane);
                std::vector<double> scratch;
                for (Index n = 0; n < some; ++n)
                    rings[n].add(function, of_angles.data(), scratch, &spectra[n * plane]);
                add_product({&weights[function.order * batch * count], 1, count}, {spectra.data(), plane},
                            {sums[f].data(), plane}, {count, some, plane});
            });
        }
        return sums;
    }

private:
    struct Node {
        const SmoothFlow* flow;
        double k;
        Range distances;
        std::function<double(int order, double distance)> weight;
    };

    const RadialFunctions& radial_;
    const HeleShaw& hele_shaw_;
    std::vector<double> distances_;
    double exponent_;
    std::vector<Node> nodes_;
};

}  // namespace stewald::detail
