#pragma once

#include <algorithm>
#include <memory>
#include <utility>

#include "stewald/contacts/lubrication.hpp"
#include "stewald/solver/solver.hpp"

namespace stewald::detail {

/// The matrix A of some bodies: the sum over all blobs, with each body's own block in place of its part of
/// that sum, and the terms of lubrication.
class SystemMatrix {
public:
    /// The tolerance is that of the sum.
    STEWALD_SETUP SystemMatrix(std::shared_ptr<const Lubrication> lubrication, const Fluid& fluid,
                               double tolerance)
        : lubrication_(std::move(lubrication)), tolerance_(tolerance) {
        const Matrix centres = lubrication_->blob_centres();
        sum_ = fluid.make_sum(columns_in(centres), assembly().blob_radii(), sum_options(fluid, tolerance),
                              assembly().has_torques());
    }

    /// To bodies of the same shapes.
    STEWALD_SETUP void move(std::shared_ptr<const Lubrication> lubrication) {
        const Matrix centres = lubrication->blob_centres();
        sum_->set_points(columns_in(centres), lubrication->assembly->blob_radii());
        lubrication_ = std::move(lubrication);
    }

    struct Checked {
        Vector product;
        double error;  ///< about the norm of what the sum's error adds to the modes that count
    };

    /// By an ordinary apply, which meets the tolerance.
    [[nodiscard]] Checked checked_times(const Vector& amplitudes) const {
        Matrix on_blobs = assembly().strengths(amplitudes);
        const double forces =
            std::min(on_blobs.topRows<3>().norm(), most_cancellation * assembly().as_force(amplitudes));
        sum_->apply(output_in(on_blobs));
        // Modes whose forces cancel amplify the error of the velocities. Measured errors are below a quarter
        // of this bound on the power of the forces.
        const double power = forces * accuracy() * on_blobs.topRows<3>().norm();
        return {product(amplitudes, on_blobs), power > 0 ? power / (4 * assembly().norm(amplitudes)) : 0};
    }

    /// By the sum's LinearOperator, so that A is one symmetric matrix.
    [[nodiscard]] Vector times(const Vector& amplitudes) const {
        Matrix on_blobs = assembly().strengths(amplitudes);
        sum_->apply_operator(output_in(on_blobs));
        return product(amplitudes, on_blobs);
    }

    [[nodiscard]] const std::shared_ptr<const Lubrication>& lubrication() const { return lubrication_; }
    [[nodiscard]] const Assembly& assembly() const { return *lubrication_->assembly; }
    [[nodiscard]] const BlobSum& sum() const { return *sum_; }
    [[nodiscard]] double tolerance() const { return tolerance_; }
    [[nodiscard]] double accuracy() const { return sum_->is_direct() ? 1e-15 : tolerance_; }

private:
    /// Noise fills modes that cancel further, but no result depends on them.
    static constexpr double most_cancellation = 50;

    [[nodiscard]] Vector product(const Vector& amplitudes, const Matrix& motion) const {
        Vector result = assembly().product(amplitudes, motion);
        lubrication_->complete(result, amplitudes);
        return result;
    }

    std::shared_ptr<const Lubrication> lubrication_;
    double tolerance_;
    std::unique_ptr<BlobSum> sum_;
};

/// Iterations take most of their products from the rough matrix, and correct them by the fine one. The two
/// may be the same.
struct Matrices {
    std::shared_ptr<const SystemMatrix> fine;
    std::shared_ptr<const SystemMatrix> rough;
};

}  // namespace stewald::detail
