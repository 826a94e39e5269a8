// A few large velocities must not spoil the others.

#include "support/catch.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using stewald::Method;

namespace {

/// Targets at the sources of a cube, of which `moved`, chosen at random, lie `distance` beside theirs.
Layout beside_sources(Index count, Index moved, double distance, std::uint64_t seed) {
    Layout points = {box(count, 1, 1, 1, seed), box(count, 1, 1, 1, seed)};
    const MatrixXd draws = uniform(count, 1, 0, 1, seed + 50);
    for (Index i = 0; i < count; ++i)
        if (draws(i) * static_cast<double>(count - i) < static_cast<double>(moved)) {
            points.targets(0, i) += distance;
            --moved;
        }
    return points;
}

void check_promise(const Case& which, const Layout& points, const MatrixXd& strengths, double tolerance) {
    const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, tolerance));
    const Matrix3Xd u = by_ewald(*plan, strengths);
    CHECK(Promise(which, points, strengths).error_of(u) <= tolerance);
    CHECK(plan->measure_error(strengths, u) <= tolerance);
}

}  // namespace

TEST_CASE("the quiet targets keep their accuracy, however many of the others are beside a source",
          "[quiet]") {
    std::uint64_t seed = 0;
    for (const Case& which : six_cases())
        for (const Index moved : {1, 200, 1000, 1800})
            for (const double distance : {1e-6, 1e-14}) {
                CAPTURE(which.name(), moved, distance);
                check_promise(which, beside_sources(2000, moved, distance, ++seed),
                              random_strengths(which, 2000), moved == 1000 ? 1e-4 : 1e-8);
            }
}

TEST_CASE("targets that differ from the sources by rounding do not spoil the rest", "[quiet]") {
    const Matrix3Xd sources = 0.7 * box(2000, 1, 1, 1);
    const Matrix3Xd tripled = 3 * sources;
    const Layout points = {sources, tripled.unaryExpr([](double x) { return x / 3; })};
    REQUIRE(points.targets != sources);
    for (const Case& which : six_cases()) {
        CAPTURE(which.name());
        check_promise(which, points, random_strengths(which, 2000), 1e-8);
        CHECK(make_plan(which, points, {})->parameters().method == Method::prolate_ewald);
    }
}

TEST_CASE("errors of aligned strengths that pile up on a few of the quiet targets are found", "[quiet]") {
    for (const Case which : {Case{Kernel::stresslet}, Case{Kernel::stresslet, false}})
        for (const char* name : {"many_clusters", "two_bodies"})
            for (const Index count : {1500, 2600, 3000})
                for (const int axis : {0, 1, 2})
                    for (const double tolerance : {1e-3, 1e-4, 1e-5, 1e-6, 1e-10}) {
                        CAPTURE(which.name(), name, count, axis, tolerance);
                        check_promise(which, layout(name, count), aligned_strengths(which, count, axis),
                                      tolerance);
                    }
}

TEST_CASE("of two targets with the same U, the one with the smaller velocity is the quiet one", "[quiet]") {
    // The lowest point is on the wall, and it mirrors the highest.
    const Case which = {Kernel::stresslet};
    const Layout points = layout("upright_line", 3);
    const MatrixXd strengths = aligned_strengths(which, 3, 2);
    // In the second cell, two splits of similar accuracy have the same error there.
    for (const double side : {0.0133, 0.01328125}) {
        const auto plan = make_plan(which, points, {.tolerance = 1e-2, .period = {side, side, 0}});
        const double own = std::sqrt(own_squares(which.kernel, points, strengths, {side, side, 0})[0]);
        CHECK(plan->apply(strengths).col(0).norm() <= 10 * 1e-2 * own / 100);
    }
}

TEST_CASE("targets that only the strengths make quiet are found by the check", "[quiet]") {
    // Every target has a source beside it, but a seventh of those sources are switched off.
    const Layout points = beside_sources(2100, 2100, 1e-5, 1);
    for (const Case& which : six_cases()) {
        CAPTURE(which.name());
        MatrixXd strengths = random_strengths(which, 2100);
        for (Index j = 0; j < 2100; j += 7) strengths.col(j).setZero();
        check_promise(which, points, strengths, 1e-6);
    }
}

