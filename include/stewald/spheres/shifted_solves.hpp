#pragma once

// The root of a matrix M whose diagonal D spans many decades. Lanczos would need sqrt(max D / min D)
// iterations, and scaling M by D would give another root. But in
//
//     sqrt(M) z = (1 / pi) integral of sqrt(s) M (M + s)^-1 z d(log s)
//
// each solve can be preconditioned by D + s. The trapezoidal rule with step h errs by 2 exp(-2 pi^2 / h)
// (Hale, Higham and Trefethen, SIAM J. Numer. Anal. 46, 2008).

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "stewald/spheres/root_task.hpp"

namespace stewald::detail {

class ShiftedSolves {
public:
    using Vector = Eigen::VectorXd;

    /// `diagonal` is positive, and roughly that of the matrix.
    ShiftedSolves(RootTask<Vector> task, const Vector& diagonal)
        : task_(std::move(task)), diagonal_(diagonal), least_(diagonal.minCoeff()) {
        constexpr double vectors = 16;
        if (8 * vectors * real(diagonal.size()) > task_.spare_bytes)
            fail<std::length_error>({"sqrt_apply needs ", vectors,
                                     " vectors, but the memory limit has no room for them "
                                     "(options.max_memory_bytes)"});
    }

    /// From the largest shift down, each solve starting from the one before.
    [[nodiscard]] STEWALD_SETUP Vector root_times(const Vector& given) {
        const double norm = given.stableNorm();
        if (norm == 0) return given;
        z_ = given.array() / norm;
        const double step = 2 * pi * pi / std::log(16 / task_.tolerance);
        // Beyond either end the integrand falls by exp(-h / 2) a node, so the tails are geometric series.
        const double tail = 1 / std::expm1(step / 2);
        Array sum = Array::Zero(z_.size());
        Node last = {0, sum, sum, sum};
        // No eigenvalue exceeds the trace.
        for (double shift = diagonal_.sum() / std::cbrt(square(task_.tolerance));; shift *= std::exp(-step)) {
            std::optional<Node> node = solve(shift, step / pi * std::sqrt(shift), last);
            if (!node) break;
            sum += (last.shift == 0 ? 1 + tail : 1) * node->term;
            const bool is_last = shift < least_ && is_below_spectrum(*node, last);
            last = std::move(*node);
            if (is_last) break;
        }
        return norm * (sum + tail * last.term).matrix();
    }

private:
    using Array = Eigen::ArrayXd;

    /// Of the tolerance, for each solve and for the lower tail.
    static constexpr double share = 0.1;

    struct Node {
        double shift;
        Array x;        ///< (M + s)^-1 z
        Array product;  ///< M x
        Array term;     ///< of the sum
    };

    /// Conjugate gradients, until the term is good enough. Nothing if M + s is not positive definite.
    STEWALD_SETUP std::optional<Node> solve(double shift, double weight, Node node) {
        node.shift = shift;
        const Array preconditioner = diagonal_ + shift;
        const Vector typical = diagonal_.sqrt() * z_;
        Array residual = z_ - node.product - shift * node.x;
        // One more step of Jacobi's is free, and is exact where either D or s dominates.
        const auto estimate = [&] {
            return Array(weight * (node.product + diagonal_ / preconditioner * residual));
        };
        node.term = estimate();
        Array direction = Array::Zero(z_.size());
        double error = 1;
        for (auto [iteration, energy] = std::pair(0, 1.0); error > share * task_.tolerance; ++iteration) {
            if (iteration == RootTask<Vector>::most_iterations) task_.refuse_unconverged(error / share);
            const double before = std::exchange(energy, (residual * (residual / preconditioner)).sum());
            if (energy == 0) break;
            direction = residual / preconditioner + (iteration > 0 ? energy / before : 0) * direction;
            const Array image = task_.times_matrix(direction.matrix());
            const double curvature = (direction * (image + shift * direction)).sum();
            if (curvature <= 0 && task_.if_indefinite && shift > task_.tolerance * least_)
                task_.if_indefinite();
            if (curvature <= 0) return std::nullopt;
            const double length = energy / curvature;
            node.x += length * direction;
            node.product += length * image;
            residual -= length * (image + shift * direction);

            // The longest step is about the norm of (M + s)^-1 (D + s), which takes a residual to an error.
            gain_ = std::max(gain_, length);
            const double left = weight * std::min(gain_ * shift / (least_ + shift), 1.0) *
                                (diagonal_.sqrt() / preconditioner * residual).matrix().norm();
            const Array earlier = std::exchange(node.term, estimate());
            error = std::max(left, task_.relative((node.term - earlier).matrix(), typical));
            if (task_.watch) task_.watch(++products_, error / share);
        }
        return node;
    }

    /// The tail is right for the eigenvalues above s once M x has settled. The eigenvectors below s make up
    /// u = s s' (M + s)^-1 (M + s')^-1 z, and their part of the result has the square u' M u. What rounding
    /// leaves of a zero eigenvalue does not count.
    [[nodiscard]] bool is_below_spectrum(const Node& node, const Node& before) const {
        constexpr double rounding = 32 * std::numeric_limits<double>::epsilon();
        const double enough = square(share * task_.tolerance);
        const Array change = node.term - std::sqrt(node.shift / before.shift) * before.term;
        const double factor = node.shift / (1 - node.shift / before.shift);
        const Array u = factor * (node.x - before.x);
        return (change.square() / diagonal_).sum() <= enough &&
               (u * (factor * (node.product - before.product) - rounding * diagonal_ * u)).sum() <=
                   enough * least_;
    }

    RootTask<Vector> task_;
    Array diagonal_;
    double least_;
    Array z_;
    double gain_ = 1;
    int products_ = 0;
};

}  // namespace stewald::detail
