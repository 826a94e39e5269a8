// The promise |u - u_exact| <= tolerance max(|u_exact|, U / 100), over all targets and ten times wider over
// the quiet ones, against the direct sum at every target.

#include <numbers>

#include "stewald/kernels/stresslet.hpp"
#include "support/catch.hpp"
#include "support/inside.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using stewald::Method;

namespace {

struct Trial : Promise {
    MatrixXd strengths;

    Trial(const Case& which, const Layout& points, const MatrixXd& given)
        : Promise(which, points, given), strengths(given) {}
};

/// The lowest stresslet's own image drives a flow so huge that the direct sum's rounding there would decide a
/// comparison. So this takes that term in closed form and extended precision.
Matrix3Xd with_exact_image(const Case& which, const Layout& points, MatrixXd strengths, Matrix3Xd exact) {
    if (which.kernel != Kernel::stresslet || !which.wall) return exact;
    Eigen::Index lowest = 0;
    const long double z = points.sources.row(2).minCoeff(&lowest);
    const Eigen::Vector<long double, 6> d = strengths.col(lowest).cast<long double>();
    const Eigen::Vector3<long double> image(2 * d[4], 2 * d[5], d[0] + d[1] + 4 * d[2]);
    strengths.col(lowest).setZero();
    const Eigen::Vector3d others = direct_sum(which, {points.sources, points.sources.col(lowest)}, strengths);
    exact.col(lowest) =
        (others.cast<long double>() - 3 * image / (32 * std::numbers::pi_v<long double> * z * z))
            .cast<double>();
    return exact;
}

void check_layouts(Method method, Eigen::Index count, const std::vector<double>& tolerances,
                   const std::vector<std::string>& names) {
    std::size_t turn = 0;
    for (const std::string& name : names) {
        const Layout points = layout(name, count);
        ++turn;
        for (const Case& which : six_cases()) {
            const double tolerance = tolerances[turn++ % tolerances.size()];
            CAPTURE(name, which.name(), tolerance);
            const auto plan = make_plan(which, points, options_for(method, tolerance));
            const Trial random(which, points, random_strengths(which, count));
            CHECK(random.error_of(by_ewald(*plan, random.strengths)) <= tolerance);
            // These may cancel beyond any Ewald sum, and then the plan must turn to the direct one.
            const Trial aligned(which, points, aligned_strengths(which, count, static_cast<int>(turn % 3)));
            CHECK(aligned.error_of(plan->apply(aligned.strengths)) <= tolerance);
        }
    }
}

}  // namespace

TEST_CASE("Ewald meets the tolerance on 20,000 points at the first attempt", "[tolerance]") {
    const Layout points = layout("cube", 20000);
    for (const Case& which : six_cases()) {
        const MatrixXd strengths = random_strengths(which, 20000);
        const Promise promise(which, points, strengths);
        const Matrix3Xd exact = with_exact_image(which, points, strengths, promise.exact);
        for (const double tolerance : {1e-4, 1e-8, 1e-11}) {
            CAPTURE(which.name(), tolerance);
            const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, tolerance));
            Matrix3Xd u;
            const stewald::Timings timings = plan->apply_into(u, strengths);
            CHECK(plan->parameters().method == Method::prolate_ewald);
            CHECK(timings.repeats == 0);
            CHECK(relative_error(u, exact) <= tolerance / 2);
            // Neither do a few large velocities hide errors at the rest, nor is accuracy wasted on those.
            Eigen::VectorXd sizes = exact.colwise().norm();
            std::nth_element(sizes.begin(), sizes.begin() + 19000, sizes.end());
            const double typical_error = (u - exact).norm() / sizes.head(19000).norm();
            CHECK(typical_error <= tolerance);
            CHECK(typical_error >= tolerance / 30);
            const double measured = plan->measure_error(strengths, u);
            // Two direct sums differ by rounding, which one huge velocity can make the whole error.
            CHECK(measured <= 1.5 * promise.error_of(u) + 1e-15);
            CHECK(measured >= promise.error_of(u) / 1.5 - 1e-15);
        }
    }
}

TEST_CASE("the prolate method keeps the promise on every point set", "[geometry]") {
    check_layouts(Method::prolate_ewald, 1500, {1e-1, 1e-12, 1e-3, 1e-10, 1e-6, 1e-8, 1e-2, 1e-11},
                  layout_names());
}

TEST_CASE("the Gaussian method keeps the promise on every point set that fits its precomputation",
          "[geometry]") {
    std::vector<std::string> names = layout_names();
    std::erase(names, "high_cloud");
    check_layouts(Method::gaussian_ewald, 600, {1e-1, 1e-12, 1e-3, 1e-10, 1e-6, 1e-8, 1e-2, 1e-4}, names);
}