TEST_CASE("periodic cells, pressures and gradients have their quiet targets too", "[quiet]") {
    const Layout points = beside_sources(1000, 800, 1e-7, 2);
    std::vector<Index> quiet;
    for (Index i = 0; i < 1000; ++i)
        if (points.sources.col(i) == points.targets.col(i)) quiet.push_back(i);
    for (const Case& which : six_cases())
        for (const double period : {0.0, 1.0}) {
            CAPTURE(which.name(), period);
            stewald::Options options =
                options_for(period > 0 ? Method::prolate_ewald : Method::direct, 1e-10);
            options.period = {period, period, which.wall ? 0 : period};
            options.derivatives = true;
            const MatrixXd strengths = random_strengths(which, 1000);
            const stewald::Fields exact =
                make_plan(which, {points.sources, points.targets(Eigen::indexing::all, quiet)}, options)
                    ->fields(strengths);
            options.method = Method::prolate_ewald;
            options.tolerance = 1e-7;
            const stewald::Fields found = make_plan(which, points, options)->fields(strengths);
            CHECK(relative_error(found.velocity(Eigen::indexing::all, quiet), exact.velocity) <= 1e-6);
            CHECK((found.pressure(quiet) - exact.pressure).norm() <= 1e-6 * exact.pressure.norm());
            CHECK(relative_error(found.gradient(Eigen::indexing::all, quiet), exact.gradient) <= 1e-6);
        }
}

TEST_CASE("measure_error sees an error at the quiet targets", "[quiet]") {
    const Case which = {Kernel::stresslet};
    for (const Index moved : {200, 1800})
        for (const double period : {0.0, 1.0}) {
            CAPTURE(moved, period);
            const Layout points = beside_sources(2000, moved, 1e-6, 3);
            const MatrixXd strengths = random_strengths(which, 2000);
            const auto plan = make_plan(which, points, {.period = {period, period, 0}});
            Matrix3Xd u = plan->apply(strengths);
            CHECK(plan->measure_error(strengths, u) <= 1e-8);
            for (Index i = 0; i < 2000; ++i)
                u.col(i) *= points.sources.col(i) == points.targets.col(i) ? 1.06 : 1;
            CHECK(std::abs(plan->measure_error(strengths, u) - 0.006) <= 1e-4);
        }
}

TEST_CASE("measure_error adds no error of its own where periodic strengths cancel", "[quiet]") {
    const Case which = {Kernel::stresslet, false};
    const Period cell = {1.1, 1.1, 0};
    for (const Index count : {3, 20, 100}) {
        const Layout points = layout("just_above_the_wall", count);
        const MatrixXd strengths = aligned_strengths(which, count, 2);
        const Matrix3Xd u = make_plan(which, points, {.tolerance = 1e-7, .period = cell})->apply(strengths);
        for (const double tolerance : {1e-1, 1e-3}) {
            CAPTURE(count, tolerance);
            const auto plan = make_plan(which, points, {.tolerance = tolerance, .period = cell});
            CHECK(plan->measure_error(strengths, u) <= 1e-7);
        }
    }
}

TEST_CASE("where rounding denies the quiet targets their accuracy, the Ewald sum still runs", "[quiet]") {
    // The targets on the wall have no velocity, and the others dominate the norm.
    Layout points = beside_sources(4000, 4000, 1e-7, 4);
    points.targets.leftCols(2000).row(2).setZero();
    for (const Kernel kernel : {Kernel::stokeslet, Kernel::stresslet, Kernel::rotlet}) {
        const MatrixXd strengths = random_strengths({kernel}, 4000);
        const auto plan = make_plan({kernel}, points, options_for(Method::prolate_ewald, 1e-14));
        const Matrix3Xd u = by_ewald(*plan, strengths);
        CHECK(relative_error(u, direct_sum({kernel}, points, strengths)) <= 1e-14);
        CHECK(u.leftCols(2000).norm() <=
              1e-12 * pair_norm(kernel, {points.sources, points.targets.leftCols(2000)}, strengths));
    }
}
