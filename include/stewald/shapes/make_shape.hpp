#pragma once

#include <cmath>
#include <map>
#include <memory>
#include <mutex>
#include <utility>

#include "stewald/shapes/one_point.hpp"
#include "stewald/support/checks.hpp"

namespace stewald::detail {

/// Their own matrix is their mobility, so the sum over the blobs is the whole of it.
STEWALD_SETUP inline UnitShape unit_blobs(Blobs blobs) {
    UnitShape shape;
    std::optional<Matrix> root = inverse_root(blobs.mobility());
    if (!root) fail<std::invalid_argument>({"the blobs overlap so far that their mobility is singular"});
    shape.modes = std::move(*root);
    shape.places = blobs.centres;
    shape.blobs = std::move(blobs);
    shape.put_rigid_modes_first();
    return shape;
}

/// For no points, the fewest of a ladder that give the body alone to a thousandth.
STEWALD_SETUP inline UnitShape unit_ellipsoid(const Vector3& semi_axes, Index points) {
    if (points == 1) return unit_rotne_prager();
    if (points > 0) return SmoothShape(semi_axes, points).completed();
    for (const Index fewer : {33, 49, 65, 97, 129, 193, 257})
        if (const SmoothShape shape(semi_axes, fewer); shape.error_alone() <= 1e-3) return shape.completed();
    return SmoothShape(semi_axes, 385).completed();
}

template <class Make>
std::shared_ptr<const UnitShape> on_one_thread(const Make& make) {
    std::shared_ptr<const UnitShape> shape;
    for_each_dense_task(1, 1, [&](Index /*task*/) { shape = std::make_shared<UnitShape>(make()); });
    return shape;
}

/// Similar ellipsoids share one unit shape, for as long as any of them lives.
STEWALD_SETUP inline SizedShape shared_ellipsoid(const Point& semi_axes, Index points) {
    constexpr Index most_points = 1001;
    require(points <= most_points, {"a smooth shape takes at most ", most_points, " points, not ", points});
    const double size = std::max({semi_axes[0], semi_axes[1], semi_axes[2]});
    Point ratios = {};
    for (int d = 0; d < 3; ++d) ratios[d] = std::ldexp(std::round(std::ldexp(semi_axes[d] / size, 44)), -44);

    static std::mutex mutex;
    static std::map<std::pair<Point, Index>, std::weak_ptr<const UnitShape>> known;
    const std::scoped_lock lock(mutex);
    if (const auto shape = known[{ratios, points}].lock()) return {shape, size};
    std::erase_if(known, [](const auto& entry) { return entry.second.expired(); });
    const auto shape = on_one_thread([&] { return unit_ellipsoid(Vector3(ratios.data()), points); });
    known[{ratios, points}] = shape;
    return {shape, size};
}

// NOLINTBEGIN(misc-definitions-in-headers): inline, or in one file of the compiled library
STEWALD_COMPILED_ONCE SizedShape shape_of_blobs(const Columns& centres, double radius) {
    const DefaultArithmetic arithmetic;
    check_points("points", centres, {}, 1);
    require(centres.count > 0, {"a shape needs at least one blob"});
    check_positive("blob_radius", radius);
    const Dense<3> given = view_of(centres);
    for (Index j = 0; j < centres.count; ++j)
        for (Index i = 0; i < j; ++i)
            if ((given.col(i) - given.col(j)).norm() < 1e-6 * radius)
                fail<std::invalid_argument>({"the blobs ", i, " and ", j, " lie at the same place"});
    const double size = given.colwise().norm().maxCoeff() + radius;
    require(is_finite(size), {"the blobs lie too far from the body's origin for double precision"});
    return {on_one_thread(
                [&] { return unit_blobs({given / size, Vector::Constant(centres.count, radius / size)}); }),
            size};
}

STEWALD_COMPILED_ONCE SizedShape shape_of_sphere(double radius, Index points) {
    const DefaultArithmetic arithmetic;
    check_positive("the radius", radius);
    require(points >= 1, {"a sphere needs at least one point, not ", points});
    return shared_ellipsoid({radius, radius, radius}, points);
}

STEWALD_COMPILED_ONCE SizedShape shape_of_ellipsoid(const Point& semi_axes, Index points) {
    constexpr double most_aspect = 10;
    const DefaultArithmetic arithmetic;
    for (const double& length : semi_axes) check_positive("a semi-axis", length);
    const auto [least, most] = std::minmax({semi_axes[0], semi_axes[1], semi_axes[2]});
    require(most <= most_aspect * (1 + 1e-9) * least,
            {"the ellipsoid is ", most / least, " times as long as it is thin, but at most ", most_aspect,
             " can be resolved; make it of blobs"});
    require(points >= 0 && (points != 1 || least == most),
            {"an ellipsoid cannot have ", points,
             " point(s); 0 chooses their number, and only a sphere takes 1"});
    return shared_ellipsoid(semi_axes, points);
}

STEWALD_COMPILED_ONCE std::vector<std::array<double, 4>> blobs_in(const SizedShape& shape) {
    const Blobs& blobs = shape.unit->blobs;
    std::vector<std::array<double, 4>> sized(blobs.size());
    for (Index i = 0; i < blobs.size(); ++i)
        for (Index row = 0; row < 4; ++row)
            sized[i][row] = shape.size * (row < 3 ? blobs.centres(row, i) : blobs.radii[i]);
    return sized;
}
// NOLINTEND(misc-definitions-in-headers)

}  // namespace stewald::detail
