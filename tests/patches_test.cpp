// Nested patches against the direct sum. Every plan here must really have patches.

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

const std::vector<const char*> clustered = {"two_clouds", "outlier",   "tail",   "sediment",
                                            "diagonal",   "plummer",   "graded", "many_clusters",
                                            "two_bodies", "aggregate", "coil"};

/// Below the top grid.
Index patches_of(const AnyPlan& plan) {
    const auto& ewald = inside(plan).choice().ewald;
    return ewald ? std::ssize(ewald->patches) - 1 : 0;
}

/// Patches are taken however little they save, so that a small set has them.
std::unique_ptr<AnyPlan> patched_plan(const Case& which, const Layout& points, stewald::Options options) {
    options.method = Method::prolate_ewald;
    const EagerPatches eager;
    auto plan = make_plan(which, points, options);
    REQUIRE(patches_of(*plan) > 0);
    return plan;
}

/// A cluster of a random shape, or several such hierarchies, each much smaller than the whole.
Matrix3Xd hierarchy(Index count, std::uint64_t seed) {
    const MatrixXd draws = uniform(8, 4, 0, 1, seed);
    if (count < 1500 || (count < 4000 && draws(7, 0) < 0.4))
        return box(count, 1, draws(7, 1) < 0.3 ? 0.02 : 1, draws(7, 2) < 0.3 ? 0.01 : 1, seed + 1);
    Matrix3Xd points(3, count);
    const Index loose = static_cast<Index>(0.2 * draws(7, 3) * draws(7, 3) * static_cast<double>(count));
    const Index parts = 1 + static_cast<Index>(3 * draws(6, 0));
    points.leftCols(loose) = box(loose, 1, 1, 1, seed + 2);
    for (Index part = 0, first = loose; part < parts; ++part) {
        const Index size = (count - first) / (parts - part);
        Vector3d corner = draws.col(part).head(3);
        if (draws(4, part) < 0.4) corner[2] = 0;
        const double scale = 0.3 * std::pow(100, -draws(3, part));
        points.middleCols(first, size - size / 8) =
            (scale * hierarchy(size - size / 8, 7 * seed + part + 3)).colwise() + corner;
        points.middleCols(first + size - size / 8, size / 8) =
            (0.3 * box(size / 8, 1, 1, 1, seed + part + 9)).colwise() + corner;
        first += size;
    }
    return points;
}

}  // namespace

TEST_CASE("patches keep the promise on every clustered set", "[patches]") {
    const double tolerances[] = {1e-3, 1e-11, 1e-6, 1e-9, 1e-1, 1e-12, 1e-8};
    std::size_t turn = 0;
    for (const char* name : clustered) {
        const Index count =
            name == std::string("coil") ? 30000 : 8000;  // it takes more to tell its turns apart
        const Layout points = layout(name, count);
        for (const Case& which : six_cases()) {
            const double tolerance = tolerances[turn++ % 7];
            CAPTURE(name, which.name(), tolerance);
            const auto plan = patched_plan(which, points, {.tolerance = tolerance});
            const MatrixXd strengths =
                turn % 4 == 0 ? aligned_strengths(which, count, 2) : random_strengths(which, count);
            CHECK(Promise(which, points, strengths).error_of(by_ewald(*plan, strengths)) <= tolerance);
        }
    }
}

