#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "stewald/problem/problem.hpp"
#include "stewald/split/polynomials.hpp"
#include "stewald/support/floats.hpp"

namespace stewald::detail {

/// The function that carries points to the grid and back, as one polynomial for each node of a stencil.
class Window {
public:
    /// `shape` is even on [-1, 1], which spans `width` spacings. The pieces match it to `error` of its peak.
    ///
    /// With `keeps_totals` each point's weights are scaled to the same sum. The grid then holds the mean over
    /// an axis exactly, so spreading it is the transpose of gathering a mean flow past the grid.
    STEWALD_SETUP Window(const Function& shape, int width, double error, bool single, bool keeps_totals)
        : width_(width), rule_(width + 20) {
        const Wide peak = shape(0);
        for (int i = 0; i < rule_.size(); ++i) rule_.weights[i] *= width * shape(rule_.nodes[i]) / peak;

        const Wide total = transform(0).value;
        const auto plain = [&](int node, Wide t) { return shape((2 * node + 1 - width - t) / width) / peak; };
        const ChebyshevSeries sum_of_plain(
            [&](Wide t) {
                Wide sum = 0;
                for (int node = 0; node < width; ++node) sum += plain(node, t);
                return sum;
            },
            24);
        const auto piece = [&](int node, Wide t) {
            return plain(node, t) * (keeps_totals ? total / sum_of_plain(t) : 1);
        };
        std::vector<ChebyshevSeries> pieces;
        for (int node = 0; node < width; ++node) {
            pieces.emplace_back([&](Wide t) { return piece(node, t); }, 24);
            degree_ = std::max(degree_, pieces.back().degree_for(error));
        }
        values_.resize((degree_ + 1) * padded_width());
        slopes_.resize(values_.size());
        for (int node = 0; node < width; ++node) {
            // The pieces meet, so that the sum does not jump as a point passes a node. Cutting and pinning
            // are linear, so they leave a constant sum of the pieces as it is.
            for (const int t : {-1, 1})
                pieces[node].pin(degree_, t, piece(node, t), [t](Wide x) { return (1 + t * x) / 2; });
            const std::vector<double> coefficients = pieces[node].horner(degree_);
            for (int step = 0; step <= degree_; ++step) {
                values_[step * padded_width() + node] = coefficients[step];
                if (step < degree_)
                    slopes_[(step + 1) * padded_width() + node] = 2 * (degree_ - step) * coefficients[step];
            }
        }
        for (int shift = 0; single && shift + width <= single_span; ++shift)
            for (int step = 0; step <= degree_; ++step)
                for (int i = 0; i < single_line; ++i) {
                    const int node = i % single_span - shift;
                    singles_.push_back(node >= 0 && node < width
                                           ? static_cast<float>(values_[step * padded_width() + node])
                                           : 0);
                }
    }

    [[nodiscard]] int width() const { return width_; }
    [[nodiscard]] Index padded_width() const { return round_up(width_, lanes); }

    /// The windows that advance together, which hides the latency of Horner's rule.
    static constexpr int group = 9;

    /// weights[i][node] for points that lie (1 + t[i]) / 2 of a spacing into their cells. With `slope`, their
    /// derivatives with respect to that fraction.
    STEWALD_INLINE void evaluate(const double* t, bool slope, double* const* weights) const {
        const double* coefficients = (slope ? slopes_ : values_).data();
        const Index stride = padded_width();
        for (Index node = 0; node < stride; node += lanes) {
            Pack value[group];
            STEWALD_UNROLL
            for (Pack& leading : value) leading = load(coefficients + node);
            for (int step = 1; step <= degree_; ++step) {
                const Pack coefficient = load(coefficients + step * stride + node);
                STEWALD_UNROLL
                for (int i = 0; i < group; ++i) value[i] = value[i] * t[i] + coefficient;
            }
            STEWALD_UNROLL
            for (int i = 0; i < group; ++i) store(weights[i] + node, value[i]);
        }
    }

    /// In single precision a window is padded with zeros to this many nodes, and repeated to fill a register.
    static constexpr int single_span = 8;
    static constexpr int single_line = std::max(single_span, float_lanes);

    /// The three windows of a point as [axis][single_line], each after `shifts` zeros.
    STEWALD_INLINE void evaluate_single(const float* t, const std::array<Index, 3>& shifts,
                                        float* weights) const {
        const Index terms = degree_ + 1;
        for (int node = 0; node < single_line; node += float_lanes) {
            const float* coefficients[3];
            Floats value[3];
            STEWALD_UNROLL
            for (int d = 0; d < 3; ++d)
                value[d] = load(coefficients[d] = &singles_[shifts[d] * terms * single_line + node]);
            for (Index step = 1; step < terms; ++step) {
                STEWALD_UNROLL
                for (int d = 0; d < 3; ++d)
                    value[d] = value[d] * t[d] + load(coefficients[d] + step * single_line);
            }
            STEWALD_UNROLL
            for (int d = 0; d < 3; ++d) store(weights + d * single_line + node, value[d]);
        }
    }

    struct Transform {
        Wide value;
        Wide log_slope;  ///< w'/w
    };

    /// At the wavenumber kappa / spacing, in units of the spacing.
    [[nodiscard]] Transform transform(Wide kappa) const {
        Wide value = 0;
        Wide slope = 0;
        for (int i = 0; i < rule_.size(); ++i) {
            const Wide x = rule_.nodes[i] * width_ / 2;
            value += rule_.weights[i] * cosine(kappa * x);
            slope -= rule_.weights[i] * x * sine(kappa * x);
        }
        return {value, slope / value};
    }

private:
    int width_;
    int degree_ = 1;
    EvenQuadrature rule_;         ///< with the shape in its weights
    std::vector<double> values_;  ///< [step of Horner's rule][node]
    std::vector<double> slopes_;
    std::vector<float> singles_;  ///< [shift][step][node]
};

}  // namespace stewald::detail
