#pragma once

// Each is slow to compile, so it has one signature.

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <optional>

#include "stewald/shapes/dense.hpp"

namespace stewald::detail {

using Cholesky = Eigen::LLT<Matrix>;

/// L^-1 b and L'^-1 b, for A = L L'.
STEWALD_SETUP inline Matrix lower_solve(const Cholesky& a, Matrix b) {
    a.matrixL().solveInPlace(b);
    return b;
}
STEWALD_SETUP inline Matrix upper_solve(const Cholesky& a, Matrix b) {
    a.matrixU().solveInPlace(b);
    return b;
}

/// The upper triangular R with R' A R = 1, if A is positive definite.
STEWALD_SETUP inline std::optional<Matrix> inverse_root(const Matrix& a) {
    const Cholesky factors(a);
    if (factors.info() != Eigen::Success) return std::nullopt;
    return upper_solve(factors, Matrix::Identity(a.rows(), a.rows()));
}

struct Eigenpairs {
    Vector values;  ///< in ascending order
    Matrix vectors;
};

/// Of a symmetric matrix.
STEWALD_SETUP inline Eigenpairs eigenpairs_of(const Matrix& a) {
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
    return {solver.eigenvalues(), solver.eigenvectors()};
}

/// Multiplies `rows` from the right by the Q of `columns` = Q R, by Householder's reflections.
STEWALD_SETUP inline void turn_towards(Matrix columns, Matrix& rows) {
    for (Index k = 0; k < columns.cols(); ++k) {
        Vector normal = columns.col(k);
        normal.head(k).setZero();
        normal[k] += std::copysign(normal.norm(), normal[k]);
        normal.normalize();
        columns -= 2 * times(normal, transposed_times(normal, columns));
        rows -= 2 * times(times(rows, normal), Matrix(normal.transpose()));
    }
}

}  // namespace stewald::detail
