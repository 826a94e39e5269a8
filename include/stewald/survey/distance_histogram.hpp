#pragma once

// How many sources lie at what distance from a target, from samples of both.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <span>
#include <vector>

#include "stewald/direct/direct_sum.hpp"
#include "stewald/problem/target_sample.hpp"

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
    explicit DistanceHistogram(std::vector<Shell> shells) : shells_(std::move(shells)) {}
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

/// How many copies of a source a ball meets, if it meets one.
inline double periodic_copies(const Point& period, double radius) {
    constexpr double ball_as_cube = 1.7;  // the side of a square or cube of the same size, in radii
    double count = 1;
    for (const double length : period)
        if (length > 0) count *= std::max(1.0, ball_as_cube * radius / length);
    return count;
}

struct Distances {
    DistanceHistogram direct;
    DistanceHistogram image;
    Point period = {0, 0, 0};

    /// The mean number of sources, or of images, within a radius of a target, periodic copies included.
    [[nodiscard]] STEWALD_SETUP double neighbours(double radius, bool of_image) const {
        return (of_image ? image : direct).within(radius) * periodic_copies(period, radius);
    }
};

STEWALD_SETUP inline Distances count_distances(const Problem& problem, const Geometry& geometry,
                                               const TargetSample& targets) {
    constexpr int bins = DistanceHistogram::bins;
    using Counts = std::array<double, 2 * bins>;
    const Points& sources = geometry.sources->points;
    const Index samples = std::min(sources.size(), std::max<Index>(512, sources.size() / 32));
    const Box& box = geometry.box;
    const bool wall = problem.traits().wall;
    const double largest =
        std::max({std::hypot(side(box, 0), side(box, 1), wall ? 2 * box.high[2] : side(box, 2)),
                  problem.traits().radius, problem.traits().softening, shortest_length});
    const double top = problem.options.height;
    const double largest_image = std::max(largest, top > 0 ? std::hypot(largest, 2 * top) : 0);
    const double per_square[] = {1 / square(largest), 1 / square(largest_image)};

    const Index packs = ceil_div(targets.size(), lanes);
    std::vector<Counts> partial(packs + 1);
    std::vector<Point> sampled(samples);
    for (Index i = 0; i < samples; ++i) sampled[i] = sources[sampled_index(sources.size(), i, samples, 1)];
    for_each_task(problem.threads, packs, [&](Index pack, int /*worker*/) {
        const Vec3<Pack> x = pack_of(targets.points, pack * lanes);
        const Index in_use = std::min<Index>(lanes, targets.size() - pack * lanes);
        const auto count = [&](const Vec3<Pack>& r, int first_bin) STEWALD_INLINE_LAMBDA {
            const Pack squares = dot(r, r) * per_square[first_bin / bins];
            for (Index lane = 0; lane < in_use; ++lane)
                ++partial[pack][first_bin + DistanceHistogram::bin_of(squares[lane])];
        };
        for (const Point& source : sampled) {
            const Vec3<Pack> y = geometry.lattice.nearest_copy(x, broadcast_components<3>(source.data(), 1));
            count(x - y, 0);
            if (wall) count({{x[0] - y[0], x[1] - y[1], x[2] + y[2]}}, bins);
            if (top > 0) count({{x[0] - y[0], x[1] - y[1], (top - x[2]) + (top - y[2])}}, bins);
        }
    });
    Counts& counts = partial[packs];
    const double weight = real(sources.size()) / real(std::max<Index>(samples, 1) * targets.size());
    for (Index pack = 0; pack < packs; ++pack)
        for (std::size_t bin = 0; bin < counts.size(); ++bin) counts[bin] += weight * partial[pack][bin];
    problem.team->add_up(counts);
    return {{std::span(counts).first(bins), largest},
            {std::span(counts).last(bins), largest_image},
            geometry.lattice.period};
}

/// The squared distance from each target to the nearest source that is another point.
STEWALD_SETUP inline std::vector<double> nearest_sources(const Problem& problem, const Geometry& geometry,
                                                         const TargetSample& targets) {
    const Points& sources = geometry.sources->points;
    // Negated, because lanes and processes can take the largest.
    std::vector<double> nearest(round_up(targets.size(), lanes));
    for_each_task(problem.threads, ceil_div(targets.size(), lanes), [&](Index pack, int /*worker*/) {
        const Lattice lattice = geometry.lattice;
        const Vec3<Pack> x = pack_of(targets.points, pack * lanes);
        const Pack none = broadcast(-square(unbounded));
        Pack best = none;
        for (Index j = 0; j < sources.size(); ++j) {
            const Vec3<Pack> r = x - lattice.nearest_copy(x, broadcast_components<3>(sources[j].data(), 1));
            best = larger(best, dot(r, r) > lattice.same_point ? -dot(r, r) : none);
        }
        store(&nearest[pack * lanes], best);
    });
    nearest.resize(targets.size());
    problem.team->take_largest(nearest);
    for (double& negated : nearest) negated = -negated;
    return nearest;
}

}  // namespace stewald::detail