TEST_CASE("any cutoff gives the same sum, also with points on the grid's nodes", "[tolerance]") {
    for (const Case& which : six_cases())
        for (const double cutoff : {0.15, 0.6, 4.0}) {
            CAPTURE(which.name(), cutoff);
            stewald::Options options = options_for(Method::prolate_ewald, 1e-7);
            options.cutoff = cutoff;
            options.box = stewald::Box{{0, 0, 0}, {1, 1, 1}};
            Layout points = layout("cube", 1000);
            const auto plan = make_plan(which, points, options);
            const double spacing = plan->parameters().spacing;
            points.sources.leftCols(500) = (points.sources.leftCols(500) / spacing).array().floor() * spacing;
            points.sources.col(0).setOnes();
            plan->set_points(points);
            const Trial trial(which, points, random_strengths(which, 1000));
            CHECK(plan->parameters().cutoff == cutoff);
            CHECK(trial.error_of(by_ewald(*plan, trial.strengths)) <= options.tolerance);
        }
}

TEST_CASE("single precision keeps the promise in any unit and place, and close pairs keep their digits",
          "[tolerance]") {
    for (const Case& which : six_cases())
        for (const char* name : {"far_from_origin", "kilometres", "monolayer", "diagonal"}) {
            CAPTURE(which.name(), name);
            Layout points = layout(name, 3000);
            points.sources.col(0) =
                points.sources.col(1) + Eigen::Vector3d(0, 0, 1e-11 * points.sources(2, 1));
            const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, 1e-3));
            CHECK(plan->summary().find("single precision") != std::string::npos);
            const Trial trial(which, points, random_strengths(which, 3000));
            const Matrix3Xd u = by_ewald(*plan, trial.strengths);
            CHECK(trial.error_of(u) <= 1e-3);
            CHECK(relative_error(u.rightCols(2998), trial.exact.rightCols(2998)) <= 1e-3);
            CHECK(relative_error(u.leftCols(2), trial.exact.leftCols(2)) <= 1e-8);
        }
    for (const double unit : {1e-20, 1e20}) {
        const Case which = {Kernel::stresslet};
        const Layout points = {unit * layout("cube", 1000).sources, {}};
        const Trial trial(which, points, random_strengths(which, 1000));
        const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, 1e-3));
        CHECK(trial.error_of(by_ewald(*plan, trial.strengths)) <= 1e-3);
    }
}

TEST_CASE("a thin layer takes the dense transform, with an odd or an even number of nodes", "[tolerance]") {
    const Layout points = layout("monolayer", 3000);
    for (const Case& which : six_cases()) {
        const Trial trial(which, points, random_strengths(which, 3000));
        int parities[2] = {};
        for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8}) {
            CAPTURE(which.name(), tolerance);
            const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, tolerance));
            const stewald::detail::Grid& grid = inside(*plan).design()->grid;
            parities[grid[2].nodes % 2] += grid.is_thin() ? 1 : 0;
            CHECK(trial.error_of(by_ewald(*plan, trial.strengths)) <= tolerance);
        }
        CHECK((parities[0] > 0 && parities[1] > 0));
    }
}

TEST_CASE("a few targets among many sources take a fine grid with a narrow window and band", "[tolerance]") {
    const Layout points = {box(100000, 1, 1, 1), box(40, 1, 1, 1, 2)};
    int narrow_bands = 0;
    int stencils_as_wide_as_their_block = 0;
    for (const Case& which : six_cases()) {
        const Eigen::MatrixXd strengths = random_strengths(which, points.sources.cols());
        const Promise promise(which, points, strengths);
        for (const double tolerance : {1e-6, 1e-8, 1e-10, 1e-12}) {
            CAPTURE(which.name(), tolerance);
            const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, tolerance));
            CHECK(promise.error_of(by_ewald(*plan, strengths)) <= tolerance);
            const stewald::detail::Grid& grid = inside(*plan).design()->grid;
            narrow_bands += grid.band * grid[0].spacing < 3 ? 1 : 0;
            stencils_as_wide_as_their_block +=
                stewald::detail::Tiles::block_span(grid, grid[1].nodes, 100000) == grid.width ? 1 : 0;
        }
    }
    CHECK(narrow_bands > 0);
    CHECK(stencils_as_wide_as_their_block > 0);
}

