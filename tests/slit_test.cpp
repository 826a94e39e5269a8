// The Ewald sums in a slit against its direct sum.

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

constexpr double slit_height = 2;
const std::vector<Case> slit_cases = {{Kernel::stokeslet, true, 0, slit_height},
                                      {Kernel::stresslet, true, 0, slit_height},
                                      {Kernel::rotlet, true, 0, slit_height}};

/// So many heights wide.
Matrix3Xd filling_slit(Index count, double width, std::uint64_t seed = 1) {
    return box(count, width * slit_height, 0.7 * width * slit_height, slit_height, seed);
}

bool is_wide(const AnyPlan& plan) { return inside(plan).design()->is_wide(); }
bool has_second_grid(const AnyPlan& plan) { return inside(plan).design()->has_second_grid(); }

/// The largest over the velocity, the pressure and the gradient.
double fields_error(const stewald::Fields& found, const stewald::Fields& right) {
    return std::max({relative_error(found.velocity, right.velocity),
                     relative_error(found.pressure, right.pressure),
                     relative_error(found.gradient, right.gradient)});
}

}  // namespace

TEST_CASE("slits of every width keep the promise", "[slit]") {
    const double tolerances[] = {1e-4, 1e-11, 1e-8, 1e-2, 1e-6};
    std::size_t turn = 0;
    Index wide = 0;
    for (const double width : {0.1, 1.0, 6.0, 40.0, 3000.0})
        for (const Case& which : slit_cases) {
            const double tolerance = tolerances[turn++ % 5];
            CAPTURE(width, which.name(), tolerance);
            Layout points = {filling_slit(1500, width), {}};
            if (turn % 4 == 0) points.targets = filling_slit(700, 1.3 * width, 2);
            const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, tolerance));
            wide += is_wide(*plan) ? 1 : 0;
            for (const MatrixXd& strengths :
                 {random_strengths(which, 1500), aligned_strengths(which, 1500, turn % 2 == 0 ? 0 : 2)})
                CHECK(Promise(which, points, strengths).error_of(by_ewald(*plan, strengths)) <= tolerance);
        }
    CHECK(wide >= 6);
    CHECK(wide <= 9);
}

TEST_CASE("layers at either wall, lines, and clouds in a high slit keep the promise", "[slit]") {
    const Matrix3Xd flat = box(1200, 9, 9, 0);
    const Matrix3Xd slanted =
        Vector3d(25, 19, 0) * uniform(1, 1200, 0, 1, 4) + box(1200, 0.3, 0.3, slit_height);
    const std::vector<std::pair<Matrix3Xd, double>> sets = {
        {flat.colwise() + Vector3d(0, 0, 1), slit_height},
        {flat.colwise() + Vector3d(1e3, 0, 1.99), slit_height},
        {(20 * flat).colwise() + Vector3d(0, 0, 0.02), slit_height},
        {slanted, slit_height},
        {box(1200, 30, 0, slit_height), slit_height},
        {box(1200, 1, 1, 1), 1e3},
        {box(1200, 1, 1, 1).colwise() + Vector3d(0, 0, 999), 1e3}};
    for (std::size_t n = 0; n < sets.size(); ++n) {
        Case which = slit_cases[n % 2 == 0 ? 0 : 1 + n / 2 % 2];
        which.height = sets[n].second;
        CAPTURE(n);
        const Layout points = {sets[n].first, {}};
        const MatrixXd strengths = random_strengths(which, 1200);
        const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, 1e-8));
        CHECK(Promise(which, points, strengths).error_of(by_ewald(*plan, strengths)) <= 1e-8);
    }
}

TEST_CASE("a wide design keeps its digits with a long cutoff", "[slit]") {
    const Layout points = {filling_slit(300, 60), filling_slit(100, 60, 2)};
    const MatrixXd forces = random_strengths({}, 300);
    const auto plan =
        make_plan(slit_cases[0], points,
                  {.tolerance = 1e-12, .method = Method::prolate_ewald, .cutoff = 30 * slit_height});
    CHECK(Promise(slit_cases[0], points, forces).error_of(by_ewald(*plan, forces)) <= 1e-12);
}

TEST_CASE("the correction's own grid meets the tolerance unchecked, also between opposite walls", "[slit]") {
    Layout points = {filling_slit(600, 9), {}};
    points.sources.row(2) *= 0.05;
    points.sources.row(2).head(300) = slit_height - points.sources.row(2).head(300).array();
    for (const auto& [which, tolerance] :
         {std::pair(slit_cases[0], 1e-10), {slit_cases[1], 1e-7}, {slit_cases[2], 1e-4}}) {
        CAPTURE(which.name());
        const auto plan =
            make_plan(which, points,
                      {.tolerance = tolerance, .method = Method::prolate_ewald, .cutoff = 2 * slit_height});
        REQUIRE(has_second_grid(*plan));
        const MatrixXd strengths = random_strengths(which, 600);
        CHECK(Promise(which, points, strengths)
                  .error_of(plan->apply_near(strengths) + plan->apply_far(strengths)) <= tolerance);
    }
}

