// What a plan chooses: its method, its memory, and when it keeps its tables.

#include "support/catch.hpp"
#include "support/inside.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using stewald::Method;

namespace {

double error_of(const AnyPlan& plan, const Layout& points) {
    const MatrixXd forces = random_strengths({}, points.sources.cols());
    return relative_error(by_ewald(plan, forces), direct_sum({}, points, forces));
}

}  // namespace

TEST_CASE("automatic takes the direct sum where Ewald cannot gain", "[tuning]") {
    const auto method_for = [](const Layout& points) {
        return make_plan({}, points, {})->parameters().method;
    };
    CHECK(method_for(layout("cube", 200)) == Method::direct);
    CHECK(method_for(layout("cube", 4000)) == Method::prolate_ewald);
    CHECK(method_for({box(100000, 1, 1, 1), box(10, 1, 1, 1, 2)}) == Method::direct);
}

TEST_CASE("the tuner trades time for memory, and refuses what cannot fit", "[tuning]") {
    const Layout points = layout("cube", 10000);
    stewald::Options options = options_for(Method::prolate_ewald);
    const stewald::Parameters ample = make_plan({}, points, options)->parameters();
    options.max_memory_bytes = ample.memory_bytes / 2;
    const auto tight = make_plan({}, points, options);
    CHECK(tight->parameters().memory_bytes <= options.max_memory_bytes);
    CHECK(tight->parameters().cutoff > ample.cutoff);
    CHECK(error_of(*tight, points) <= options.tolerance);

    options.max_memory_bytes = 1000000;
    CHECK_REFUSED(std::length_error, "but 1000000 are allowed", make_plan({}, points, options));
    options.method = Method::automatic;
    CHECK(make_plan({}, points, options)->parameters().method == Method::direct);
    options.max_memory_bytes = 1000;
    CHECK_REFUSED(std::length_error, "needs 720000 bytes", make_plan({}, points, options));
}

TEST_CASE("set_points keeps the tables while the points fit their box", "[tuning]") {
    stewald::Options options = options_for(Method::prolate_ewald, 1e-7);
    options.box = stewald::Box{{-0.1, -0.1, 0}, {1.2, 1.1, 1.1}};
    const auto plan = make_plan({}, layout("cube", 3000), options);
    const auto tables = tables_of(*plan);
    const Layout drifted = {box(2700, 1, 1, 1, 2).colwise() + Eigen::Vector3d(0.15, 0, 0.05), {}};
    plan->set_points(drifted);
    CHECK(tables_of(*plan) == tables);
    CHECK(error_of(*plan, drifted) <= options.tolerance);

    const Layout outside = {box(3000, 3, 1, 1, 3), box(500, 1, 1, 2, 4)};
    plan->set_points(outside);
    CHECK(tables_of(*plan) != tables);
    CHECK(error_of(*plan, outside) <= options.tolerance);
}

TEST_CASE("points that leave their box get room to move on", "[tuning]") {
    Layout points = layout("cube", 3000);
    const auto plan = make_plan({}, points, options_for(Method::prolate_ewald, 1e-7));
    int rebuilds = 0;
    for (int step = 0; step < 6; ++step) {
        const auto tables = tables_of(*plan);
        points.sources.row(0).array() += 0.005;
        plan->set_points(points);
        rebuilds += tables_of(*plan) != tables ? 1 : 0;
    }
    CHECK(rebuilds == 1);
    CHECK(error_of(*plan, points) <= 1e-7);
}

TEST_CASE("small moves keep the choice without tuning, and the direct sum is not kept for ever", "[tuning]") {
    Layout points = {box(10000, 1, 1, 0.3), {}};
    const auto plan =
        make_plan({}, points, {.tolerance = 1e-6, .box = stewald::Box{{-0.1, -0.1, 0}, {1.1, 1.1, 0.4}}});
    const auto tables = tables_of(*plan);
    points.sources += uniform(3, 10000, 0, 1e-3, 5);
    plan->set_points(points);
    CHECK(inside(*plan).choice().move == stewald::detail::Move::small);
    CHECK(tables_of(*plan) == tables);
    CHECK(error_of(*plan, points) <= 1e-6);

    // Two corners keep the box the same, while the crowd between them dissolves.
    Layout crowd = {box(5000, 0.01, 0.01, 0.01), {}};
    crowd.sources.col(0).setOnes();
    const auto spheres = make_plan({Kernel::rpy, false, 0.01}, crowd, {.tolerance = 1e-3});
    CHECK(spheres->parameters().method == Method::direct);
    for (int step = 0; step < 40; ++step) spheres->set_points(layout("cube", 5000));
    CHECK(spheres->parameters().method == Method::prolate_ewald);
}

TEST_CASE("applies give the same bits while they search for neighbours, keep them and replay them",
          "[tuning]") {
    for (const double period : {0.0, 1.0}) {
        const auto plan = make_plan({}, layout("cube", 5000),
                                    {.method = Method::prolate_ewald, .period = {period, period, 0}});
        const Matrix3Xd first = plan->apply(random_strengths({}, 5000));
        for (int apply = 0; apply < 3; ++apply) CHECK(plan->apply(random_strengths({}, 5000)) == first);
    }
}

TEST_CASE("the direct sum is the same whether it takes each pair once or twice", "[tuning]") {
    for (const Case& which : six_cases())
        for (const Eigen::Index count : {65, 203, 1500})
            for (const int threads : {1, 3}) {
                CAPTURE(which.name(), count, threads);
                const Matrix3Xd points = box(count, 1, 1, 1);
                const MatrixXd strengths = random_strengths(which, count);
                const auto once =
                    make_plan(which, {points, {}}, {.threads = threads, .method = Method::direct});
                CHECK(relative_error(once->apply(strengths),
                                     direct_sum(which, {points, points}, strengths)) <= 1e-14);
            }
}

TEST_CASE("set_points tunes again when the points need it, even inside the box", "[tuning]") {
    Layout points = layout("cube", 3000);
    const auto plan = make_plan({}, points, options_for(Method::prolate_ewald, 1e-7));
    const auto tables = tables_of(*plan);
    points.sources.row(2).array() = 1e-3;  // settled on the wall, where the sum cancels
    plan->set_points(points);
    CHECK(tables_of(*plan) != tables);
    Matrix3Xd u;
    CHECK(plan->apply_into(u, random_strengths({}, 3000)).repeats == 0);
    CHECK(plan->measure_error(random_strengths({}, 3000), u) <= 1e-7);
    plan->set_points({Matrix3Xd(3, 0), {}});
    CHECK(plan->apply(Matrix3Xd(3, 0)).cols() == 0);
    plan->set_points(layout("slab", 2000));
    CHECK(error_of(*plan, layout("slab", 2000)) <= 1e-7);
}
