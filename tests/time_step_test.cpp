// What set_points keeps, and that the sum stays right and smooth meanwhile.

#include "support/catch.hpp"
#include "support/eager_patches.hpp"
#include "support/inside.hpp"
#include "support/spheres.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using stewald::Method;

namespace {

const stewald::detail::Scheme& scheme_of(const AnyPlan& plan) { return *inside(plan).choice().ewald; }

/// Moves each point by up to a share of the cutoff where it is.
void jiggle(Matrix3Xd& points, const AnyPlan& plan, double share, std::uint64_t seed) {
    const stewald::detail::Scheme& scheme = scheme_of(plan);
    const MatrixXd draws = uniform(3, points.cols(), -share, share, seed);
    for (Index i = 0; i < points.cols(); ++i)
        points.col(i) +=
            draws.col(i) *
            scheme.patches[scheme.patch_at({points(0, i), points(1, i), points(2, i)})].design.cutoff;
    points.row(2) = points.row(2).cwiseAbs();
}

}  // namespace

TEST_CASE("patches keep their layout and tables over small moves, and the promise over any", "[steps]") {
    const EagerPatches eager;
    std::size_t turn = 0;
    for (const char* name :
         {"two_clouds", "tail", "sediment", "diagonal", "plummer", "graded", "many_clusters"}) {
        const Case which = six_cases()[turn++ % 6];
        CAPTURE(name, which.name());
        Layout points = layout(name, 5000);
        if (turn % 3 == 0) points.targets = layout(name, 6000).sources.rightCols(5500);
        const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, 1e-6));
        const MatrixXd strengths =
            turn % 2 == 0 ? aligned_strengths(which, 5000, 0) : random_strengths(which, 5000);
        const auto keeps_tables = [&] {
            REQUIRE(scheme_of(*plan).is_nested());
            const auto tables = tables_of(*plan);
            plan->set_points(points);
            const Promise promise(which, points, strengths);
            CHECK(promise.error_of(by_ewald(*plan, strengths)) <= 1e-6);
            return tables_of(*plan) == tables;
        };
        const auto move = [&](double share, std::uint64_t seed) {
            jiggle(points.sources, *plan, share, seed);
            jiggle(points.targets, *plan, share, seed + 50);
            return keeps_tables();
        };
        CHECK(move(1e-4, 1));
        CHECK(!move(0.4, 2));
        CHECK(move(0.005, 3));
        CHECK(move(0.005, 4));
        // Two points trade places, which no sample of the others shows.
        points.sources.col(1).swap(points.sources.col(4998));
        (void)keeps_tables();
    }
}

TEST_CASE("a crowd may drift through the faces and the middle of a periodic cell", "[steps]") {
    const EagerPatches eager;
    const stewald::Options options = {.tolerance = 1e-7, .period = {1, 1, 0}};
    const MatrixXd forces = random_strengths({}, 4000);
    // The sheet is periodic itself. The others have loose points that cross a face or the middle near them.
    const std::pair<Vector3d, Vector3d> crowds[] = {{{0, 0, 0}, {1, 1, 0.004}},
                                                    {{0.48, 0.49, 0.1}, {0.02, 0.02, 0.02}},
                                                    {{0.2, -0.02, 0.1}, {0.02, 0.02, 0.02}}};
    for (const auto& [corner, size] : crowds) {
        CAPTURE(corner, size);
        Layout points = {Matrix3Xd(3, 4000), {}};
        points.sources << box(3700, size[0], size[1], size[2]).colwise() + corner, box(300, 1, 1, 2, 2);
        const auto plan = make_plan({}, points, options);
        int kept = 0;
        for (int step = 0; step < 6; ++step) {
            REQUIRE(scheme_of(*plan).is_nested());
            const auto tables = tables_of(*plan);
            const double cutoff = scheme_of(*plan).finest_cutoff();
            points.sources.leftCols(3700).topRows(2).array() += 0.01 * cutoff;
            points.sources.rightCols(300).topRows(2).array() -= 0.02 * scheme_of(*plan).design.cutoff;
            plan->set_points(points);
            kept += tables_of(*plan) == tables ? 1 : 0;
            const auto one_grid =
                make_plan({}, points, {.tolerance = 1e-9, .period = options.period, .cutoff = 0.3});
            const Matrix3Xd exact = one_grid->apply(forces);
            CHECK(relative_error(plan->apply_near(forces) + plan->apply_far(forces), exact) <= 1e-7);
        }
        CHECK(kept >= 3);
    }
}

TEST_CASE("a finer sum keeps its tables too", "[steps]") {
    Layout points = layout("monolayer", 20000);
    const auto plan = make_plan({}, points, options_for(Method::prolate_ewald, 1e-6));
    const auto finer_tables = [&] {
        const stewald::detail::Refinements& all = *inside(*plan).refinements();
        return all.built(*all.finer(*all.first(), 16, true))->main.tables;
    };
    const auto tables = finer_tables();
    CHECK(tables != tables_of(*plan));
    for (std::uint64_t step = 1; step <= 3; ++step) {
        jiggle(points.sources, *plan, 2e-5, step);
        plan->set_points(points);
    }
    CHECK(finer_tables() == tables);
}

TEST_CASE("a finite difference of the mobility has an error of a few tolerances, however short its step",
          "[steps]") {
    using Spheres = stewald::Mobility<>;
    for (const bool clustered : {false, true}) {
        std::optional<EagerPatches> eager;
        if (clustered) eager.emplace();
        const Matrix3Xd centres = clustered ? Matrix3Xd(30 * layout("two_clouds", 4000).sources)
                                            : layout("monolayer", 4000).sources;
        const MatrixXd w = uniform(3, 4000, -1.7, 1.7, 3);
        for (const double step : {1e-3, 1e-5}) {
            const auto difference = [&](const stewald::Options& options, const auto& product) {
                Spheres spheres(centres, 1.0, options);
                const MatrixXd here = product(spheres);
                spheres.set_points(centres + step * w);
                return MatrixXd(product(spheres) - here);
            };
            const auto by_apply = [&](const Spheres& spheres) { return spheres.apply(w); };
            const auto by_operator = [&](const Spheres& spheres) {
                return spheres.linear_operator().apply(w);
            };
            const MatrixXd exact = difference({.method = Method::direct}, by_apply);
            CAPTURE(clustered, step);
            CHECK(relative_error(difference(options_for(Method::prolate_ewald, 1e-3), by_operator), exact) <=
                  (clustered ? 3e-3 : 1e-3));
            CHECK(relative_error(difference(options_for(Method::prolate_ewald, 1e-7), by_apply), exact) <=
                  (clustered ? 6e-7 : 2e-7));
        }
    }
}
