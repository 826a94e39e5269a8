#pragma once

// What the tuner knows of the points: how many sources lie at what distance from a target, and how large the
// result is for random strengths. Both come from samples, so a survey costs a small part of an apply.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <functional>
#include <span>
#include <vector>

#include "stewald/engine/geometry.hpp"
#include "stewald/near/direct_sum.hpp"

namespace stewald::detail {

/// The mean number of sources in shells around a target. The shells' radii grow by about 2^(1/4).
class DistanceHistogram {
public:
    static constexpr int bins = 160;

    struct Shell {
        double inner;
        double outer;
        double count;
    };

    /// The bin of a squared distance, given in units of the largest one.
    static int bin_of(double relative_square) {
        const auto half_octave = [](double x) {
            return static_cast<int>(std::bit_cast<std::uint64_t>(x) >> 51);
        };
        return std::clamp(half_octave(relative_square) - half_octave(1) + bins - 1, 0, bins - 1);
    }

    DistanceHistogram() = default;
    DistanceHistogram(std::span<const double> counts, double largest) {
        const auto edge = [&](int bin) {
            const int below = bins - 1 - bin;
            return bin == 0 ? 0 : largest * std::sqrt(std::ldexp(below % 2 == 0 ? 1 : 0.75, -below / 2));
        };
        for (int bin = 0; bin < bins; ++bin)
            if (counts[bin] > 0) shells_.push_back({edge(bin), edge(bin + 1), counts[bin]});
    }

    [[nodiscard]] const std::vector<Shell>& shells() const { return shells_; }

