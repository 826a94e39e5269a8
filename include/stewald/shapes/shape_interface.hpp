#pragma once

// All that a Shape sees of its implementation. No Eigen type passes through here, because the compiled
// library and its user may have different flags, and then Eigen allocates differently in each.

#include <array>
#include <memory>
#include <vector>

#include "stewald/support/columns.hpp"

namespace stewald::detail {

struct UnitShape;

/// Shapes that differ only in size share their matrices.
struct SizedShape {
    std::shared_ptr<const UnitShape> unit;
    double size = 1;
};

STEWALD_COMPILED_ONCE SizedShape shape_of_blobs(const Columns& centres, double radius);
STEWALD_COMPILED_ONCE SizedShape shape_of_sphere(double radius, Index points);
/// For no points, it chooses their number.
STEWALD_COMPILED_ONCE SizedShape shape_of_ellipsoid(const Point& semi_axes, Index points);

/// The centre and the radius of each.
STEWALD_COMPILED_ONCE std::vector<std::array<double, 4>> blobs_in(const SizedShape& shape);

}  // namespace stewald::detail
