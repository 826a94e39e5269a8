#pragma once

// In real space, each entry of a smooth flow's matrix is a sum of terms
//
//     factor  f(r, z, z')  cos(m angle), or sin(m angle)
//
// where the angle is that of the horizontal separation, and r its length. Many terms share one function f:
// the stokeslet has eleven terms and five functions. They are told apart by their values at a few waves.

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/slit/hele_shaw.hpp"
#include "stewald/slit/products.hpp"
#include "stewald/support/buffer.hpp"

namespace stewald::detail {

/// The term of a matrix entry with one order.
struct Harmonic {
    int output;
    int component;
    int order;
    bool is_sine;
};

/// A flow's amplitudes and shapes at all angles of one wavenumber. Zero stands for HeleShaw::pole().
class Ring {
public:
    Ring() = default;

    STEWALD_SETUP Ring(const SmoothFlow& flow, double k, int outputs)
        : layers_(flow.layers.size()),
          stride_(round_up(layers_, lanes)),
          shape_count_(flow.shapes),
          amplitudes_(flow.components() * block()),
          shapes_(outputs * block()) {
        Buffer<Modes> scratch(flow.scratch_size(outputs));
        Modes* const values = scratch.data() + flow.own_scratch();
        for (Index first = 0; first < Angles::count; first += lanes) {
            const Wave wave = k == 0 ? HeleShaw::pole() : Angles::wave(k, first);
            flow.write_amplitudes(wave, values, scratch.data());
            take(values, first, amplitudes_);
            flow.write_shapes(wave, outputs, values);
            take(values, first, shapes_);
        }
    }

    /// Adds i^m times a harmonic's coefficient to [target's layer][source's layer], with rows of whole packs.
    [[gnu::noinline]] void add(const Harmonic& harmonic, const Complex<double>* weights,
                               std::vector<double>& scratch, double* to) const {
        scratch.resize(block());
        for (Index n = 0; n < block(); n += 2 * stride_) {
            const auto [re, im] = weights[n / (2 * stride_ * shape_count_)];
            const double* shape = &shapes_[harmonic.output * block() + n];
            for (Index l = 0; l < stride_; l += lanes) {
                store(&scratch[n + l], re * load(shape + l) - im * load(shape + stride_ + l));
                store(&scratch[n + stride_ + l], -im * load(shape + l) - re * load(shape + stride_ + l));
            }
        }
        add_product({scratch.data(), 1, stride_}, {&amplitudes_[harmonic.component * block()], stride_},
                    {to, stride_}, {layers_, block() / stride_, layers_});
    }

    /// What the rounding of a matrix entry is relative to.
    [[nodiscard]] double size_of_output(int output) const { return largest(shapes_, output); }
    [[nodiscard]] double size_of_component(int component) const { return largest(amplitudes_, component); }

private:
    /// Of one component or output: [angle][shape][real or imaginary part][layer].
    [[nodiscard]] Index block() const { return Index{2} * Angles::count * shape_count_ * stride_; }

    [[gnu::noinline]] void take(const Modes* values, Index first, std::vector<double>& to) const {
        for (Index start = 0; start < std::ssize(to); start += block())
            for (Index l = 0; l < layers_; ++l)
                for (int s = 0; s < shape_count_; ++s, ++values)
                    for (int lane = 0; lane < lanes; ++lane) {
                        double* own = &to[start + 2 * ((first + lane) * shape_count_ + s) * stride_ + l];
                        own[0] = values->re[lane];
                        own[stride_] = values->im[lane];
                    }
    }

    [[nodiscard]] double largest(const std::vector<double>& values, int index) const {
        double most = 0;
        for (Index n = 0; n < block(); ++n) most = std::max(most, std::abs(values[index * block() + n]));
        return most;
    }

    Index layers_ = 0;
    Index stride_ = 0;
    int shape_count_ = 0;
    std::vector<double> amplitudes_;
    std::vector<double> shapes_;
};

inline std::array<Complex<double>, Angles::count> weights_of(const Harmonic& harmonic) {
    std::array<Complex<double>, Angles::count> weights = {};
    for (int angle = 0; angle < Angles::count; ++angle)
        weights[angle] = Angles::weight(harmonic.order, harmonic.is_sine, angle);
    return weights;
}

struct RadialFunctions {
    struct Term : Harmonic {
        int function;
        double factor;
    };

    std::vector<Harmonic> functions;       ///< each is that of its first term
    std::vector<std::vector<Term>> terms;  ///< of each output
    int orders = 1;

    STEWALD_SETUP RadialFunctions(const SlitKernel& kernel, int outputs) : terms(outputs) {
        const Correction correction(kernel, {0.03, 0.94, layers});
        const HeleShaw hele_shaw(correction);
        const std::vector<Ring> rings = {
            {correction, 1.3, outputs}, {correction, 2.4, outputs}, {hele_shaw, 1.3, outputs}};
        std::vector<std::vector<double>> known;
        for (int harmonic = 0; harmonic < 2 * Angles::count; ++harmonic) {
            const auto weights = weights_of({0, 0, harmonic / 2, harmonic % 2 == 1});
            for (int o = 0; o < outputs; ++o)
                for (int c = 0; c < correction.components(); ++c) {
                    Term term = {{o, c, harmonic / 2, harmonic % 2 == 1}, 0, 1};
                    std::vector<double> values(rings.size() * size);
                    std::vector<double> scratch;
                    for (std::size_t r = 0; r < rings.size(); ++r)
                        rings[r].add(term, weights.data(), scratch, &values[r * size]);
                    const double rounding =
                        3e-14 * rings[0].size_of_output(o) * rings[0].size_of_component(c);
                    if (std::ranges::all_of(values,
                                            [&](double value) { return std::abs(value) <= rounding; }))
                        continue;
                    while (term.function < std::ssize(known) &&
                           !(functions[term.function].order == term.order &&
                             is_multiple(values, known[term.function], rounding, term.factor)))
                        ++term.function;
                    terms[o].push_back(term);
                    orders = term.order + 1;
                    if (term.function < std::ssize(known)) continue;
                    functions.push_back(term);
                    known.push_back(std::move(values));
                }
        }
    }

private:
    static constexpr Index layers = 4;
    static constexpr Index size = layers * round_up(layers, lanes);

    /// If so, it sets the factor.
    STEWALD_SETUP static bool is_multiple(const std::vector<double>& values, const std::vector<double>& of,
                                          double rounding, double& factor) {
        const auto peak =
            std::ranges::max_element(of, {}, [](double value) { return std::abs(value); }) - of.begin();
        const double ratio = values[peak] / of[peak];
        for (std::size_t n = 0; n < of.size(); ++n)
            if (std::abs(values[n] - ratio * of[n]) > rounding) return false;
        factor = ratio;
        return true;
    }
};

}  // namespace stewald::detail
