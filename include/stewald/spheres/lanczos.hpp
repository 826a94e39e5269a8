#pragma once

// The square root of a symmetric matrix times a vector, from products with the matrix alone (Ando, Chow, Saad
// and Skolnick, J. Chem. Phys. 137, 2012). With the Lanczos basis V and T = V' M V, it is |z| V sqrt(T) e1.

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <stdexcept>
#include <vector>

#include "stewald/spheres/tridiagonal_root.hpp"
#include "stewald/support/text.hpp"

namespace stewald::detail {

class Lanczos {
public:
    using Vector = Eigen::VectorXd;

    struct Task {
        std::function<Vector(const Vector&)> times_matrix;
        /// The size of a change relative to the result.
        std::function<double(const Vector& change, const Vector& result)> relative;
        std::function<void(int iteration, double change)> watch;  ///< may be empty
        double tolerance;
        double spare_bytes;
        std::function<void()> if_indefinite = {};  ///< otherwise negative eigenvalues count as zero
    };

    static constexpr int most_iterations = 600;

    explicit Lanczos(Task task) : task_(std::move(task)) {}

    [[nodiscard]] STEWALD_SETUP Vector root_times(const Vector& z) {
        const double norm = z.stableNorm();
        if (norm == 0) return z;
        basis_ = {z / norm};
        double change = 1;
        for (int next_look = 3;;) {
            const bool is_complete = !extend();
            const int count = iterations();
            if (task_.watch) task_.watch(count, change);
            if (task_.if_indefinite && is_indefinite()) task_.if_indefinite();
            const bool is_full =
                count == most_iterations || 8 * real(z.size()) * (count + 4) > task_.spare_bytes;
            if (!is_complete && !is_full && count < next_look) continue;
            // A fifth of the iterations gains enough that the change overstates what is left.
            Vector result = result_after(count);
            if (count > 2)
                change = task_.relative(result - result_after(count - std::max(2, count / 5)), result);
            if (is_complete || change <= task_.tolerance / 3) return norm * result;
            if (is_full) refuse(change);
            next_look = count + std::max(1, count / 12);
        }
    }

    [[nodiscard]] int iterations() const { return static_cast<int>(diagonal_.size()); }

private:
    /// False if the basis spans all that the matrix can reach. Each vector is kept orthogonal to all earlier
    /// ones, since a fast sum is symmetric only to its tolerance.
    STEWALD_SETUP bool extend() {
        Vector next = task_.times_matrix(basis_.back());
        const double size = next.stableNorm();
        diagonal_.push_back(basis_.back().dot(next));
        for (int pass = 0; pass < 2; ++pass)
            for (std::size_t i = basis_.size();
                 i-- > (pass == 0 && basis_.size() > 2 ? basis_.size() - 2 : 0);)
                next -= basis_[i].dot(next) * basis_[i];
        const double norm = next.stableNorm();
        if (norm <= 16 * epsilon * size || std::ssize(basis_) == next.size()) return false;
        beside_.push_back(norm);
        basis_.emplace_back(next / norm);
        return true;
    }

    /// Whether T has an eigenvalue further below zero than the errors of the products explain. By Sylvester's
    /// law of inertia, T plus that margin then has a pivot that is not positive.
    [[nodiscard]] bool is_indefinite() const {
        const double margin = task_.tolerance * *std::max_element(diagonal_.begin(), diagonal_.end());
        double pivot = diagonal_[0] + margin;
        for (int i = 1; i < iterations() && pivot > 0; ++i)
            pivot = diagonal_[i] + margin - beside_[i - 1] * (beside_[i - 1] / pivot);
        return pivot <= 0;
    }

    [[nodiscard]] STEWALD_SETUP Vector result_after(int count) const {
        const std::vector<double> coefficients =
            tridiagonal_root({diagonal_.begin(), diagonal_.begin() + count}, beside_);
        Vector result = Vector::Zero(basis_[0].size());
        for (int i = 0; i < count; ++i) result += coefficients[i] * basis_[i];
        return result;
    }

    [[noreturn]] void refuse(double change) const {
        if (iterations() < most_iterations)
            fail<std::length_error>(
                {"sqrt_apply needs more than ", iterations(),
                 " Lanczos vectors, but the memory limit has no room for them (options.max_memory_bytes)"});
        fail<std::runtime_error>(
            {"sqrt_apply has not converged to options.tolerance = ", task_.tolerance, " in ", iterations(),
             " Lanczos iterations; it has reached about ", 3 * change,
             ". Spheres that overlap deeply, with each other or the wall, slow it down"});
    }

    static constexpr double epsilon = std::numeric_limits<double>::epsilon();

    Task task_;
    std::vector<Vector> basis_;
    std::vector<double> diagonal_;
    std::vector<double> beside_;
};

}  // namespace stewald::detail
