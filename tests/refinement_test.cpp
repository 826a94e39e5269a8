// The loop that refines a sum, and the operator that freezes it.

#include <Eigen/IterativeLinearSolvers>

#include "stewald/matrix_free.hpp"
#include "support/catch.hpp"
#include "support/eager_patches.hpp"
#include "support/inside.hpp"
#include "support/spheres.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using stewald::Method;

namespace {

double asymmetry(const stewald::LinearOperator& m, const MatrixXd& a, const MatrixXd& b) {
    const MatrixXd of_a = m.apply(a);
    return std::abs(b.cwiseProduct(of_a).sum() - a.cwiseProduct(m.apply(b)).sum()) / (b.norm() * of_a.norm());
}

}  // namespace

TEST_CASE("an operator is linear and symmetric, and meets the tolerance for its like", "[operator]") {
    for (const char* name : {"monolayer", "plummer"})
        for (const double tolerance : {1e-3, 1e-8}) {
            CAPTURE(name, tolerance);
            const bool nested = name == std::string("plummer");
            std::optional<EagerPatches> eager;
            if (nested) eager.emplace();
            const Layout points = layout(name, 6000);
            const stewald::Plan<stewald::Stokeslet> plan(points.sources,
                                                         options_for(Method::prolate_ewald, tolerance));
            CHECK((plan.summary().find("levels") != std::string::npos) == nested);
            const MatrixXd a = random_strengths({}, 6000);
            const MatrixXd gravity = aligned_strengths({}, 6000, 2);
            for (const bool is_like_gravity : {false, true}) {
                const stewald::LinearOperator m =
                    is_like_gravity ? plan.linear_operator(gravity) : plan.linear_operator();
                const MatrixXd of_a = m.apply(a);
                const MatrixXd of_gravity = m.apply(gravity);
                CHECK(relative_error(m.apply(a + 0.3 * gravity), of_a + 0.3 * of_gravity) <= 1e-12);
                CHECK(asymmetry(m, a, gravity) <= 1e-13);
                CHECK(m * a.reshaped() == of_a.reshaped());
                CHECK(Promise({}, points, a).error_of(of_a) <= tolerance);
                if (is_like_gravity) CHECK(Promise({}, points, gravity).error_of(of_gravity) <= tolerance);
            }
        }
}

TEST_CASE("an operator is symmetric where patches meet, and with a mean flow", "[operator]") {
    const EagerPatches eager;
    for (const char* name : {"diagonal", "coil"})
        for (const bool periodic : {false, true}) {
            CAPTURE(name, periodic);
            const Layout points = layout(name, 4000);
            stewald::Options options = options_for(Method::prolate_ewald, 1e-4);
            const double width = 1.01 * points.sources.topRows(2).maxCoeff();
            if (periodic) options.period = {width, width, 0};
            const stewald::Plan<stewald::Stokeslet> plan(points.sources, options);
            REQUIRE((periodic || plan.summary().find("levels") != std::string::npos));
            const MatrixXd a = random_strengths({}, 4000);
            CHECK(asymmetry(plan.linear_operator(), a, aligned_strengths({}, 4000, 0)) <= 1e-13);
            const MatrixXd product = plan.linear_operator().apply(a);
            CHECK(plan.measure_error(a, product) <= 1e-4);
            for (int again = 0; again < 3; ++again) CHECK(plan.linear_operator().apply(a) == product);

            const stewald::Mobility<stewald::ForcesAndTorques> spheres(points.sources, 1e-5 * width, options);
            CHECK(asymmetry(spheres.linear_operator(), loads_of(6, 4000, 1), loads_of(6, 4000, 2)) <= 1e-13);

            // The rotlet's image is not symmetric, so nothing may be averaged.
            const stewald::Plan<stewald::Rotlet> torques(points.sources, options);
            CHECK(torques.measure_error(a, torques.linear_operator().apply(a)) <= 1e-4);
        }
}

