#pragma once

// How large the flow is at sampled targets, for random strengths of unit variance.

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "stewald/direct/direct_sum.hpp"
#include "stewald/problem/target_sample.hpp"

namespace stewald::detail {

/// Root mean squares over some targets.
struct ResultSize {
    double velocity = 0;
    double derivative = 0;  ///< stands for the pressure and the gradient, or for the spin

    bool operator==(const ResultSize&) const = default;
};

struct FlowSize {
    ResultSize scale;  ///< max(|u|, U / 100), which the tolerance multiplies
    ResultSize free;   ///< U
};

/// Sums over the sources, for each target, of the squared pair terms.
struct PairSums {
    std::vector<double> total;
    std::vector<double> free;  ///< without the wall's terms: U^2
};

struct SampledFlow {
    PairSums velocity;
    PairSums derivative;  ///< the same terms over r^2

    /// One target's sums of squared_terms().
    STEWALD_SETUP void append(const std::array<double, 4>& sums) {
        velocity.total.push_back(sums[0]);
        velocity.free.push_back(sums[1]);
        derivative.total.push_back(sums[2]);
        derivative.free.push_back(sums[3]);
    }
};

/// Strengths of size about one and random signs, different in each lane.
class RandomStrengths {
public:
    STEWALD_SETUP explicit RandomStrengths(int dimension)
        : dimension_(dimension), packs_(patterns * dimension) {
        for (Index i = 0; i < packs_.size() * lanes; ++i)
            packs_[i / lanes][i % lanes] = std::copysign(0.8 + 0.4 * hash_to_unit(~i), hash_to_unit(i) - 0.5);
    }

