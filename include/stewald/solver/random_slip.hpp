#pragma once

// A random slip of covariance A gives the bodies a motion whose covariance is their mobility.

#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

#include "stewald/solver/suspension.hpp"
#include "stewald/spheres/lanczos.hpp"
#include "stewald/spheres/normal_numbers.hpp"

namespace stewald::detail {

/// The products of Lanczos' iterations. The error of each counts as much as the iterations from there on
/// change the root, so the later ones may be rough.
class RelaxedProducts {
public:
    /// Thrown if the fine sum errs by `excess` times what it may.
    struct TooRough {
        double excess;
    };

    RelaxedProducts(Matrices matrices, double tolerance)
        : matrices_(std::move(matrices)), tolerance_(tolerance) {}

    /// Of a unit vector.
    [[nodiscard]] Vector times(const Vector& v) {
        if (roughness_ && *roughness_ * last_change <= tolerance_) return matrices_.rough->times(v);
        SystemMatrix::Checked checked = matrices_.fine->checked_times(v);
        if (!std::exchange(is_first_, false)) return std::move(checked.product);
        // The noise fills all modes, but the motion takes only six of each body.
        const double error =
            checked.error * std::sqrt(real(v.size()) / real(6 * matrices_.fine->assembly().size()));
        if (error > tolerance_ / 3) throw TooRough{3 * error / tolerance_};
        if (matrices_.rough != matrices_.fine)
            roughness_ = (matrices_.rough->times(v) - checked.product).norm();
        return std::move(checked.product);
    }

    double last_change = 1;

private:
    Matrices matrices_;
    double tolerance_;
    bool is_first_ = true;
    std::optional<double> roughness_;
};

/// The root of A times unit normal numbers.
STEWALD_SETUP inline Vector random_slip(const Suspension& suspension, const Fluid& fluid,
                                        std::uint64_t seed) {
    // The solve amplifies the root's error in the slowest modes.
    constexpr double caution = 3;
    struct Indefinite {};
    const double tolerance = fluid.options.tolerance;
    const std::size_t limit = fluid.options.max_memory_bytes;
    for (;;) {
        const Matrices used = suspension.matrices();
        RelaxedProducts products(used, tolerance);
        const RootTask<Vector> task = {
            [&](const Vector& v) { return products.times(v); },
            [](const Vector& change, const Vector& result) {
                return caution * change.norm() / result.norm();
            },
            [&](int /*iteration*/, double change) { products.last_change = change; },
            tolerance,
            limit > 0 ? static_cast<double>(limit) / 2 : unbounded,
            [] { throw Indefinite(); },
            "the random motion"};
        try {
            return Lanczos<Vector>(task).root_times(normal_numbers(used.fine->assembly().modes(), seed, 0));
        } catch (const RelaxedProducts::TooRough& sum) {
            if (!suspension.tighten(used.fine, 2 * sum.excess))
                suspension.refuse_for_rounding(sum.excess * tolerance);
        } catch (const Indefinite&) {
            refuse_if_net_force_is_improper(fluid);
            if (!suspension.tighten(used.rough)) Suspension::refuse_as_singular();
        }
    }
}

}  // namespace stewald::detail
