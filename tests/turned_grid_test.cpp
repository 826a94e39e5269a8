// Grids that lie along slanted fibres and sheets, against the direct sum.

#include <algorithm>
#include <cmath>

#include "stewald/mobility.hpp"
#include "support/catch.hpp"
#include "support/eager_patches.hpp"
#include "support/inside.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using stewald::Method;

namespace {

/// Tilted about y, and then turned about the vertical.
Matrix3Xd slanted(const Matrix3Xd& points, double tilt, double turn) {
    const Eigen::Matrix3d first{
        {std::cos(tilt), 0, -std::sin(tilt)}, {0, 1, 0}, {std::sin(tilt), 0, std::cos(tilt)}};
    const Eigen::Matrix3d second{
        {std::cos(turn), -std::sin(turn), 0}, {std::sin(turn), std::cos(turn), 0}, {0, 0, 1}};
    return second * first * points;
}

template <class Condition>
bool has_turned_grid(const AnyPlan& plan, const Condition& condition) {
    return std::ranges::any_of(inside(plan).choice().ewald->patches,
                               [&](const stewald::detail::Patch& patch) {
                                   return patch.design.grid.turn.is_set && condition(patch);
                               });
}

bool has_turned_grid(const AnyPlan& plan) {
    return has_turned_grid(plan, [](const stewald::detail::Patch& /*patch*/) { return true; });
}

/// At the first targets of the fields.
void check_fields(const stewald::Fields& found, const Case& which, const Layout& points,
                  const MatrixXd& strengths) {
    const stewald::Fields exact =
        make_plan(which, points, {.method = Method::direct, .derivatives = true})->fields(strengths);
    const Index count = exact.velocity.cols();
    CHECK(relative_error(found.velocity.leftCols(count), exact.velocity) <= 1e-8);
    CHECK(relative_error(found.pressure.head(count), exact.pressure) <= 1e-8);
    CHECK(relative_error(found.gradient.leftCols(count), exact.gradient) <= 1e-8);
}

}  // namespace

TEST_CASE("turned grids keep the promise, and need no help from the check", "[turned]") {
    constexpr Index count = 4000;
    const Matrix3Xd fibre = box(count, 1, 1e-3, 1e-3);
    const std::pair<const char*, Matrix3Xd> sets[] = {
        {"rising fibre", slanted(fibre, 0.6, 2)},
        {"fibre on the wall", slanted(fibre, 0, -0.7)},
        {"line", slanted(box(count, 1, 0, 0), 0.9, 0.8)},
        {"small, far away", (1e-3 * slanted(fibre, 0.6, 4)).colwise() + Vector3d(1e4, -1e4, 1e-3)}};
    const double tolerances[] = {1e-3, 1e-11, 1e-6, 1e-9, 1e-2};
    const EagerPatches eager;
    std::size_t turn = 0;
    for (const auto& [name, sources] : sets)
        for (const Case& which : six_cases()) {
            const double tolerance = tolerances[turn++ % 5];
            CAPTURE(name, which.name(), tolerance);
            const Layout points = {sources, {}};
            const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, tolerance));
            REQUIRE(has_turned_grid(*plan));
            const MatrixXd strengths = random_strengths(which, count);
            const Promise promise(which, points, strengths);
            CHECK(promise.error_of(by_ewald(*plan, strengths)) <= tolerance);
            CHECK(promise.error_of(plan->apply_near(strengths) + plan->apply_far(strengths)) <=
                  2 * tolerance);
        }
}

TEST_CASE("turned grids give the fields at other targets", "[turned]") {
    const EagerPatches eager;
    const Layout points = {slanted(box(12000, 1, 1e-3, 1e-3), 0.7, 0.5),
                           slanted(box(2000, 1, 1e-3, 1e-3, 2), 0.7, 0.5)};
    const Case which = {Kernel::all_three, true};
    const MatrixXd strengths = random_strengths(which, 12000).array() + 0.2;
    const auto plan = make_plan(which, points, {.method = Method::prolate_ewald, .derivatives = true});
    REQUIRE(has_turned_grid(
        *plan, [](const stewald::detail::Patch& patch) { return !patch.design.grid.turn.is_upright(); }));
    check_fields(plan->fields(strengths), which, points, strengths);
}