    [[nodiscard]] const Pack* of(Index source) const { return &packs_[source % patterns * dimension_]; }

private:
    static constexpr Index patterns = 61;
    Index dimension_;
    Buffer<Pack> packs_;
};

/// In a slit, an estimate: each wall screens a pair by the share that it would alone.
STEWALD_INLINE PairSquares pair_squares_of(const Problem& problem, Vec3<Pack> x, Vec3<Pack> y,
                                           const Pack* strengths) {
    PairSquares squares = problem.kernel->pair_squares(x, y, strengths);
    if (!problem.has_top()) return squares;
    x[2] = problem.options.height - x[2];
    y[2] = problem.options.height - y[2];
    const PairSquares top = problem.kernel->pair_squares(x, y, strengths);
    const auto both = [](Pack first, Pack second, Pack free) STEWALD_INLINE_LAMBDA {
        const Pack most = larger(first, second);
        return most < free ? first * (second / (most < free ? free : broadcast(1))) : most;
    };
    squares.total = both(squares.total, top.total, squares.free);
    squares.total_spin = both(squares.total_spin, top.total_spin, squares.free_spin);
    return squares;
}

/// The squared velocity of a pair, that of its free-space part, and for derivatives both over r^2.
STEWALD_INLINE Vec<Pack, 4> squared_terms(const Problem& problem, const Vec3<Pack>& x, const Vec3<Pack>& y,
                                          const Pack* strengths) {
    const auto [total, free, total_spin, free_spin] = pair_squares_of(problem, x, y, strengths);
    if (problem.traits().has_spin()) return {{total, free, total_spin, free_spin}};
    if (!problem.options.derivatives) return {{total, free}};
    // A point's own image lies twice its height away.
    const Pack r2 = dot(x - y, x - y);
    const Pack height = problem.has_top() ? -larger(-x[2], x[2] - problem.options.height) : x[2];
    const Pack inverse_square =
        square(inverse_distance(r2 > 0.0 ? r2 : (problem.traits().wall ? 4.0 : 0.0) * height * height));
    return {{total, free, total * inverse_square, free * inverse_square}};
}

/// Their sums over the sources, for one pack of targets.
STEWALD_SETUP inline Vec<Pack, 4> sum_pair_squares(const Problem& problem, const Geometry& geometry,
                                                   const Vec3<Pack>& x) {
    const Points& sources = geometry.sources->points;
    const RandomStrengths strengths(problem.traits().dimension);
    // From afar, a row or a film of copies acts as one. A sheet above a wall leaves only its mean flow.
    const int axes = geometry.lattice.periodic_axes();
    const bool counts_copies = axes == 1 || (axes == 2 && !problem.traits().wall);
    const auto of_range = [&](Range range) {
        Vec<Pack, 4> sum = {};
        for (Index j = range.begin; j < range.end; ++j) {
            const Vec3<Pack> y =
                geometry.lattice.nearest_other_copy(x, broadcast_components<3>(sources[j].data(), 1));
            Vec<Pack, 4> terms = squared_terms(problem, x, y, strengths.of(j));
            for (int d = 0; d < 3 && counts_copies; ++d) {
                const double period = geometry.lattice.period[d];
                const Pack copies_squared =
                    period > 0 ? larger(dot(x - y, x - y) / square(period), broadcast(1)) : broadcast(1);
                terms[0] *= copies_squared;
                terms[2] *= problem.traits().first_rung == 0 ? copies_squared : broadcast(1);
            }
            sum = sum + terms;
        }
        return sum;
    };
    return reduce_ranges(problem.threads, sources.size(), Vec<Pack, 4>{}, of_range, std::plus{});
}

/// Above a periodic wall, the square of the uniform flow that the sources below a height drive there.
STEWALD_SETUP inline double mean_flow_square(const Problem& problem, const Points& sources, double height) {
    const Index samples = std::min<Index>(sources.size(), 256);
    double below = 0;
    double heights = 0;
    for (Index i = 0; i < samples; ++i) {
        const double z = sources[sampled_index(sources.size(), i, samples)][2];
        below += z < height ? 1 : 0;
        heights += z < height ? z : 0;
    }
    const Point& period = problem.options.period;
    if (heights <= 1e-9 * period[0]) return 0;
    const double k = below / heights;
    // The mean flow of a sheet, y3 f / A for a force, is about this part of k times the transform at k = 1 /
    // y3.
    constexpr double horizontal_share = 0.7;
    const double of_one =
        horizontal_share * k * problem.kernel->symbol_sizes(k).transform(k, 1) / (period[0] * period[1]);
    const double left = problem.has_top() ? 1 - height / problem.options.height : 1;
    return below * real(sources.size()) / real(samples) * square(left * of_one);
}

STEWALD_SETUP inline SampledFlow sample_flow(const Problem& problem, const Geometry& geometry,
                                             const TargetSample& targets) {
    const Index count = targets.size();
    std::vector<double> sums(4 * count);
    for (Index first = 0; first < count; first += lanes) {
        const Vec<Pack, 4> sum = sum_pair_squares(problem, geometry, pack_of(targets.points, first));
        for (int n = 0; n < 4; ++n)
            for (Index i = first; i < std::min(count, first + lanes); ++i)
                sums[n * count + i] = sum[n][i - first];
    }
    if (geometry.lattice.periodic_axes() == 2 && problem.traits().wall)
        for (Index i = 0; i < count; ++i)
            sums[i] += mean_flow_square(problem, geometry.sources->points, targets.points[i][2]);
    problem.team->add_up(sums);
    const auto part = [&](int n) { return std::vector<double>(&sums[n * count], &sums[n * count] + count); };
    return {{part(0), part(1)}, {part(2), part(3)}};
}

/// The size of the flow, given the mean squares (total, free) that mean_of(sums) takes over some targets.
template <class MeanOf>
FlowSize flow_size(const SampledFlow& flow, const MeanOf& mean_of) {
    const auto [velocity, free_velocity] = mean_of(flow.velocity);
    const auto [derivative, free_derivative] = mean_of(flow.derivative);
    const ResultSize free = {std::sqrt(free_velocity), std::sqrt(free_derivative)};
    return {{std::max(std::sqrt(velocity), free.velocity / 100),
             std::max(std::sqrt(derivative), free.derivative / 100)},
            free};
}

/// Leaves out the `loudest` targets. One very close source can dominate the l2 norm, and would then hide
/// errors at all the others.
STEWALD_SETUP inline FlowSize typical_size(const SampledFlow& flow, Index loudest) {
    const auto trimmed_mean = [&](const std::vector<double>& squares) {
        const std::vector<Index> order = ascending(squares);
        const Index kept = std::ssize(order) - loudest;
        double mean = 0;
        for (Index i = 0; i < kept; ++i) mean += squares[order[i]] / real(kept);
        return mean;
    };
    return flow_size(flow, [&](const PairSums& sums) {
        return std::pair(trimmed_mean(sums.total), trimmed_mean(sums.free));
    });
}

/// At the `quietest` targets with the smallest U. By chance one of them may lie beyond the quiet tenth, so
/// those with a much larger U than the first are left out.
STEWALD_SETUP inline FlowSize quiet_size(const SampledFlow& flow, Index quietest) {
    return flow_size(flow, [&](const PairSums& sums) {
        const std::vector<Index> order = ascending(sums.free);
        double total = 0;
        double free = 0;
        Index kept = 0;
        for (; kept < quietest && sums.free[order[kept]] <= 16 * sums.free[order[0]]; ++kept) {
            total += sums.total[order[kept]];
            free += sums.free[order[kept]];
        }
        return std::pair(total / real(kept), free / real(kept));
    });
}

/// The quiet targets are the tenth whose own U is smallest. Over them the tolerance holds ten times wider.
inline constexpr double quiet_share = 0.1;
inline constexpr double quiet_allowance = 10;

/// How many of `count` targets that stand for equally many are quiet.
inline Index quiet_among(Index count) { return std::max<Index>(1, count / 10); }

struct FlowSizes {
    FlowSize typical;
    FlowSize quiet;

    /// The size of the flow that errors are measured against, if they may be `allowance` times the tolerance
    /// at the quiet targets.
    [[nodiscard]] FlowSize yardstick(double allowance) const {
        FlowSize size = typical;
        for (const auto of : {&ResultSize::velocity, &ResultSize::derivative})
            if (quiet.scale.*of > 0 && allowance * quiet.scale.*of < size.scale.*of) {
                size.scale.*of = allowance * quiet.scale.*of;
                size.free.*of = quiet.free.*of;
            }
        return size;
    }
};

inline FlowSizes flow_sizes(const SampledFlow& flow, Index loudest) {
    return {typical_size(flow, loudest), quiet_size(flow, quiet_among(std::ssize(flow.velocity.free)))};
}

}  // namespace stewald::detail
