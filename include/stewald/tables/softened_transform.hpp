#pragma once

#include <algorithm>
#include <cmath>

#include "stewald/tables/radial_function.hpp"

namespace stewald::detail {

/// Where a radial function and its transform end, and where that transform may jump.
struct RadialExtent {
    double radius;
    double band;
    double jump;
};

/// The transform of S(sqrt(r^2 + e^2)), given that of S(r). Each spherical wave sin(q rho) / rho spreads over
/// the wavenumbers below q, which makes it
///     S^(k) - e int_0 S^(sqrt(k^2 + s^2)) J1(e s) ds.
inline RadialFunction softened(const RadialFunction& transform, double e, const RadialExtent& extent,
                               int threads) {
    if (e >= extent.radius) return {[](Wide /*k*/) { return 0.0L; }, extent.band, extent.band, threads};
    const EvenQuadrature rule(static_cast<int>(extent.band * (e + extent.radius) / 8) + 10);
    const auto at = [&](Wide wide_k) {
        const auto k = static_cast<double>(wide_k);
        double integral = 0;
        double low = 0;
        for (const double end : {extent.jump, extent.band}) {
            const double high = std::sqrt(std::max(0.0, square(end) - square(k)));
            for (int i = 0; i < 2 * rule.size() && high > low; ++i) {
                const double s =
                    (low + high +
                     (i % 2 == 0 ? high - low : low - high) * static_cast<double>(rule.nodes[i / 2])) /
                    2;
                integral += (high - low) / 2 * static_cast<double>(rule.weights[i / 2]) *
                            transform(std::sqrt(k * k + s * s)) * ::j1(e * s);
            }
            low = std::max(low, high);
        }
        return static_cast<Wide>(transform(k) - e * integral);
    };
    return {at, transform.panel(), extent.band, threads};
}

}  // namespace stewald::detail
