#pragma once

// The square root of a symmetric matrix times a vector, from products with the matrix alone (Ando, Chow, Saad
// and Skolnick, J. Chem. Phys. 137, 2012). With the Lanczos basis V and T = V' M V, it is |z| V sqrt(T) e1.

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <limits>
#include <vector>

#include "stewald/spheres/root_task.hpp"

namespace stewald::detail {

/// A template, so that only those who take a root compile the eigensolver.
template <class Vector = Eigen::VectorXd>
class Lanczos {
public:
    explicit Lanczos(RootTask<Vector> task) : task_(std::move(task)) {}

    [[nodiscard]] STEWALD_SETUP Vector root_times(const Vector& z) {
        const double norm = z.stableNorm();
        if (norm == 0) return z;
        basis_ = {z / norm};
        double change = 1;
        for (int next_look = 3;;) {
            const bool is_complete = !extend();
            const int count = iterations();
            if (task_.watch) task_.watch(count, change);
            const bool is_full = has_no_room();
            if (!is_complete && !is_full && count < next_look) continue;
            // A fifth of the iterations gains enough that the change overstates what is left.
            Vector result = result_of(roots_after(count));
            if (count > 2)
                change =
                    task_.relative(result - result_of(roots_after(count - std::max(2, count / 5))), result);
            if (is_complete || change <= task_.tolerance / 3) return norm * result;
            if (is_full) refuse(3 * change);
            next_look = count + std::max(1, count / 12);
        }
    }

    /// For a matrix A near the identity, where the plain norm is the one that counts, and a bound on the
    /// error saves iterations. With v the next vector of the basis and b the entry of T before it, what is
    /// left is g(A) v, for g(x) = b e_m' (sqrt(T) + sqrt(x))^-1 e_1. And |g| falls as x grows.
    [[nodiscard]] STEWALD_SETUP Vector whitened_root_times(const Vector& z) {
        const double norm = z.norm();
        basis_ = {z / norm};
        for (int next_look = 1;;) {
            const bool is_complete = !extend();
            const int count = iterations();
            if (!is_complete && count < next_look && !has_no_room()) continue;
            const Roots t = roots_after(count);
            if (is_complete) return norm * result_of(t);
            const Vector ends =
                beside_.back() * t.vectors.row(0).cwiseProduct(t.vectors.row(count - 1)).transpose();
            const auto g = [&](double x) { return (ends.array() / (t.roots.array() + std::sqrt(x))).sum(); };
            // Eigenvalues below the tolerance cannot spoil the covariance.
            const double error = std::max(std::abs(g(task_.tolerance) - g(1)), std::abs(g(1)));
            if (error <= task_.tolerance) return norm * (result_of(t) + g(1) * basis_.back());
            if (has_no_room()) refuse(error);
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
        if (task_.if_indefinite && is_indefinite()) task_.if_indefinite();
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

    [[nodiscard]] bool has_no_room() const {
        return iterations() == RootTask<Vector>::most_iterations ||
               8 * real(basis_[0].size()) * (iterations() + 4) > task_.spare_bytes;
    }

    using Square = Eigen::Matrix<typename Vector::Scalar, Eigen::Dynamic, Eigen::Dynamic>;

    /// Those of the eigenvalues of T, and its eigenvectors.
    struct Roots {
        Vector roots;
        Square vectors;
    };

    [[nodiscard]] STEWALD_SETUP Roots roots_after(int count) const {
        // The solver's test for convergence takes the entries to be about one.
        const Eigen::Map<const Vector> diagonal(diagonal_.data(), count);
        const double unit = std::max(diagonal.cwiseAbs().maxCoeff(), 1e-300);
        Eigen::SelfAdjointEigenSolver<Square> t;
        t.computeFromTridiagonal(diagonal / unit, Eigen::Map<const Vector>(beside_.data(), count - 1) / unit);
        // The root would turn an eigenvalue that is zero but for rounding into 1e-8.
        return {(t.eigenvalues().array() > 32 * epsilon * t.eigenvalues().maxCoeff())
                    .select(unit * t.eigenvalues(), 0)
                    .cwiseSqrt(),
                t.eigenvectors()};
    }

    [[nodiscard]] STEWALD_SETUP Vector result_of(const Roots& t) const {
        const auto& [roots, vectors] = t;
        const Vector coefficients = vectors * roots.cwiseProduct(vectors.row(0).transpose());
        Vector result = Vector::Zero(basis_[0].size());
        for (Index i = 0; i < coefficients.size(); ++i) result += coefficients[i] * basis_[i];
        return result;
    }

    [[noreturn]] void refuse(double error) const {
        if (iterations() < RootTask<Vector>::most_iterations)
            fail<std::length_error>(
                {task_.caller, " needs more than ", iterations(),
                 " Lanczos vectors, but the memory limit has no room for them (options.max_memory_bytes)"});
        task_.refuse_unconverged(error);
    }

    static constexpr double epsilon = std::numeric_limits<double>::epsilon();

    RootTask<Vector> task_;
    std::vector<Vector> basis_;
    std::vector<double> diagonal_;
    std::vector<double> beside_;
};

}  // namespace stewald::detail