TEST_CASE("an operator outlives its plan and its points, while MatrixFree follows them", "[operator]") {
    using Spheres = stewald::Mobility<stewald::ForcesAndTorques>;
    const Matrix3Xd centres = layout("monolayer", 600).sources;
    const MatrixXd loads = loads_of(6, 600, 1);
    for (const double period : {0.0, 80.0}) {
        auto spheres = std::make_unique<Spheres>(
            centres, 0.5, stewald::Options{.method = Method::prolate_ewald, .period = {period, period, 0}});
        const stewald::LinearOperator frozen = spheres->linear_operator(loads);
        const MatrixXd motion = frozen.apply(loads);
        CHECK(motion == spheres->apply(loads));
        const stewald::MatrixFree following(*spheres);
        spheres->set_points(1.5 * centres);
        CHECK(relative_error(following * loads.reshaped(), spheres->apply(loads).reshaped()) <= 1e-8);
        spheres.reset();

        const stewald::MatrixFree matrix(frozen);
        Eigen::ConjugateGradient<stewald::MatrixFree, Eigen::Lower | Eigen::Upper> gradients(matrix);
        gradients.setTolerance(1e-12);
        CHECK(relative_error(gradients.solve(motion.reshaped()), loads.reshaped()) <= 1e-10);
        MatrixXd in_place = loads;
        frozen.apply_into(in_place, in_place);
        CHECK(in_place == motion);
    }
}

TEST_CASE("an operator turns to the direct sum where its like needs that, and names bad input",
          "[operator]") {
    const Matrix3Xd line = layout("level_line", 3000).sources;
    const stewald::Plan<stewald::Rotlet, stewald::FreeSpace> plan(line, options_for(Method::prolate_ewald));
    const MatrixXd along = aligned_strengths({Kernel::rotlet}, 3000, 0);
    CHECK(!plan.linear_operator().apply(along).isZero(0));
    const stewald::LinearOperator m = plan.linear_operator(along);
    CHECK(m.apply(along).isZero(0));

    using Error = std::invalid_argument;
    CHECK_REFUSED(Error, "is 3 x 2 but must be 3 x 3000", plan.linear_operator(along.leftCols(2)));
    CHECK_REFUSED(Error, "strengths(0, 0) is inf", m.apply(along.array() + HUGE_VAL));
    CHECK_REFUSED(Error, "has 5 entries", m * VectorXd::Ones(5));
    const auto oblong =
        stewald::Plan<stewald::Stresslet>(line.leftCols(4), line.leftCols(5)).linear_operator();
    CHECK((oblong.rows() == 15 && oblong.cols() == 24));
}

TEST_CASE("what a sum is does not depend on those before it, also once they are too many to keep",
          "[operator]") {
    const Layout points = layout("two_clouds", 3000);
    const auto plan = make_plan({}, points, options_for(Method::prolate_ewald, 1e-3));
    const MatrixXd gravity = aligned_strengths({}, 3000, 2);
    const Matrix3Xd first = plan->apply(gravity);
    const stewald::detail::Refinements& all = *inside(*plan).refinements();
    const std::weak_ptr<const stewald::detail::FastSum> oldest =
        all.built(*all.finer(*all.first(), 4, true))->main.sum;
    CHECK(!oldest.expired());
    for (const double factor : {1e3, 1e4, 1e5, 1e6, 1e7})
        (void)all.built(*all.finer(*all.first(), factor, true));
    CHECK(oldest.expired());
    CHECK(plan->apply(gravity) == first);
}

TEST_CASE("every level has a witness, also where only a refinement has patches", "[operator]") {
    const Layout points = layout("graded", 3000);
    // This plan has one grid, and keeps it. Its refinements take the layout's prices of the later move.
    stewald::detail::layout_prices.one_grid = 0;
    const auto plan = make_plan({}, points, options_for(Method::prolate_ewald, 1e-4));
    stewald::detail::layout_prices = {};
    const EagerPatches eager;
    plan->set_points(points);
    const stewald::detail::Refinements& all = *inside(*plan).refinements();
    REQUIRE(all.first()->main.scheme.levels() == 1);
    const auto finer = all.finer(*all.first(), 16, true);
    REQUIRE(finer->main.scheme.levels() > 3);
    CHECK(finer->witnesses.sample.size() > all.first()->witnesses.sample.size());
    for (const std::vector<Index>& holders : finer->witnesses.patches)
        CHECK(*std::max_element(holders.begin(), holders.end()) >= 0);
    const MatrixXd gravity = aligned_strengths({}, 3000, 2);
    CHECK(Promise({}, points, gravity).error_of(by_ewald(*plan, gravity)) <= 1e-4);
}