    [[nodiscard]] double within(double radius) const {
        double count = 0;
        for (const Shell& shell : shells_)
            count += shell.count * std::clamp((radius - shell.inner) / (shell.outer - shell.inner), 0.0, 1.0);
        return count;
    }

private:
    std::vector<Shell> shells_;
};

/// Root mean squares over the targets, for strengths of unit variance.
struct ResultSize {
    double velocity = 0;
    double derivative = 0;  ///< stands for the pressure and the gradient
};

struct Survey {
    DistanceHistogram direct;
    DistanceHistogram image;
    /// max(|u|, U / 100), which the tolerance multiplies.
    ResultSize scale;
    /// U.
    ResultSize free;
};

/// About `wanted` targets of all processes together, spread through the caller's order.
STEWALD_SETUP inline std::vector<Point> sample_targets(const Problem& problem, const Geometry& geometry,
                                                       Index wanted) {
    const Points& own = geometry.targets->points;
    const double share = real(own.size()) / geometry.target_count;
    const Index count = std::min(own.size(), static_cast<Index>(std::ceil(real(wanted) * share)));
    std::vector<Point> sample(count);
    for (Index i = 0; i < count; ++i) sample[i] = own[sampled_index(own.size(), i, count)];
    problem.team->pool(sample);
    return sample;
}

/// The squared distance to y, or to its nearest periodic copy.
STEWALD_INLINE Pack periodic_square(const Vec3<Pack>& x, const Point& y, const Point& period) {
    Pack sum = {};
    STEWALD_UNROLL
    for (int d = 0; d < 3; ++d) {
        const Pack r = larger(x[d] - y[d], y[d] - x[d]);
        sum += square(period[d] > 0 ? -larger(-r, r - period[d]) : r);
    }
    return sum;
}

/// The periodic copy of y that is nearest to x. A point's own nearest copy is one period away.
STEWALD_INLINE Vec3<Pack> nearest_copy(const Vec3<Pack>& x, Vec3<Pack> y, const Point& period) {
    if (period[0] == 0) return y;
    for (int d = 0; d < 3; ++d) {
        const Pack r = x[d] - y[d];
        y[d] += r > period[d] / 2    ? broadcast(period[d])
                : r < -period[d] / 2 ? broadcast(-period[d])
                                     : Pack{};
    }
    y[0] += dot(x - y, x - y) > 0.0 ? Pack{} : broadcast(period[0]);
    return y;
}

STEWALD_SETUP inline void count_distances(const Problem& problem, const Geometry& geometry, Survey& survey) {
    using Counts = std::array<double, 2 * DistanceHistogram::bins>;
    const std::vector<Point> targets = sample_targets(problem, geometry, 256);
    const Points& sources = geometry.sources->points;
    const Index samples = std::min(sources.size(), std::max<Index>(512, sources.size() / 32));
    const Box& box = geometry.box;
    const bool wall = problem.traits().wall;
    const double largest = std::hypot(side(box, 0), side(box, 1), wall ? 2 * box.high[2] : side(box, 2));
    const double per_square = largest > 0 ? 1 / square(largest) : 0;
    const Point& period = problem.options.period;

    constexpr Index pieces = 64;
    std::vector<Counts> partial(pieces + 1);
    for_each_task(problem.threads, pieces, [&](Index piece, int /*worker*/) {
        const Range range = share_of(samples, piece, pieces);
        for (Index i = range.begin; i < range.end; ++i) {
            const Point y = sources[sampled_index(sources.size(), i, samples, 1)];
            for (const Point& x : targets) {
                const auto gap = [&](int d) {
                    const double r = std::abs(x[d] - y[d]);
                    return square(period[d] > 0 ? std::min(r, period[d] - r) : r);
                };
                const double horizontal = gap(0) + gap(1);
                ++partial[piece][DistanceHistogram::bin_of((horizontal + gap(2)) * per_square)];
                if (wall)
                    ++partial[piece]
                             [DistanceHistogram::bins +
                              DistanceHistogram::bin_of((horizontal + square(x[2] + y[2])) * per_square)];
            }
        }
    });
    Counts& counts = partial[pieces];
    const double weight = real(sources.size()) / real(std::max<Index>(samples, 1) * std::ssize(targets));
    for (Index piece = 0; piece < pieces; ++piece)
        for (std::size_t bin = 0; bin < counts.size(); ++bin) counts[bin] += weight * partial[piece][bin];
    problem.team->add_up(counts);
    survey.direct = {std::span(counts).first(DistanceHistogram::bins), largest};
    survey.image = {std::span(counts).last(DistanceHistogram::bins), largest};
}

/// Four sums over the sources for one pack of targets, with random strengths of size about one: of the
/// squared velocity, of its free-space part, and of both over r^2.
STEWALD_SETUP inline Vec<Pack, 4> sum_pair_squares(const Problem& problem, const Vec3<Pack>& x,
                                                   const Points& sources) {
    constexpr Index patterns = 61;
    const KernelTraits& kernel = problem.traits();
    std::vector<Pack> strengths(patterns * kernel.dimension);
    for (Index i = 0; i < std::ssize(strengths) * lanes; ++i)
        strengths[i / lanes][i % lanes] = std::copysign(0.8 + 0.4 * hash_to_unit(~i), hash_to_unit(i) - 0.5);

    const auto of_range = [&](Range range) {
        Vec<Pack, 4> sum = {};
        for (Index j = range.begin; j < range.end; ++j) {
            const Vec3<Pack> y =
                nearest_copy(x, broadcast_components<3>(sources[j].data(), 1), problem.options.period);
            const auto [total, free] =
                problem.kernel->pair_squares(x, y, &strengths[j % patterns * kernel.dimension]);
            sum[0] += total;
            sum[1] += free;
            if (!problem.options.derivatives) continue;
            // A point's own image lies twice its height away.
            const Pack r2 = dot(x - y, x - y);
            const Pack inverse_square =
                square(inverse_distance(r2 > 0.0 ? r2 : (kernel.wall ? 4.0 : 0.0) * x[2] * y[2]));
            sum[2] += total * inverse_square;
            sum[3] += free * inverse_square;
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
    const double of_one = 0.7 * k * problem.kernel->symbol_sizes(k).transform(k, 1) / (period[0] * period[1]);
    return below * real(sources.size()) / real(samples) * square(of_one);
}

/// The means of those sums over typical targets. The few with a very close source are left out: they can
/// dominate the l2 norm, and would then hide errors at all the others.
STEWALD_SETUP inline std::array<double, 4> typical_squares(const Problem& problem, const Geometry& geometry) {
    const std::vector<Point> targets = sample_targets(problem, geometry, 32);
    const Index count = std::ssize(targets);
    std::vector<double> sums(4 * count);
    for (Index first = 0; first < count; first += lanes) {
        const Vec<Pack, 4> sum = sum_pair_squares(problem, pack_of(targets, first), geometry.sources->points);
        for (int n = 0; n < 4; ++n)
            for (Index i = first; i < std::min(count, first + lanes); ++i)
                sums[n * count + i] = sum[n][i - first];
    }
    if (problem.periodic() && problem.traits().wall)
        for (Index i = 0; i < count; ++i)
            sums[i] += mean_flow_square(problem, geometry.sources->points, targets[i][2]);
    problem.team->add_up(sums);
    std::array<double, 4> means = {};
    const Index kept = count - (real(count) < geometry.target_count ? count / 16 : 0);
    for (int n = 0; n < 4; ++n) {
        std::sort(sums.begin() + n * count, sums.begin() + (n + 1) * count);
        for (Index i = 0; i < kept; ++i) means[n] += sums[n * count + i] / real(kept);
    }
    return means;
}

STEWALD_SETUP inline Survey take_survey(const Problem& problem, const Geometry& geometry) {
    Survey survey;
    count_distances(problem, geometry, survey);
    const std::array<double, 4> squares = typical_squares(problem, geometry);
    survey.free = {std::sqrt(squares[1]), std::sqrt(squares[3])};
    survey.scale = {std::max(std::sqrt(squares[0]), survey.free.velocity / 100),
                    std::max(std::sqrt(squares[2]), survey.free.derivative / 100)};
    return survey;
}

}  // namespace stewald::detail
