#pragma once

// The l2 norms in which the tolerance is stated, over all targets and from a sample of them.

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "stewald/problem/target_sample.hpp"

namespace stewald::detail {

/// Squared norms of velocity, pressure and gradient, or of velocity and spin. The tolerance holds for each
/// quantity on its own.
using Squares = std::array<double, 3>;

constexpr int quantity_of(int output, int outputs) {
    return output < 3 ? 0 : output == 3 || outputs == spin_outputs ? 1 : 2;
}
constexpr int quantities_in(int outputs) { return quantity_of(outputs - 1, outputs) + 1; }

/// Of one target's outputs.
inline Squares squares_at(const double* values, int outputs) {
    const auto three = [&](int c) {
        return square(values[c]) + square(values[c + 1]) + square(values[c + 2]);
    };
    if (outputs != field_outputs) return {three(0), outputs == spin_outputs ? three(3) : 0, 0};
    return {three(0), square(values[3]), three(4) + three(7) + three(10)};
}

/// The sum of term(i), a Squares, for i below each process's count.
template <class Term>
Squares sum_everywhere(const Problem& problem, Index count, const Term& term) {
    const auto add = [](const Squares& a, const Squares& b) {
        return Squares{a[0] + b[0], a[1] + b[1], a[2] + b[2]};
    };
    const auto of_range = [&](Range range) {
        Squares sum = {};
        for (Index i = range.begin; i < range.end; ++i) sum = add(sum, term(i));
        return sum;
    };
    Squares sum = reduce_ranges(problem.threads, count, Squares{}, of_range, add);
    problem.team->add_up(sum);
    return sum;
}

/// One Squares for each member of a sample.
using SampledSquares = std::vector<Squares>;

/// Of values[member][output].
STEWALD_SETUP inline SampledSquares sampled_squares(const std::vector<double>& values, int outputs) {
    SampledSquares squares(values.size() / outputs);
    for (std::size_t s = 0; s < squares.size(); ++s) squares[s] = squares_at(&values[s * outputs], outputs);
    return squares;
}

STEWALD_SETUP inline SampledSquares sampled_errors(std::vector<double> values,
                                                   const std::vector<double>& exact, int outputs) {
    for (std::size_t i = 0; i < values.size(); ++i) values[i] -= exact[i];
    return sampled_squares(values, outputs);
}

/// Estimates the sum over all targets. The more uneven a sample, the less its mean is worth, so a `caution`
/// of 1 counts the largest member twice, and -1 counts it only for itself.
STEWALD_SETUP inline Squares estimated_total(const TargetSample& sample, const SampledSquares& squares,
                                             double caution = 0) {
    Squares total = {};
    for (int q = 0; q < 3; ++q) {
        const auto others = [&](Index s) { return (sample.weights[s] - 1) * squares[s][q]; };
        Index largest = 0;
        for (Index s = 0; s < sample.size(); ++s) largest = others(s) > others(largest) ? s : largest;
        for (Index s = 0; s < sample.size(); ++s)
            total[q] += squares[s][q] + (s == largest ? 1 + caution : 1) * others(s);
    }
    return total;
}

/// |error| / max(|u|, U / 100), from their squares.
inline double relative_error(double error, double result, double free) {
    return std::sqrt(error) / std::max({std::sqrt(result), std::sqrt(free) / 100, 1 / unbounded});
}

/// The largest over the quantities.
inline double relative_error(const Squares& error, const Squares& result, const Squares& free) {
    double worst = 0;
    for (int q = 0; q < 3; ++q) worst = std::max(worst, relative_error(error[q], result[q], free[q]));
    return worst;
}

}  // namespace stewald::detail