TEST_CASE("a refinement keeps the layout, and no patch reaches for a distant crowd", "[operator]") {
    const auto plan = make_plan({}, layout("two_clouds", 100000), {.tolerance = 1e-4});
    const stewald::detail::Refinements& all = *inside(*plan).refinements();
    const stewald::detail::Scheme& first = all.first()->main.scheme;
    REQUIRE(first.levels() == 2);
    for (const std::vector<double>& factors : {std::vector<double>{1, 4}, {4, 1}, {64, 1}, {64, 16}}) {
        const stewald::detail::Scheme scheme = all.finer(*all.first(), factors, true)->main.scheme;
        CHECK(scheme.around == first.around);
        CHECK(scheme.memory.total() < 2 * first.memory.total());
        for (std::size_t i = 0; i < first.patches.size(); ++i)
            CHECK(scheme.patches[i].error <= 1.6 * first.patches[i].error / factors[first.patches[i].level]);
    }
}

TEST_CASE("targets deep in the patches may be the quiet ones", "[quiet]") {
    // Where the graded mesh is finest it is also flattest, and stresslets along z drive no flow.
    const Case which = {Kernel::stresslet, false};
    const Layout points = layout("graded", 9000);
    const EagerPatches eager;
    const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, 1e-7));
    const MatrixXd aligned = aligned_strengths(which, 9000, 2);
    for (const MatrixXd& strengths : {aligned, MatrixXd(aligned * uniform(9000, 1, -1, 1, 1).asDiagonal())})
        CHECK(Promise(which, points, strengths).error_of(by_ewald(*plan, strengths)) <= 1e-7);
}

TEST_CASE("a few quiet targets at the cutoff from a crowd keep their bound, also if nothing is aligned",
          "[quiet]") {
    for (const auto& [name, which, count] :
         {std::tuple("graded", Case{Kernel::rotlet}, 1800), std::tuple("graded", Case{Kernel::rotlet}, 2500),
          std::tuple("two_bodies", Case{Kernel::stresslet}, 900)}) {
        const Layout points = layout(name, count);
        std::vector<double> x(points.sources.row(0).begin(), points.sources.row(0).end());
        std::sort(x.begin(), x.end());
        const VectorXd wave = (points.sources.row(0).array() * 6 / (x[count * 3 / 4] - x[count / 4])).sin();
        for (const MatrixXd& strengths :
             {MatrixXd(aligned_strengths(which, count, 1) * wave.asDiagonal()),
              MatrixXd(aligned_strengths(which, count, 2) * uniform(count, 1, -1, 1, count).asDiagonal())}) {
            const Promise promise(which, points, strengths);
            for (const double tolerance : {1e-7, 1e-9})
                CHECK(promise.error_of(
                          by_ewald(*make_plan(which, points, options_for(Method::prolate_ewald, tolerance)),
                                   strengths)) <= tolerance);
        }
    }
}

TEST_CASE("a sum that rounding keeps from the quiet targets' bound says so", "[quiet]") {
    const Case which = {Kernel::stresslet, false};
    int reported = 0;
    for (const auto& [count, tolerance] :
         {std::pair(3000, 1e-12), std::pair(3, 1e-10), std::pair(500, 1e-10)}) {
        CAPTURE(count);
        const Layout sheet = layout("just_above_the_wall", count);
        const Eigen::Array3d cell =
            1.0625 * (sheet.sources.rowwise().maxCoeff() - sheet.sources.rowwise().minCoeff());
        stewald::Options options = options_for(Method::prolate_ewald, tolerance);
        if (count < 3000) options.period = {cell[0], cell[1], 0};
        const auto plan = make_plan(which, sheet, options);
        const MatrixXd aligned = aligned_strengths(which, count, 2);
        Matrix3Xd u;
        const bool says_so = *plan->apply_into(u, aligned).missed != '\0';
        CHECK((says_so || plan->measure_error(aligned, u) <= tolerance));
        reported += says_so ? 1 : 0;
        CHECK(*plan->apply_into(u, random_strengths(which, count)).missed == '\0');
    }
    CHECK(reported > 0);
}