TEST_CASE("a smooth double layer, which cancels, gets its tighter sum at the first attempt", "[tolerance]") {
    const Matrix3Xd normals = unit_sphere(200).replicate(1, 27);
    Layout points = {normals, {}};
    for (Eigen::Index sphere = 0; sphere < 27; ++sphere)
        points.sources.middleCols(200 * sphere, 200).colwise() +=
            48 * layout("lattice", 27).sources.col(sphere) + Eigen::Vector3d(0, 0, 2);
    const Case which = {Kernel::stresslet};
    const Trial trial(which, points, stewald::Stresslet::strengths(normals.colwise().reverse(), normals));
    for (const double tolerance : {1e-4, 1e-9}) {
        Matrix3Xd u;
        const auto timings = make_plan(which, points, options_for(Method::prolate_ewald, tolerance))
                                 ->apply_into(u, trial.strengths);
        CHECK((timings.repeats == 0 && timings.direct == 0));
        CHECK(trial.error_of(u) <= tolerance);
    }
}

TEST_CASE("errors that add up around a dense core or along fibres stay within the tolerance", "[tolerance]") {
    for (const char* name : {"dense_core", "fibres", "distant_clusters"})
        for (const Case& which : six_cases()) {
            const Layout points = layout(name, 3000);
            const Trial aligned(which, points, aligned_strengths(which, 3000, 2));
            for (const double tolerance : {1e-1, 1e-4, 1e-8}) {
                CAPTURE(name, which.name(), tolerance);
                const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, tolerance));
                CHECK(aligned.error_of(by_ewald(*plan, aligned.strengths)) <= tolerance);
            }
        }
}

TEST_CASE("a result that misses the tolerance is found and summed again", "[tolerance]") {
    // Far from a uniform cloud the strengths add up over the whole of it, which no local estimate sees.
    const Layout points = layout("distant_targets", 3000);
    const Trial aligned({}, points, aligned_strengths({}, 3000, 2));
    int repeats = 0;
    for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7}) {
        Matrix3Xd u;
        const auto timings = make_plan({}, points, options_for(Method::prolate_ewald, tolerance))
                                 ->apply_into(u, aligned.strengths);
        repeats += timings.repeats;
        CHECK(timings.direct == 0);
        CHECK(aligned.error_of(u) <= tolerance);
    }
    CHECK(repeats >= 1);
}

TEST_CASE("velocity, pressure and gradient each meet the tolerance", "[fields]") {
    for (const char* name : {"cube", "slab", "one_sphere", "lattice", "other_targets", "high_cloud"}) {
        const Layout points = layout(name, 2000);
        for (const Case& which : six_cases()) {
            stewald::Options options = options_for(Method::direct);
            options.derivatives = true;
            const MatrixXd strengths = random_strengths(which, 2000);
            const stewald::Fields exact = make_plan(which, points, options)->fields(strengths);
            options.method = Method::prolate_ewald;
            for (const double tolerance : {1e-4, 1e-10}) {
                CAPTURE(name, which.name(), tolerance);
                options.tolerance = tolerance;
                const auto plan = make_plan(which, points, options);
                const stewald::Fields fields = plan->fields(strengths);
                CHECK(relative_error(fields.velocity, exact.velocity) <= tolerance);
                CHECK((fields.pressure - exact.pressure).norm() <= tolerance * exact.pressure.norm());
                CHECK(relative_error(fields.gradient, exact.gradient) <= tolerance);
                CHECK(relative_error(by_ewald(*plan, strengths), exact.velocity) <= tolerance);
            }
        }
    }
}

TEST_CASE("combined kernels give the sum of their parts", "[fields]") {
    const Layout points = layout("one_sphere", 2000);
    for (const bool wall : {true, false}) {
        const MatrixXd strengths = random_strengths({Kernel::all_three}, 2000);
        stewald::Options options = options_for(Method::direct);
        options.derivatives = true;
        options.viscosity = 0.1;
        const stewald::Fields a =
            make_plan({Kernel::stokeslet, wall}, points, options)->fields(strengths.topRows(3));
        const stewald::Fields b =
            make_plan({Kernel::stresslet, wall}, points, options)->fields(strengths.middleRows(3, 6));
        const stewald::Fields c =
            make_plan({Kernel::rotlet, wall}, points, options)->fields(strengths.bottomRows(3));
        options.method = Method::prolate_ewald;
        const auto plan = make_plan({Kernel::all_three, wall}, points, options);
        const stewald::Fields all = plan->fields(strengths);
        CHECK(relative_error(by_ewald(*plan, strengths), a.velocity + b.velocity + c.velocity) <=
              options.tolerance);
        CHECK(relative_error(all.pressure, a.pressure + b.pressure + c.pressure) <= options.tolerance);
        CHECK(relative_error(all.gradient, a.gradient + b.gradient + c.gradient) <= options.tolerance);
    }
}