TEST_CASE("random hierarchies of clusters keep the promise, and need no help from the check", "[patches]") {
    for (std::uint64_t seed = 1; seed <= 24; ++seed) {
        const Case which = six_cases()[seed % 6];
        const double tolerance = std::pow(10, -3 - static_cast<double>(seed % 8));
        CAPTURE(seed, which.name(), tolerance);
        Layout points = {hierarchy(8000, 100 * seed), {}};
        if (seed % 5 == 0) points.targets = points.sources.rightCols(6000) + 1e-4 * box(6000, 1, 1, 1, seed);
        const MatrixXd strengths = random_strengths(which, 8000, seed);
        const auto plan = patched_plan(which, points, {.tolerance = tolerance});
        CHECK(plan->parameters().memory_bytes < 1'000'000'000);
        const Promise promise(which, points, strengths);
        CHECK(promise.error_of(by_ewald(*plan, strengths)) <= tolerance);
        CHECK(promise.error_of(plan->apply_near(strengths) + plan->apply_far(strengths)) <= 2 * tolerance);
    }
}

TEST_CASE("clustered points get patches unasked, and uniform ones do not", "[patches]") {
    const Layout points = layout("outlier", 20000);
    const MatrixXd forces = random_strengths({}, 20000);
    const auto plan = make_plan({}, layout("cube", 20000), {});
    CHECK(patches_of(*plan) == 0);
    plan->set_points(points);
    CHECK(patches_of(*plan) == 1);
    CHECK(plan->summary().find("levels     2, with 1 patch") != std::string::npos);

    Matrix3Xd u;
    const stewald::Timings t = plan->apply_into(u, forces);
    CHECK(relative_error(u, direct_sum({}, points, forces)) <= 1e-8);
    CHECK(relative_error(plan->apply_near(forces) + plan->apply_far(forces), u) <= 1e-14);
    CHECK(t.near_field + t.spread + t.fft + t.scale + t.gather + t.check <= t.total);
    plan->set_points(layout("cube", 20000));
    CHECK(patches_of(*plan) == 0);
}

TEST_CASE("patches give the same bits on every run, and on any number of threads the same sum", "[patches]") {
    const Layout points = layout("many_clusters", 12000);
    const MatrixXd forces = random_strengths({}, 12000);
    const Matrix3Xd exact = direct_sum({}, points, forces);
    for (const int threads : {1, 2, 5}) {
        const auto plan = patched_plan({}, points, {.threads = threads});
        const Matrix3Xd u = plan->apply(forces);
        CHECK(relative_error(u, exact) <= 1e-8);
        CHECK(plan->apply(forces) == u);
        CHECK(patched_plan({}, points, {.threads = threads})->apply(forces) == u);
    }
}

TEST_CASE("patches serve fields, separate targets, spheres and combined kernels", "[patches]") {
    for (const char* name : {"two_clouds", "plummer", "sediment"})
        for (const bool wall : {true, false}) {
            CAPTURE(name, wall);
            Layout points = layout(name, 6000);
            const Case spheres = {Kernel::rpy, wall, 0.02};
            const MatrixXd forces = random_strengths(spheres, 6000);
            CHECK(relative_error(by_ewald(*patched_plan(spheres, points, {}), forces),
                                 direct_sum(spheres, points, forces)) <= 1e-8);

            if (wall) points.targets = layout(name, 9000).sources.rightCols(5000) + 0.01 * box(5000, 1, 1, 1);
            const Case which = {Kernel::all_three, wall};
            const MatrixXd strengths = random_strengths(which, 6000);
            const stewald::Fields exact =
                make_plan(which, points, {.method = Method::direct, .derivatives = true})->fields(strengths);
            const stewald::Fields found =
                patched_plan(which, points, {.derivatives = true})->fields(strengths);
            CHECK(relative_error(found.velocity, exact.velocity) <= 1e-8);
            CHECK(relative_error(found.pressure, exact.pressure) <= 1e-8);
            CHECK(relative_error(found.gradient, exact.gradient) <= 1e-8);
        }
}

TEST_CASE("in a periodic cell patches agree with one grid, wherever the cell's faces cut them", "[patches]") {
    const auto around = [](const Vector3d& middle, const Vector3d& size, Index count,
                           std::uint64_t seed) -> Matrix3Xd {
        return (size.asDiagonal() * uniform(3, count, -0.5, 0.5, seed)).colwise() + middle;
    };
    // A small cluster inside, across one face and across a corner; a sheet; a fibre through the cell.
    const std::pair<Vector3d, Vector3d> crowds[] = {{{0.1, 0.1, 0.2}, {0.02, 0.02, 0.02}},
                                                    {{0.5, 0.1, 0.01}, {0.02, 0.02, 0.02}},
                                                    {{0.5, 0.5, 0.5}, {0.01, 0.03, 0.01}},
                                                    {{0, 0, 0.02}, {1, 1, 0.004}},
                                                    {{0, 0.5, 0.3}, {1, 0.004, 0.004}}};
    std::uint64_t seed = 0;
    for (const auto& [middle, size] : crowds)
        for (const Case& which : six_cases()) {
            CAPTURE(middle, size, which.name(), ++seed);
            Layout points = {Matrix3Xd(3, 8000), {}};
            points.sources << around(middle, size, 7800, seed),
                box(200, 1, 1, which.wall ? 4 : 1, seed + 100);
            const MatrixXd strengths = random_strengths(which, 8000).array() + 0.1;
            stewald::Options options = {.period = {1, 1, which.wall ? 0.0 : 1.0}};
            const Matrix3Xd u = by_ewald(*patched_plan(which, points, options), strengths);
            options.tolerance = 1e-10;
            options.cutoff = 0.3;
            const Promise promise(make_plan(which, points, options)->apply(strengths),
                                  own_squares(which.kernel, points, strengths, options.period));
            CHECK(promise.error_of(u) <= 1e-8);
            CHECK(relative_error(u.rightCols(1000), promise.exact.rightCols(1000)) <= 1e-8);
            CHECK(relative_error(u.rightCols(200), promise.exact.rightCols(200)) <= 1e-7);
        }
}

TEST_CASE("patches keep to the memory limit, and a slow plan says why", "[patches]") {
    const Layout points = layout("plummer", 20000);
    const MatrixXd forces = random_strengths({}, 20000);
    const auto ample = make_plan({}, points, {});
    CHECK(ample->summary().find("slowed") == std::string::npos);
    const std::size_t bytes = ample->parameters().memory_bytes * 6 / 10;
    const auto tight = make_plan({}, points, {.max_memory_bytes = bytes});
    CHECK(patches_of(*tight) > 0);
    CHECK(tight->parameters().memory_bytes <= bytes);
    CHECK(tight->measure_error(forces, by_ewald(*tight, forces)) <= 1e-8);

    const Layout cube = layout("cube", 20000);
    CHECK(make_plan({}, cube, {.max_memory_bytes = 2000000})->summary().find("the memory limit") !=
          std::string::npos);
    CHECK(make_plan({Kernel::rpy, true, 0.3}, cube, {})->summary().find("spheres that overlap") !=
          std::string::npos);

    // Torques along a line drive no flow on it, which only the direct sum finds.
    const Case torques = {Kernel::rotlet, false};
    Matrix3Xd u;
    const auto line = make_plan(torques, layout("level_line", 3000), options_for(Method::prolate_ewald));
    CHECK(
        std::string(line->apply_into(u, aligned_strengths(torques, 3000, 0)).slowed_by).find("direct sum") !=
        std::string::npos);
    CHECK(std::string(line->apply_into(u, random_strengths(torques, 3000)).slowed_by).empty());
}
