#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/problem/problem.hpp"
#include "stewald/split/polynomials.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// The function that carries points to the grid and back, as one polynomial for each node of a stencil.
class Window {
public:
    /// `shape` is even on [-1, 1], which spans `width` spacings. The pieces match it to `error` of its peak.
    STEWALD_SETUP Window(const Function& shape, int width, double error) : width_(width), rule_(width + 20) {
        const Wide peak = shape(0);
        for (int i = 0; i < rule_.size(); ++i) rule_.weights[i] *= width * shape(rule_.nodes[i]) / peak;

        std::vector<ChebyshevSeries> pieces;
        for (int node = 0; node < width; ++node) {
            pieces.emplace_back([&](Wide t) { return shape((2 * node + 1 - width - t) / width) / peak; }, 24);
            degree_ = std::max(degree_, pieces.back().degree_for(error));
        }
        values_.resize((degree_ + 1) * padded_width());
        slopes_.resize(values_.size());
        for (int node = 0; node < width; ++node) {
            const std::vector<double> coefficients = pieces[node].horner(degree_);
            for (int step = 0; step <= degree_; ++step) {
                values_[step * padded_width() + node] = coefficients[step];
                if (step < degree_)
                    slopes_[(step + 1) * padded_width() + node] = 2 * (degree_ - step) * coefficients[step];
            }
        }
    }

    [[nodiscard]] int width() const { return width_; }
    [[nodiscard]] Index padded_width() const { return round_up(width_, lanes); }

    /// weights[axis][node] for a point that lies `fraction` of a spacing into its cell. With `slope`, their
    /// derivatives with respect to the fraction.
    STEWALD_INLINE void evaluate(const Point& fraction, bool slope, double* const (&weights)[3]) const {
        const double* coefficients = (slope ? slopes_ : values_).data();
        const Index stride = padded_width();
        const Pack t[3] = {broadcast(2 * fraction[0] - 1), broadcast(2 * fraction[1] - 1),
                           broadcast(2 * fraction[2] - 1)};
        for (Index node = 0; node < stride; node += lanes) {
            const Pack leading = load(coefficients + node);
            Pack value[3] = {leading, leading, leading};
            for (int step = 1; step <= degree_; ++step) {
                const Pack coefficient = load(coefficients + step * stride + node);
                STEWALD_UNROLL
                for (int d = 0; d < 3; ++d) value[d] = value[d] * t[d] + coefficient;
            }
            STEWALD_UNROLL
            for (int d = 0; d < 3; ++d) store(weights[d] + node, value[d]);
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
};

}  // namespace stewald::detail
