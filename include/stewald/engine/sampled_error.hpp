#pragma once

// The error of a result, from exact sums at a sample of the targets.

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "stewald/engine/geometry.hpp"
#include "stewald/near/direct_sum.hpp"

namespace stewald::detail {

/// Squared l2 norms of velocity, pressure and gradient. The tolerance holds for each on its own.
using Squares = std::array<double, 3>;

constexpr int quantity_of(int output) { return output < 3 ? 0 : output == 3 ? 1 : 2; }

/// Over the targets of all processes.
STEWALD_SETUP inline Squares squares_of(const Problem& problem, const double* values, Index count,
                                        int outputs) {
    const auto of_range = [&](Range range) {
        Squares sum = {};
        for (int c = 0; c < outputs; ++c) {
            double of_output = 0;
            for (Index i = range.begin; i < range.end; ++i) of_output += square(values[i * outputs + c]);
            sum[quantity_of(c)] += of_output;
        }
        return sum;
    };
    const auto add = [](Squares a, const Squares& b) {
        return Squares{a[0] + b[0], a[1] + b[1], a[2] + b[2]};
    };
    Squares sum = reduce_ranges(problem.threads, count, Squares{}, of_range, add);
    problem.team->add_up(sum);
    return sum;
}

/// Sums over the sources of all processes, at this process's `targets`.
STEWALD_SETUP inline void pooled_direct_sum(const Problem& problem, const KernelLoops& loops, PairSum kind,
                                            const Points& sources, const double* strengths,
                                            std::span<const Point> targets, double* out) {
    const Team& team = *problem.team;
    if (team.size() == 1) return direct_sum(loops, kind, sources, strengths, targets, out, problem.threads);
    const Index count = std::ssize(targets);
    const auto rounds = static_cast<Index>(std::ceil(team.sum(real(count)) / 32768));
    for (Index round = 0; round < rounds; ++round) {
        const Range own = share_of(count, round, rounds);
        std::vector<Point> pool(targets.begin() + own.begin, targets.begin() + own.end);
        const Index first = team.pool(pool);
        std::vector<double> sums(pool.size() * loops.outputs());
        direct_sum(loops, kind, sources, strengths, pool, sums.data(), problem.threads);
        team.add_up(sums);
        std::copy_n(sums.begin() + first * loops.outputs(), own.size() * loops.outputs(),
                    out + own.begin * loops.outputs());
    }
}

/// From each stratum of the targets, the one with the largest velocity, which stands for itself, and three at
/// random, which stand for the rest. A few large values can dominate an l2 norm; this way none is missed.
/// Without `values`, all are at random.
class TargetSample {
public:
    STEWALD_SETUP TargetSample(const Problem& problem, const Geometry& geometry, const double* values,
                               int outputs, Index wanted)
        : team_(*problem.team), outputs_(outputs) {
        constexpr Index others = 3;
        const Points& targets = geometry.targets->points;
        const Index count = targets.size();
        const auto strata =
            static_cast<Index>(std::ceil(real(wanted * count) / geometry.target_count / (others + 1)));
        if (count <= (others + 1) * strata) {
            for (Index i = 0; i < count; ++i) add(targets, i, 1);
            return;
        }
        if (values == nullptr) {
            const Index samples = (others + 1) * strata;
            for (Index s = 0; s < samples; ++s)
                add(targets, sampled_index(count, s, samples, 2), real(share_of(count, s, samples).size()));
            return;
        }
        const auto size = [&](Index i) {
            const double* u = values + i * outputs;
            return u[0] * u[0] + u[1] * u[1] + u[2] * u[2];
        };
        const auto larger_of = [&](Index a, Index b) { return size(b) > size(a) ? b : a; };
        for (Index stratum = 0; stratum < strata; ++stratum) {
            const Range range = share_of(count, stratum, strata);
            const auto largest_in = [&](Range part) {
                Index best = range.begin + part.begin;
                for (Index i = best; i < range.begin + part.end; ++i) best = larger_of(best, i);
                return best;
            };
            const Index largest =
                reduce_ranges(problem.threads, range.size(), range.begin, largest_in, larger_of);
            add(targets, largest, 1);
            for (Index other = 0; other < others; ++other) {
                const Index i = range.begin + sampled_index(range.size() - 1, other, others, stratum);
                add(targets, i < largest ? i : i + 1, real(share_of(range.size() - 1, other, others).size()));
            }
        }
    }

    [[nodiscard]] const std::vector<Point>& points() const { return points_; }
    [[nodiscard]] Index index(Index sample) const { return indices_[sample]; }
    [[nodiscard]] Index size() const { return std::ssize(indices_); }

    /// Estimates the sums over all targets of square_of(sample, output).
    template <class SquareOf>
    [[nodiscard]] STEWALD_SETUP Squares total(const SquareOf& square_of) const {
        Squares sum = {};
        for (Index s = 0; s < size(); ++s)
            for (int c = 0; c < outputs_; ++c) sum[quantity_of(c)] += weights_[s] * square_of(s, c);
        team_.add_up(sum);
        return sum;
    }

    /// The same with the largest sample counted twice (`side` = 1) or only for itself (-1): the more uneven
    /// the samples, the less their mean is worth.
    template <class SquareOf>
    [[nodiscard]] STEWALD_SETUP Squares cautious_total(double side, const SquareOf& square_of) const {
        Squares largest = {};
        for (Index s = 0; s < size(); ++s) {
            Squares own = {};
            for (int c = 0; c < outputs_; ++c) own[quantity_of(c)] += (weights_[s] - 1) * square_of(s, c);
            for (int q = 0; q < 3; ++q) largest[q] = std::max(largest[q], own[q]);
        }
        team_.take_largest(largest);
        const Squares sum = total(square_of);
        return {sum[0] + side * largest[0], sum[1] + side * largest[1], sum[2] + side * largest[2]};
    }

private:
    void add(const Points& targets, Index i, double weight) {
        points_.push_back(targets[i]);
        indices_.push_back(i);
        weights_.push_back(weight);
    }

    const Team& team_;
    int outputs_;
    std::vector<Point> points_;
    std::vector<Index> indices_;
    std::vector<double> weights_;
};

/// The largest of |error| / max(|u|, U / 100) over the quantities.
inline double relative_error(const Squares& error, const Squares& result, const Squares& free) {
    double worst = 0;
    for (int q = 0; q < 3; ++q)
        if (error[q] > 0)
            worst = std::max(worst, std::sqrt(error[q] / std::max({result[q], free[q] / 1e4, 1e-300})));
    return worst;
}

}  // namespace stewald::detail
