#pragma once

#include <stdexcept>

#include "stewald/support/floating_point.hpp"
#include "stewald/support/text.hpp"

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

/// The first row of a column that is not finite, or the number of rows.
inline Index first_bad_row(const Columns& matrix, Index column) {
    Index row = 0;
    while (row < matrix.rows && is_finite(matrix(row, column))) ++row;
    return row;
}

inline void check_column(const char* name, const Columns& matrix, Index column) {
    if (const Index row = first_bad_row(matrix, column); row < matrix.rows)
        fail<std::invalid_argument>(
            {name, "(", row, ", ", column, ") is ", matrix(row, column), ", not a finite number"});
}

inline void check_positive(const char* name, const double& value) {
    require(is_finite(value) && value > 0, {name, " is ", value, " but must be positive and finite"});
}

}  // namespace stewald::detail
