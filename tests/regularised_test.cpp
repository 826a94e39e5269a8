#include <numbers>

#include "support/catch.hpp"
#include "support/data.hpp"
#include "support/eager_patches.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using stewald::Method;

namespace {

Case blobs(bool wall, double epsilon) { return {Kernel::regularised, wall, epsilon}; }

stewald::Fields blob_fields(const Case& which, const Layout& points, const MatrixXd& forces,
                            stewald::Options options = {.method = Method::direct}) {
    options.derivatives = true;
    return make_plan(which, points, options)->fields(forces);
}

}  // namespace

TEST_CASE("the regularised stokeslet has the published values", "[regularised]") {
    const MatrixXd sources = read_data("sources", 9);
    Layout points = {sources.topRows(3), Matrix3Xd(3, 20)};
    points.targets << read_data("targets", 3), sources.topRows(3);
    const MatrixXd forces = sources.middleRows(3, 3);
    for (const bool wall : {true, false}) {
        const MatrixXd expected = read_data(wall ? "regularised_wall" : "regularised_free", 3);
        CHECK(relative_error(direct_sum(blobs(wall, 0.05), points, forces), expected) <= 1e-12);
        for (const double tolerance : {1e-3, 1e-7, 1e-12})
            CHECK(relative_error(by_ewald(*make_plan(blobs(wall, 0.05), points,
                                                     options_for(Method::prolate_ewald, tolerance)),
                                          forces),
                                 expected) <= tolerance);
    }
}

TEST_CASE("the regularised flow has no slip and no divergence, and tends to the stokeslet", "[regularised]") {
    const Layout points = {box(50, 1, 1, 1), box(40, 1, 1, 1, 2)};
    const MatrixXd forces = random_strengths({}, 50);
    for (const bool wall : {true, false}) {
        const stewald::Fields wide = blob_fields(blobs(wall, 0.3), points, forces);
        CHECK((wide.gradient.row(0) + wide.gradient.row(4) + wide.gradient.row(8)).norm() <=
              1e-14 * wide.gradient.norm());
        for (int axis = 0; axis < 3; ++axis) {
            const auto moved = [&](double step) {
                return direct_sum(blobs(wall, 0.3),
                                  {points.sources, points.targets.colwise() + step * Vector3d::Unit(axis)},
                                  forces);
            };
            CHECK(relative_error((moved(1e-5) - moved(-1e-5)) / 2e-5,
                                 wide.gradient(Eigen::seqN(axis, 3, 3), Eigen::indexing::all)) <= 1e-8);
        }

        // The velocity differs by epsilon^2, and the pressure by epsilon^4.
        const stewald::Fields singular = blob_fields({Kernel::stokeslet, wall}, points, forces);
        const stewald::Fields narrow = blob_fields(blobs(wall, 1e-4), points, forces);
        CHECK(relative_error(narrow.velocity, singular.velocity) <= 1e-5);
        const double twice_as_wide =
            relative_error(blob_fields(blobs(wall, 2e-4), points, forces).pressure, singular.pressure);
        CHECK(std::abs(twice_as_wide / relative_error(narrow.pressure, singular.pressure) - 16) <= 0.01);
        CHECK(relative_error(direct_sum(blobs(wall, 1e-9), points, forces), singular.velocity) <= 1e-14);
    }
    const Layout on_wall = {points.sources, box(40, 1, 1, 0, 2)};
    CHECK(direct_sum(blobs(true, 0.3), on_wall, forces).norm() <=
          1e-14 * direct_sum(blobs(false, 0.3), on_wall, forces).norm());

    const Vector3d r(0.1, -0.2, 0.05);
    const double cortez = r.sum() * (2 * r.squaredNorm() + 5 * 0.09) / std::pow(r.squaredNorm() + 0.09, 2.5) /
                          (8 * std::numbers::pi);
    CHECK(std::abs(blob_fields(blobs(false, 0.3), {Vector3d::Zero(), r}, Vector3d::Ones()).pressure[0] /
                       cortez -
                   1) <= 1e-14);
}

TEST_CASE("Ewald sums of blobs meet the tolerance, whatever epsilon is beside the cutoff", "[regularised]") {
    const double tolerances[] = {1e-4, 1e-11, 1e-7};
    std::size_t turn = 0;
    for (const bool wall : {true, false})
        for (const char* set : {"cube", "slab", "other_targets", "lifted_cloud"})
            for (const double epsilon : {1e-4, 0.05, 0.29, 0.4, 1.1, 30.0}) {
                const stewald::Options options = {.tolerance = tolerances[++turn % 7 % 3],
                                                  .method = Method::prolate_ewald,
                                                  .cutoff = turn % 5 == 0 ? 0 : 0.3};
                CAPTURE(wall, set, epsilon, options.tolerance, options.cutoff);
                const Layout points = layout(set, 600);
                const MatrixXd forces = random_strengths({}, 600);
                const Case which = blobs(wall, epsilon);
                // Above the wall a wide blob and its image all but cancel.
                const double floor = direct_sum(blobs(false, epsilon), points, forces).norm() / 100;
                const stewald::Fields exact = blob_fields(which, points, forces);
                CHECK((by_ewald(*make_plan(which, points, options), forces) - exact.velocity).norm() <=
                      options.tolerance * std::max(exact.velocity.norm(), floor));
                if (options.tolerance < 1e-8 || epsilon > 2) continue;
                const stewald::Fields found = blob_fields(which, points, forces, options);
                CHECK(relative_error(found.pressure, exact.pressure) <= options.tolerance);
                CHECK(relative_error(found.gradient, exact.gradient) <= options.tolerance);
            }
}

TEST_CASE("patches serve blobs", "[regularised]") {
    for (const char* set : {"two_clouds", "plummer", "sediment"})
        for (const double epsilon : {0.02, 0.4}) {
            CAPTURE(set, epsilon);
            const Layout points = layout(set, 6000);
            const MatrixXd forces = random_strengths({}, 6000);
            const EagerPatches eager;
            const auto plan =
                make_plan(blobs(true, epsilon), points, options_for(Method::prolate_ewald, 1e-9));
            CHECK(plan->summary().find("levels") != std::string::npos);
            CHECK(relative_error(by_ewald(*plan, forces), direct_sum(blobs(true, epsilon), points, forces)) <=
                  1e-9);
        }
}

TEST_CASE("a bad epsilon is refused", "[regularised]") {
    const Layout points = layout("cube", 10);
    for (const double epsilon : {0.0, -1.0, HUGE_VAL, 1e-200})
        CHECK_REFUSED(std::invalid_argument, "the kernel's epsilon is",
                      make_plan(blobs(true, epsilon), points, {}));
    CHECK_REFUSED(std::invalid_argument, "use Method::prolate_ewald",
                  make_plan(blobs(true, 0.1), points, {.method = Method::gaussian_ewald}));
}
