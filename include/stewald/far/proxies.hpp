#pragma once

// With a cutoff about as long as a periodic cell, the far field has few modes. Its values between a few proxy
// points then give it for any pair, by interpolation at both ends.

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "stewald/problem/geometry.hpp"

namespace stewald::detail {

/// An odd number of even steps along a period, or Chebyshev's nodes.
struct ProxyAxis {
    double low = 0;
    double length = 0;
    Index count = 1;
    bool periodic = false;

    [[nodiscard]] double node(Index p) const {
        return low + length * (periodic ? real(p) / real(count)
                                        : (1 - std::cos(pi * (real(p) + 0.5) / real(count))) / 2);
    }

    /// Lagrange's, which along a period are products of sines.
    [[nodiscard]] std::vector<double> weights(double x) const {
        std::vector<double> nodes(count);
        for (Index p = 0; p < count; ++p) nodes[p] = node(p);
        const auto factor = [&](double step) { return periodic ? std::sin(pi * step / length) : step; };
        std::vector<double> weights(count, 1.0);
        for (Index p = 0; p < count; ++p)
            for (Index q = 0; q < count; ++q)
                if (q != p) weights[p] *= factor(x - nodes[q]) / factor(nodes[p] - nodes[q]);
        return weights;
    }
};

/// A lattice along x, y and z, and along the square of the radius, in which the far field is linear.
class Proxies {
public:
    /// For a split whose spectrum falls like exp(c sqrt(1 - t^2) - c) up to the wavenumber t = 1.
    STEWALD_SETUP Proxies(const Problem& problem, const Geometry& geometry, double c, double wavenumber,
                          double error) {
        for (int d = 0; d < 3; ++d) {
            const double length = side(geometry.box, d);
            const bool periodic = problem.options.period[d] > 0;
            // The wall's terms have the heights as factors.
            const Index count =
                periodic ? 2 * static_cast<Index>(std::min(wavenumber * length / (2 * pi), 1e4)) + 1
                : length > 1e-14 * std::abs(geometry.box.low[d])
                    ? chebyshev_count(c, wavenumber * length / 2, error) +
                          (problem.traits().wall && d == 2 ? 1 : 0)
                    : 1;
            axes_[d] = {geometry.box.low[d], length, count, periodic};
        }
        if (const Points& spheres = geometry.sources->points; spheres.has_radii) {
            const auto [least, most] =
                std::minmax_element(spheres.radii.data(), spheres.radii.data() + spheres.size());
            axes_[3] = {square(*least), square(*most) - square(*least), *most > *least * (1 + 1e-14) ? 2 : 1};
        }
    }

    [[nodiscard]] Index size() const { return count_of(true); }

    /// The field does not change along a period, so the sources need only the first node of such an axis.
    [[nodiscard]] Index source_count() const { return count_of(false); }

    [[nodiscard]] STEWALD_SETUP Points points(bool are_targets, bool with_radii) const {
        Points points(count_of(are_targets), with_radii);
        for (Index p = 0; p < points.size(); ++p) {
            const Digits at = digits_of(p, are_targets);
            points[p] = {axes_[0].node(at[0]), axes_[1].node(at[1]), axes_[2].node(at[2])};
            if (with_radii) points.radii[p] = std::sqrt(axes_[3].node(at[3]));
        }
        return points;
    }

    /// For each proxy q and its target p, the same pair moved back to a source: source * size() + target.
    [[nodiscard]] STEWALD_SETUP std::vector<int> moved_pairs() const {
        std::vector<Digits> digits(size());
        for (Index p = 0; p < size(); ++p) digits[p] = digits_of(p, true);
        std::vector<int> pairs;
        for (const Digits& p : digits)
            for (const Digits& q : digits) {
                Index source = 0;
                Index target = 0;
                for (int d = 3; d >= 0; --d) {
                    const auto& [low, length, count, periodic] = axes_[d];
                    source = periodic ? source : source * count + q[d];
                    target = target * count + (periodic ? p[d] - q[d] + (p[d] < q[d] ? count : 0) : p[d]);
                }
                pairs.push_back(static_cast<int>(source * size() + target));
            }
        return pairs;
    }

    /// Of all proxies, for one of some points.
    [[gnu::noinline]] void write_weights(const Points& points, Index i, double* to) const {
        to[0] = 1;
        for (Index d = 0, filled = 1; d < 4; filled *= axes_[d++].count) {
            const std::vector<double> along = axes_[d].weights(d < 3              ? points[i][d]
                                                               : points.has_radii ? square(points.radii[i])
                                                                                  : 0);
            for (Index p = axes_[d].count; p-- > 0;)
                for (Index k = 0; k < filled; ++k) to[p * filled + k] = along[p] * to[k];
        }
    }

private:
    using Digits = std::array<Index, 4>;

    /// Coefficient n of a wave with the phase w over half the interval is less than (w / 2)^n / n!.
    STEWALD_SETUP static Index chebyshev_count(double c, double phase, double error) {
        Index count = 1;
        for (int step = 1; step <= 8; ++step) {
            const double t = step / 8.0;
            double log_size = c * (std::sqrt(1 - t * t) - 1);
            Index n = 0;
            while ((log_size > std::log(error) || real(n) < t * phase / 2) && n < 10000)
                log_size += std::log(t * phase / 2 / real(++n));
            count = std::max(count, n);
        }
        return count;
    }

    [[nodiscard]] Index count_along(int d, bool are_targets) const {
        return axes_[d].periodic && !are_targets ? 1 : axes_[d].count;
    }

    [[nodiscard]] Index count_of(bool are_targets) const {
        Index count = 1;
        for (int d = 0; d < 4; ++d) count *= count_along(d, are_targets);
        return count;
    }

    [[nodiscard]] Digits digits_of(Index p, bool are_targets) const {
        Digits digits = {};
        for (int d = 0; d < 4; p /= count_along(d++, are_targets))
            digits[d] = p % count_along(d, are_targets);
        return digits;
    }

    std::array<ProxyAxis, 4> axes_;
};

}  // namespace stewald::detail
