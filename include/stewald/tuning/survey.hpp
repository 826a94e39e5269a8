#pragma once

// What the tuner knows of the points: how many sources lie at what distance from a target, and how large the
// result is for random strengths. Both come from samples, so a survey costs a small part of an apply.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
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
        const auto half_octave = [](double x) { return static_cast<int>(std::bit_cast<std::uint64_t>(x) >> 51); };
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
inline std::vector<Point> sample_targets(const Problem& problem, const Geometry& geometry, Index wanted) {
    const Points& own = geometry.targets->points;
    const double share = real(own.size()) / geometry.target_count;
    const Index count = std::min(own.size(), static_cast<Index>(std::ceil(real(wanted) * share)));
    std::vector<Point> sample(count);
    for (Index i = 0; i < count; ++i) sample[i] = own[sampled_index(own.size(), i, count)];
    problem.team->pool(sample);
    return sample;
}

/// The periodic copy of y that is nearest to x. A point's own nearest copy is one period away.
STEWALD_INLINE Vec3<Pack> nearest_copy(const Vec3<Pack>& x, Vec3<Pack> y, const Point& period) {
    if (period[0] == 0) return y;
    for (int d = 0; d < 3; ++d) {
        const Pack r = x[d] - y[d];
        y[d] += r > period[d] / 2 ? broadcast(period[d]) : r < -period[d] / 2 ? broadcast(-period[d]) : Pack{};
    }
    y[0] += dot(x - y, x - y) > 0.0 ? Pack{} : broadcast(period[0]);
    return y;
}

inline void count_distances(const Problem& problem, const Geometry& geometry, Survey& survey) {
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
                    ++partial[piece][DistanceHistogram::bins +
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

/// Sums of squared pair terms: of the velocity, of its free-space part, and of both over r^2.
class SquareSums {
public:
    using Sums = Vec<Pack, 4>;

    explicit SquareSums(const Problem& problem) : problem_(problem) {
        for (Index i = 0; i < patterns * problem.traits().dimension; ++i) {
            Pack signs = {};
            for (int lane = 0; lane < lanes; ++lane) signs[lane] = hash_to_unit(i * lanes + lane) < 0.5 ? -1 : 1;
            strengths_.push_back(signs);
        }
    }

    [[nodiscard]] Sums of(const Vec3<Pack>& x, const Vec3<Pack>& source, Index pattern) const {
        const Vec3<Pack> y = nearest_copy(x, source, problem_.options.period);
        const Pack* strengths = &strengths_[pattern % patterns * problem_.traits().dimension];
        const PairSquares squares = problem_.kernel->pair_squares(x, y, strengths);
        if (!problem_.options.derivatives) return {{squares.total, squares.free}};
        const Pack r2 = dot(x - y, x - y);
        // A point's own image lies twice its height away.
        const Pack inverse_square = square(inverse_distance(r2 > 0.0 || !problem_.traits().wall ? r2 : 4 * x[2] * y[2]));
        return {{squares.total, squares.free, squares.total * inverse_square, squares.free * inverse_square}};
    }

private:
    static constexpr Index patterns = 61;
    const Problem& problem_;
    std::vector<Pack> strengths_;
};

/// The mean of the four sums over sampled targets, without the few that happen to have a very close source.
inline std::array<double, 4> typical_squares(const Problem& problem, const Geometry& geometry) {
    const std::vector<Point> targets = sample_targets(problem, geometry, 32);
    const Points& sources = geometry.sources->points;
    const SquareSums squares(problem);
    const Index count = std::ssize(targets);
    std::vector<double> sums(4 * count);
    for (Index first = 0; first < count; first += lanes) {
        const Vec3<Pack> x = pack_of(targets, first);
        const auto of_range = [&](Range range) {
            SquareSums::Sums sum = {};
            for (Index j = range.begin; j < range.end; ++j)
                sum = sum + squares.of(x, broadcast_components<3>(sources[j].data(), 1), j);
            return sum;
        };
        const auto sum = reduce_ranges(problem.threads, sources.size(), SquareSums::Sums{}, of_range, std::plus{});
        for (int n = 0; n < 4; ++n)
            for (Index i = first; i < std::min(count, first + lanes); ++i) sums[n * count + i] = sum[n][i - first];
    }
    problem.team->add_up(sums);
    std::array<double, 4> means = {};
    const Index kept = count - (real(count) < geometry.target_count ? count / 16 : 0);
    for (int n = 0; n < 4; ++n) {
        std::sort(sums.begin() + n * count, sums.begin() + (n + 1) * count);
        for (Index i = 0; i < kept; ++i) means[n] += sums[n * count + i] / real(kept);
    }
    return means;
}

/// A lower bound on the same means over all targets, from points that follow each other in fine cells. The
/// closest pairs dominate the l2 norm of a kernel that falls like 1 / r^2, and no sample finds them.
inline std::array<double, 4> close_pair_squares(const Problem& problem, const Geometry& geometry) {
    const Points& points = geometry.sources->points;
    const CellGrid cells(geometry.box, longest_side(geometry.box) / std::sqrt(geometry.source_count) + 1e-300,
                         points.size() / 2);
    const Buckets sorted =
        bucket_sort(problem.threads, points.size(), cells.size(), [&](Index i) { return cells.cell_of(points[i]); });
    const SquareSums squares(problem);
    constexpr int followers = 2;
    const auto of_range = [&](Range range) {
        SquareSums::Sums sum = {};
        for (Index pack = range.begin; pack < range.end; ++pack) {
            Point run[lanes + followers];
            for (int i = 0; i < lanes + followers; ++i) run[i] = points[sorted.items[pack * lanes + i]];
            for (int next = 1; next <= followers; ++next) sum = sum + squares.of(pack_of(run, 0), pack_of(run, next), pack);
        }
        return sum;
    };
    const Index packs = std::max<Index>(points.size() - followers, 0) / lanes;
    const auto sum = reduce_ranges(problem.threads, packs, SquareSums::Sums{}, of_range, std::plus{});
    std::array<double, 4> means = {};
    for (int n = 0; n < 4; ++n) means[n] = 2 * lane_sum(sum[n]) / geometry.target_count;
    problem.team->add_up(means);
    return means;
}

inline Survey take_survey(const Problem& problem, const Geometry& geometry) {
    Survey survey;
    count_distances(problem, geometry, survey);
    std::array<double, 4> squares = typical_squares(problem, geometry);
    if (geometry.mutual() && problem.traits().first_rung > 0) {
        // A few close pairs would let the norm hide errors at every other target, so their credit is limited.
        constexpr double most_credit = 16;
        const std::array<double, 4> close = close_pair_squares(problem, geometry);
        for (int n = 0; n < 4; ++n) squares[n] = std::clamp(close[n], squares[n], most_credit * squares[n]);
    }
    survey.free = {std::sqrt(squares[1]), std::sqrt(squares[3])};
    survey.scale = {std::max(std::sqrt(squares[0]), survey.free.velocity / 100),
                    std::max(std::sqrt(squares[2]), survey.free.derivative / 100)};
    return survey;
}

}  // namespace stewald::detail
