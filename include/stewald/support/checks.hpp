#pragma once

#include <stdexcept>

#include "stewald/support/columns.hpp"
#include "stewald/support/threads.hpp"

namespace stewald::detail {

STEWALD_SETUP inline void check_finite(const char* name, const Columns& matrix, int threads) {
    const Index bad = first_index_where(threads, matrix.count,
                                        [&](Index i) { return first_bad_row(matrix, i) < matrix.rows; });
    if (bad < matrix.count) check_column(name, matrix, bad);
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

}  // namespace stewald::detail