TEST_CASE("crowds in a slit of many heights get patches below a coarse grid", "[slit]") {
    Layout points = {filling_slit(3000, 24), {}};
    points.sources.leftCols(2500) = box(2500, 0.3, 0.3, 0.3, 2).colwise() + Vector3d(9, 9, 1.7);
    const EagerPatches eager;
    const auto plan = make_plan(slit_cases[0], points, options_for(Method::prolate_ewald, 1e-5));
    REQUIRE(inside(*plan).choice().ewald->levels() > 1);
    REQUIRE(has_second_grid(*plan));
    const MatrixXd forces = random_strengths({}, 3000);
    CHECK(Promise(slit_cases[0], points, forces).error_of(by_ewald(*plan, forces)) <= 1e-5);
}

TEST_CASE("a sum whose terms all vanish on the top wall is zero", "[slit]") {
    const Layout points = {box(50, 3, 3, 0).colwise() + Vector3d(0, 0, slit_height), {}};
    CHECK(make_plan(slit_cases[1], points, {})->apply(aligned_strengths(slit_cases[1], 50, 2)).isZero(0));
}

TEST_CASE("patches in a slit feel the walls that are near them", "[slit]") {
    Layout points = {filling_slit(4000, 2), {}};
    for (Index k = 0; k < 3; ++k)
        points.sources.middleCols(1200 * k, 1200) =
            box(1200, 0.02, 0.02, 0.02, k + 2).colwise() + Vector3d(1.5, 0.7, 0.99) * static_cast<double>(k);
    for (const Case& which : slit_cases) {
        CAPTURE(which.name());
        const EagerPatches eager;
        const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, 1e-7));
        const auto& patches = inside(*plan).choice().ewald->patches;
        REQUIRE(std::ranges::any_of(
            patches, [](const auto& patch) { return patch.walls.top > 0 && !patch.walls.bottom; }));
        const MatrixXd strengths = random_strengths(which, 4000);
        CHECK(Promise(which, points, strengths).error_of(by_ewald(*plan, strengths)) <= 1e-7);
    }
}

TEST_CASE("all three designs give the fields of every kernel in a slit, open or periodic", "[slit]") {
    const Layout points = {filling_slit(300, 5), filling_slit(200, 5, 2)};
    for (const Case& which :
         {Case{Kernel::all_three, true, 0, slit_height}, {Kernel::regularised, true, 0.1, slit_height}})
        for (const double period : {0.0, 10.0}) {
            CAPTURE(which.name(), period);
            const MatrixXd strengths = random_strengths(which, 300).array() + 0.5;
            std::vector<stewald::Fields> found;
            for (const double cutoff : {1.4, 4.0, 19.0}) {
                const auto plan = make_plan(which, points,
                                            {.tolerance = 1e-7,
                                             .method = Method::prolate_ewald,
                                             .derivatives = true,
                                             .period = {period, 0.7 * period, 0},
                                             .cutoff = cutoff});
                REQUIRE(has_second_grid(*plan) == (cutoff == 4));
                REQUIRE(is_wide(*plan) == (cutoff == 19));
                found.push_back(plan->fields(strengths));
            }
            // A periodic cell has no direct sum, so its designs judge each other.
            if (period == 0)
                found.push_back(make_plan(which, points, {.method = Method::direct, .derivatives = true})
                                    ->fields(strengths));
            for (std::size_t n = 0; n + 1 < found.size(); ++n)
                CHECK(fields_error(found[n], found.back()) <= 1e-7);
        }
}

TEST_CASE("spheres of any sizes in a slit meet the tolerance", "[slit]") {
    using Spheres = stewald::Mobility<stewald::ForcesAndTorques, stewald::Slit>;
    for (const auto& [sizes, width] : {std::pair(Sizes::equal, 2.0),
                                       {Sizes::up_to_twice, 30.0},
                                       {Sizes::few_large, 2.0},
                                       {Sizes::few_large, 30.0}}) {
        CAPTURE(width, static_cast<int>(sizes));
        const Matrix3Xd centres = filling_slit(500, width);
        const Eigen::VectorXd radii = radii_of(sizes, 500, 0.025);
        const MatrixXd loads = loads_of(6, 500, 0.025);
        const Spheres fast(centres, radii,
                           {.tolerance = 1e-6, .method = Method::prolate_ewald, .height = slit_height});
        const Spheres exact(centres, radii, {.method = Method::direct, .height = slit_height});
        CHECK(motion_error(motion_by_ewald(fast, loads), exact.apply(loads)) <= 1e-6);
        if (sizes != Sizes::equal) continue;
        const Spheres on_two_grids(centres, radii,
                                   {.tolerance = 1e-6,
                                    .method = Method::prolate_ewald,
                                    .cutoff = 2 * slit_height,
                                    .height = slit_height});
        CHECK(motion_error(motion_by_ewald(on_two_grids, loads), exact.apply(loads)) <= 1e-6);
        const Matrix3Xd tracers = filling_slit(200, width, 5);
        CHECK(relative_error(fast.flow(tracers, loads), exact.flow(tracers, loads)) <= 1e-6);
    }
}

