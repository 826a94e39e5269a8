#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

#include "stewald/support/wide.hpp"

namespace stewald::detail {

using Function = std::function<Wide(Wide)>;

/// The n positive nodes of the Gauss-Legendre rule of order 2n: a rule on [0, 1] for even functions.
struct EvenQuadrature {
    std::vector<Wide> nodes;
    std::vector<Wide> weights;

    STEWALD_SETUP explicit EvenQuadrature(int n) {
        const int order = 2 * n;
        for (int i = n - 1; i >= 0; --i) {
            Wide x = std::cos(pi * (i + 0.75) / (order + 0.5)) * (1 - 1 / (8.0 * order * order));
            Wide slope = 0;
            for (int newton_step = 0; newton_step < 4; ++newton_step) {
                Wide below = 1;
                Wide value = x;
                for (int k = 2; k <= order; ++k)
                    below = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * below) / k);
                slope = order * (x * value - below) / (x * x - 1);
                x -= value / slope;
            }
            nodes.push_back(x);
            weights.push_back(2 / ((1 - x * x) * slope * slope));
        }
    }

    [[nodiscard]] int size() const { return static_cast<int>(nodes.size()); }
};

/// sum of coefficients[n] P_n(t).
struct LegendreSeries {
    std::vector<Wide> coefficients;

    [[nodiscard]] int size() const { return static_cast<int>(coefficients.size()); }

    Wide operator()(Wide t) const {
        Wide sum = 0;
        Wide below = 0;
        Wide value = 1;
        for (int n = 0; n < size(); ++n) {
            sum += coefficients[n] * value;
            below = std::exchange(value, ((2 * n + 1) * t * value - n * below) / (n + 1));
        }
        return sum;
    }

    /// By (2n + 1) P_n = P'_{n+1} - P'_{n-1}.
    [[nodiscard]] STEWALD_SETUP LegendreSeries derivative() const {
        std::vector<Wide> d(size() + 2);
        for (int n = size() - 1; n >= 1; --n)
            d[n - 1] = (2 * n - 1) * (coefficients[n] + d[n + 1] / (2 * n + 3));
        d.resize(size());
        return {d};
    }

    /// The odd antiderivative of an even series.
    [[nodiscard]] STEWALD_SETUP LegendreSeries integral() const {
        std::vector<Wide> s(size() + 1);
        for (int n = 0; n < size(); n += 2) {
            s[n + 1] += coefficients[n] / (2 * n + 1);
            if (n > 0) s[n - 1] -= coefficients[n] / (2 * n + 1);
        }
        return {s};
    }

    /// An odd series over t, by (2n + 1) t P_n = (n + 1) P_{n+1} + n P_{n-1}.
    [[nodiscard]] STEWALD_SETUP LegendreSeries over_t() const {
        std::vector<Wide> q(size() + 2);
        for (int n = size() - 1; n >= 1; --n)
            q[n - 1] = (coefficients[n] - q[n + 1] * (n + 1) / (2 * n + 3)) * (2 * n - 1) / n;
        q.resize(size());
        return {q};
    }
};

/// The interpolant of a function on [-1, 1] at Chebyshev nodes.
class ChebyshevSeries {
public:
    STEWALD_SETUP ChebyshevSeries(const Function& f, int terms) : coefficients_(terms) {
        for (int i = 0; i < terms; ++i) {
            const Wide t = cosine(wide_pi * (i + 0.5L) / terms);
            const Wide value = 2 * f(t) / terms;
            Wide below = t;
            Wide basis = 1;
            for (Wide& coefficient : coefficients_) {
                coefficient += value * basis;
                below = std::exchange(basis, 2 * t * basis - below);
            }
        }
        coefficients_[0] /= 2;
    }

    /// By Clenshaw's recurrence.
    Wide operator()(Wide t) const {
        Wide above = 0;
        Wide sum = 0;
        for (Index n = std::ssize(coefficients_) - 1; n >= 1; --n)
            above = std::exchange(sum, 2 * t * sum - above + coefficients_[n]);
        return t * sum - above + coefficients_[0];
    }

    /// The lowest degree whose dropped terms stay below `error`, or below rounding.
    [[nodiscard]] int degree_for(double error) const {
        Wide size = 0;
        for (const Wide coefficient : coefficients_) size += std::abs(coefficient);
        const Wide allowed = std::max<Wide>(error, size * std::numeric_limits<double>::epsilon() / 4);
        int degree = static_cast<int>(coefficients_.size()) - 1;
        while (degree > 1 && std::abs(coefficients_[degree]) <= allowed) --degree;
        return degree;
    }

    /// Cuts the series at `degree`, and adds the multiple of `shape` that makes it `value` at t = 1 or -1.
    /// That polynomial is 1 there.
    STEWALD_SETUP void pin(int degree, int t, Wide value, const Function& shape) {
        coefficients_.resize(degree + 1);
        for (int n = 0; n <= degree; ++n) value -= n % 2 == 0 ? coefficients_[n] : t * coefficients_[n];
        const ChebyshevSeries added(shape, degree + 1);
        for (int n = 0; n <= degree; ++n) coefficients_[n] += value * added.coefficients_[n];
    }

    /// The series cut at `degree`, as coefficients of t^degree, ..., t, 1 for Horner's rule.
    [[nodiscard]] STEWALD_SETUP std::vector<double> horner(int degree) const {
        std::vector<Wide> sum(degree + 2);
        std::vector<Wide> below(degree + 2);
        std::vector<Wide> basis(degree + 2);
        below[1] = basis[0] = 1;
        for (int n = 0; n <= degree; ++n) {
            for (int p = 0; p <= degree; ++p) sum[p] += coefficients_[n] * basis[p];
            for (int p = 0; p <= degree; ++p) below[p] = (p > 0 ? 2 * basis[p - 1] : 0) - below[p];
            std::swap(below, basis);
        }
        return {sum.rbegin() + 1, sum.rend()};
    }

private:
    std::vector<Wide> coefficients_;
};

}  // namespace stewald::detail