TEST_CASE("the mean flow of a slanted sheet varies along its normal", "[turned]") {
    const EagerPatches eager;
    Matrix3Xd sheet = slanted(box(40000, 1, 1, 1e-3), 0.7, 0.5).colwise() + Vector3d(0, 0, 2);
    // This sets the cutoff above the sheet's patch between its thickness and its width.
    sheet.col(0) << 0, 0, 3.2;
    const MatrixXd forces = random_strengths({}, 40000).array() + 0.2;
    const auto plan = make_plan({}, {sheet, {}}, {.method = Method::prolate_ewald, .derivatives = true});
    REQUIRE(has_turned_grid(
        *plan, [](const stewald::detail::Patch& patch) { return patch.design.grid.has_mean_flow(); }));
    check_fields(plan->fields(forces), {}, {sheet, sheet.leftCols(500)}, forces);
}

TEST_CASE("spheres and blobs feel the wall through a turned grid", "[turned]") {
    const EagerPatches eager;
    const Layout points = {slanted(box(4000, 1, 2e-3, 2e-3), 0.3, 1), {}};
    const Case blobs = {Kernel::regularised, true, 1e-3};
    const MatrixXd loads = uniform(6, 4000, -1, 1, 2);
    const auto plan = make_plan(blobs, points, {.method = Method::prolate_ewald, .derivatives = true});
    REQUIRE(has_turned_grid(*plan, [](const stewald::detail::Patch& patch) { return patch.walls.bottom; }));
    check_fields(plan->fields(loads.topRows(3)), blobs, points, loads.topRows(3));

    using Spheres = stewald::Mobility<stewald::ForcesAndTorques>;
    const Eigen::VectorXd radii = uniform(4000, 1, 1e-4, 2e-4, 3);
    const Spheres fast(points.sources, radii, options_for(Method::prolate_ewald));
    const Spheres exact(points.sources, radii, options_for(Method::direct));
    REQUIRE(fast.summary().find("turned") != std::string::npos);
    const MatrixXd found = fast.apply(loads);
    const MatrixXd expected = exact.apply(loads);
    CHECK(relative_error(found.topRows(3), expected.topRows(3)) <= 1e-8);
    CHECK(relative_error(found.bottomRows(3), expected.bottomRows(3)) <= 1e-8);
    CHECK(relative_error(fast.divergence(loads), exact.divergence(loads)) <= 1e-2);
}

TEST_CASE("a fibre gets a turned grid unasked, and another when it leaves that", "[turned]") {
    const Case which = {Kernel::stokeslet, false};
    const Matrix3Xd fibre = box(12000, 1, 1e-3, 1e-3);
    const MatrixXd forces = random_strengths(which, 12000);
    const auto plan = make_plan(which, {slanted(fibre, 0.6, 0.8), {}}, {});
    const auto direction = [&] { return inside(*plan).design()->grid.direction(0); };
    const auto keeps_grid = [&](double tilt) {
        const stewald::detail::Point before = direction();
        const Layout points = {slanted(fibre, tilt, 0.8), {}};
        plan->set_points(points);
        CHECK(plan->summary().find("turned") != std::string::npos);
        CHECK(relative_error(by_ewald(*plan, forces), direct_sum(which, points, forces)) <= 1e-8);
        if (direction() == before) return true;
        CHECK(std::abs(std::abs(direction()[2]) - std::sin(tilt)) <= 1e-3);
        return false;
    };
    CHECK(!keeps_grid(0.7));
    CHECK(keeps_grid(0.7 + 1e-5));
    CHECK(!keeps_grid(0.706));

    const stewald::Options boxed = {.box = stewald::Box{{-1, -1, 0}, {1, 1, 1}}};
    CHECK(make_plan(which, {slanted(fibre, 0.6, 0.8), {}}, boxed)->summary().find("turned") ==
          std::string::npos);
}