TEST_CASE("noise and drift in a slit agree with the dense mobility", "[slit]") {
    using Spheres = stewald::Mobility<stewald::Forces, stewald::Slit>;
    const Matrix3Xd centres = filling_slit(12, 3);
    const stewald::Options options = {.tolerance = 1e-8, .height = slit_height};
    Spheres spheres(centres, 0.4, options);
    const MatrixXd m = spheres.matrix();
    const MatrixXd noise = uniform(3, 12, -1, 1, 3);
    CHECK(relative_error(spheres.sqrt_apply(spheres.sqrt_apply(noise)).reshaped(), m * noise.reshaped()) <=
          1e-7);
    // For a covariance M, x' M^-1 x is the square of the normal numbers that were drawn.
    const Eigen::VectorXd x = spheres.random_motion(7).reshaped();
    CHECK(std::abs(x.dot(m.llt().solve(x)) / stewald::detail::normal_numbers(36, 7, 0).squaredNorm() - 1) <=
          1e-6);

    const MatrixXd slope = spheres.divergence(noise);
    spheres.set_points(centres + 1e-6 * noise);
    CHECK(relative_error(slope.reshaped(), (spheres.matrix() - m) * noise.reshaped() / 1e-6) <= 1e-3);
}

TEST_CASE("a plan in a slit keeps its tables, and gives one symmetric operator", "[slit]") {
    for (const auto& [width, cutoff] : {std::pair(2.0, 0.0), {6.0, 2 * slit_height}, {60.0, 0.0}}) {
        CAPTURE(width);
        const Matrix3Xd points = filling_slit(1000, width);
        stewald::Plan<stewald::Stokeslet, stewald::Slit> plan(
            points,
            {.tolerance = 1e-6, .method = Method::prolate_ewald, .cutoff = cutoff, .height = slit_height});
        const std::vector<Matrix3Xd> sides = {uniform(3, 1000, -1, 1, 2), uniform(3, 1000, -1, 1, 3)};
        CHECK(plan.apply(sides)[1] == plan.apply(sides[1]));
        const stewald::LinearOperator a = plan.linear_operator();
        const Matrix3Xd u = a.apply(sides[0]);
        CHECK(std::abs(sides[1].reshaped().dot(u.reshaped()) -
                       sides[0].reshaped().dot(a.apply(sides[1]).reshaped())) <=
              1e-13 * u.norm() * sides[1].norm());

        const auto tables = [&] {
            return static_cast<const stewald::detail::Engine&>(stewald::detail::PlanAccess::engine(plan))
                .sum()
                .refinements()
                ->first()
                ->main.tables;
        };
        const stewald::detail::Tables before = tables();
        const Layout moved = {points + 1e-4 * box(1000, 1, 1, 0, 8), {}};
        plan.set_points(moved.sources);
        CHECK(tables() == before);
        CHECK(Promise(slit_cases[0], moved, sides[0]).error_of(plan.apply(sides[0])) <= 1e-6);
    }
}

TEST_CASE("bad input to a slit is refused by name", "[slit]") {
    using Error = std::invalid_argument;
    using Plan = stewald::Plan<stewald::Stokeslet, stewald::Slit>;
    using Spheres = stewald::Mobility<stewald::Forces, stewald::Slit>;
    const Matrix3Xd points = box(5, 9, 9, 1);
    CHECK_REFUSED(Error, "a Slit needs options.height", Plan(points));
    CHECK_REFUSED(Error, "a Slit needs options.height", Spheres(points, 0.1));
    CHECK_REFUSED(Error, "options.height is -1", Plan(points, {.height = -1}));
    CHECK_REFUSED(Error, "options.height is nan", Plan(points, {.height = std::nan("")}));
    CHECK_REFUSED(Error, "only a Slit has a top wall",
                  stewald::Plan<stewald::Stokeslet>(points, {.height = 1}));
    CHECK_REFUSED(Error, "targets(2, 0) is 1.5, above the top wall at x3 = 1",
                  Plan(points, Vector3d(0, 0, 1.5), {.height = 1}));
    CHECK_REFUSED(Error, "below the wall", Spheres(-points, 0.1, {.height = 1}));
    CHECK_REFUSED(Error, "less than the diameter 1.2 of sphere 0", Spheres(points, 0.6, {.height = 1}));
    CHECK_REFUSED(Error, "less than the spheres' diameter",
                  make_plan({Kernel::rpy, true, 0.6, 1}, {points, {}}, {}));
    CHECK_REFUSED(Error, "twice the kernel's epsilon",
                  make_plan({Kernel::regularised, true, 0.6, 1}, {points, {}}, {}));
    CHECK_REFUSED(Error, "both x and y, or neither", Plan(points, {.period = {9, 0, 0}, .height = 1}));
    CHECK_REFUSED(Error, "knows no top wall", Plan(points, {.method = Method::gaussian_ewald, .height = 1}));
    CHECK(Plan(Matrix3Xd(3, 0), points, {.height = 1}).apply(Matrix3Xd(3, 0)).isZero(0));
}
