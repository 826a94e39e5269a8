#pragma once

// The dense algebra that shapes and bodies share.

#include <Eigen/Core>
#include <cmath>
#include <type_traits>
#include <utility>

#include "stewald/support/columns.hpp"
#include "stewald/support/threads.hpp"

namespace stewald::detail {

// A host may have set Eigen to store matrices by rows.
template <int Rows, int Count = Eigen::Dynamic>
using Dense = Eigen::Matrix<double, Rows, Count, Eigen::ColMajor>;
using Matrix = Dense<Eigen::Dynamic>;
using Matrix3 = Dense<3, 3>;
using Vector = Eigen::VectorXd;
using Vector3 = Eigen::Vector3d;
using Vector6 = Dense<6, 1>;

template <class T>
auto view_of(const ColumnsOf<T>& columns) {
    using Strides = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
    return Eigen::Map<std::conditional_t<std::is_const_v<T>, const Matrix, Matrix>, 0, Strides>(
        columns.data, columns.rows, columns.count, Strides(columns.column_stride, columns.row_stride));
}

inline Columns columns_in(const Matrix& m) { return {m.data(), m.rows(), m.cols(), 1, m.rows()}; }
inline OutputColumns output_in(Matrix& m) { return {m.data(), m.rows(), m.cols(), 1, m.rows()}; }

// Each kind of expression in a large product takes seconds to compile, so all pass through these two.
using MatrixView = Eigen::Ref<const Matrix>;
inline Matrix times(const MatrixView& a, const MatrixView& b) { return a * b; }
inline Matrix transposed_times(const MatrixView& a, const MatrixView& b) { return a.transpose() * b; }

/// The matrix of x -> v cross x.
inline Matrix3 cross_matrix(const Vector3& v) {
    return Matrix3{{0, -v[2], v[1]}, {v[2], 0, -v[0]}, {-v[1], v[0], 0}};
}

/// The symmetric, traceless part.
inline Matrix3 strain_of(const Matrix3& m) {
    return (m + m.transpose()) / 2 - m.trace() / 3 * Matrix3::Identity();
}

/// Its first axis is the unit vector, and its second lies towards `side`.
inline Matrix3 frame_along(const Vector3& axis, const Vector3& side) {
    Matrix3 frame;
    frame.col(0) = axis;
    frame.col(1) = (side - side.dot(axis) * axis).normalized();
    frame.col(2) = cross_matrix(axis) * frame.col(1);
    return frame;
}

inline Matrix3 frame_along(const Vector3& axis) {
    return frame_along(axis, Vector3::Unit(std::abs(axis[0]) < 0.7 ? 0 : 1));
}

/// As for_each_task. Eigen's products would start threads of their own, and then round differently.
template <class Body>
void for_each_dense_task(int threads, Index count, const Body& body) {
    for_each_task(threads, count, [&](Index task, int /*worker*/) {
#if defined(_OPENMP)
        struct Restored {
            int count = omp_get_max_threads();
            ~Restored() { omp_set_num_threads(count); }
        } const restored;
        omp_set_num_threads(1);
#endif
        body(task);
    });
}

/// Of term(i) for i below the count, in an order that the threads do not change.
template <class Term>
double sum_over(int threads, Index count, const Term& term) {
    const auto of_range = [&](Range range) {
        double sum = 0;
        for (Index i = range.begin; i < range.end; ++i) sum += term(i);
        return sum;
    };
    return reduce_ranges(threads, count, 0.0, of_range, [](double a, double b) { return a + b; });
}

/// The largest value of a concave function on (0, 1), by golden sections.
template <class Function>
double peak_of(const Function& f) {
    const double golden = (std::sqrt(5.0) - 1) / 2;
    // The best place so far lies nearer to `far` than to `near`.
    double near = 0;
    double far = 1;
    double best = golden;
    double peak = f(best);
    for (int step = 0; step < 50; ++step) {
        const double next = far + golden * (near - far);
        if (const double value = f(next); value > peak) {
            far = std::exchange(best, next);
            peak = value;
        } else {
            near = std::exchange(far, next);
        }
    }
    return peak;
}

}  // namespace stewald::detail
