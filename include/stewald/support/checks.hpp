#pragma once

#include <stdexcept>

#include "stewald/options.hpp"
#include "stewald/support/floating_point.hpp"
#include "stewald/support/text.hpp"
#include "stewald/support/threads.hpp"

namespace stewald::detail {

/// A caller's matrix: one column a point.
template <class T>
struct ColumnsOf {
    T* data = nullptr;
    Index rows = 0;
    Index count = 0;
    Index row_stride = 0;
    Index column_stride = 0;

    T& operator()(Index row, Index column) const { return data[column * column_stride + row * row_stride]; }
};

using Columns = ColumnsOf<const double>;
using OutputColumns = ColumnsOf<double>;

/// Eigen may be set to store matrices by rows.
template <class Matrix>
Columns columns_of(const Matrix& m) {
    return {m.data(), m.rows(), m.cols(), m.rowStride(), m.colStride()};
}

template <class Matrix>
OutputColumns output_of(Matrix& m) {
    return {m.data(), m.rows(), m.cols(), m.rowStride(), m.colStride()};
}

inline void require(bool condition, TextPieces message) {
    if (!condition) fail<std::invalid_argument>(message);
}

template <class T>
void check_shape(const char* name, const ColumnsOf<T>& matrix, Index rows, Index count) {
    require(matrix.rows == rows && matrix.count == count,
            {name, " is ", matrix.rows, " x ", matrix.count, " but must be ", rows, " x ", count});
}

STEWALD_SETUP inline void check_finite(const char* name, const Columns& matrix, int threads) {
    const auto first_bad_row = [&](Index column) {
        Index row = 0;
        while (row < matrix.rows && is_finite(matrix(row, column))) ++row;
        return row;
    };
    const Index bad =
        first_index_where(threads, matrix.count, [&](Index i) { return first_bad_row(i) < matrix.rows; });
    if (bad < matrix.count)
        fail<std::invalid_argument>({name, "(", first_bad_row(bad), ", ", bad, ") is ",
                                     matrix(first_bad_row(bad), bad), ", not a finite number"});
}

STEWALD_SETUP inline void check_points(const char* name, const Columns& points, bool wall, int threads) {
    check_shape(name, points, 3, points.count);
    check_finite(name, points, threads);
    if (!wall) return;
    const Index bad = first_index_where(threads, points.count, [&](Index i) { return points(2, i) < 0; });
    if (bad < points.count)
        fail<std::invalid_argument>(
            {name, "(2, ", bad, ") is ", points(2, bad), ", below the wall at x3 = 0"});
}

inline void check_positive(const char* name, const double& value) {
    require(is_finite(value) && value > 0, {name, " is ", value, " but must be positive and finite"});
}

}  // namespace stewald::detail
