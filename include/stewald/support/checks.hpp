#pragma once

#include <stdexcept>

#include "stewald/support/columns.hpp"
#include "stewald/support/threads.hpp"
#include "stewald/support/walls.hpp"

namespace stewald::detail {

STEWALD_SETUP inline void check_finite(const char* name, const Columns& matrix, int threads) {
    const Index bad = first_index_where(threads, matrix.count,
                                        [&](Index i) { return first_bad_row(matrix, i) < matrix.rows; });
    if (bad < matrix.count) check_column(name, matrix, bad);
}

STEWALD_SETUP inline void check_points(const char* name, const Columns& points, const Walls& walls,
                                       int threads) {
    check_shape(name, points, 3, points.count);
    check_finite(name, points, threads);
    walls.for_each([&](Plane wall) {
        const Index bad = first_index_where(threads, points.count,
                                            [&](Index i) { return wall.distance(points(2, i)) < 0; });
        if (bad < points.count)
            fail<std::invalid_argument>({name, "(2, ", bad, ") is ", points(2, bad),
                                         wall.height > 0 ? ", above the top" : ", below the",
                                         " wall at x3 = ", wall.height});
    });
}

/// Before any point is compared with the height.
STEWALD_SETUP inline void check_height(const Options& options, bool is_slit) {
    const double& height = options.height;
    const bool is_missing = is_finite(height) && height == 0;
    if (!is_slit)
        return require(is_missing, {"options.height is ", height, ", but only a Slit has a top wall"});
    require(!is_missing, {"a Slit needs options.height, the height of its top wall"});
    check_positive("options.height", height);
}

}  // namespace stewald::detail
