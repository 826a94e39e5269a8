// Pair terms that are zero, but made of huge parts.

#include <numbers>

#include "stewald/kernels/rotlet.hpp"
#include "support/catch.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using stewald::Method;

namespace {

/// A user's kernel that starts from a built-in one may change its formulas.
struct DerivedRotlet : stewald::Rotlet {};
static_assert(stewald::detail::HasImageVelocity<stewald::Rotlet> &&
              !stewald::detail::HasImageVelocity<DerivedRotlet>);

/// Of unit stresslets along z in free space, at themselves.
Matrix3Xd normal_stresslets(const Matrix3Xd& points) {
    Matrix3Xd u = Matrix3Xd::Zero(3, points.cols());
    for (Index i = 0; i < points.cols(); ++i)
        for (Index j = 0; j < points.cols(); ++j)
            if (const Vector3d r = points.col(i) - points.col(j); i != j)
                u.col(i) -= 6 * r[2] * r[2] / (8 * std::numbers::pi * std::pow(r.norm(), 5)) * r;
    return u;
}

}  // namespace

TEST_CASE("a stresslet drives no flow at a close neighbour on its own level", "[range]") {
    Layout points = layout("cube", 600);
    points.sources.col(0) = points.sources.col(1) + Vector3d(1e-9, 2e-9, 0);
    const Matrix3Xd exact = normal_stresslets(points.sources);
    for (const Case which : {Case{Kernel::stresslet, false}, Case{Kernel::all_three, false}}) {
        const MatrixXd strengths = aligned_strengths(which, 600, which.kernel == Kernel::stresslet ? 2 : 5);
        CHECK(relative_error(direct_sum(which, points, strengths), exact) <= 1e-13);
        const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, 1e-10));
        CHECK(relative_error(by_ewald(*plan, strengths), exact) <= 1e-10);
    }
    for (const char* name : {"graded", "just_above_the_wall"}) {
        const Layout sheet = layout(name, 600);
        const Case which = {Kernel::stresslet, false};
        CHECK(relative_error(direct_sum(which, sheet, aligned_strengths(which, 600, 2)),
                             normal_stresslets(sheet.sources)) <= 1e-13);
    }
}

TEST_CASE("a torque's image drives no flow at the torque, however near the wall", "[range]") {
    Layout points = layout("cube", 600);
    points.sources(2, 0) = 1.234e-11;
    for (const Case which : {Case{Kernel::rotlet}, Case{Kernel::all_three}})
        for (const double period : {0, 1}) {
            CAPTURE(which.name(), period);
            MatrixXd strengths = MatrixXd::Zero(which.dimension(), 600);
            strengths.bottomRows(3) = random_strengths({Kernel::rotlet}, 600);
            stewald::Options options = options_for(Method::prolate_ewald, 1e-11);
            options.derivatives = true;
            options.period = {period, period, 0};
            const auto plan = make_plan(which, points, options);
            const Matrix3Xd u = by_ewald(*plan, strengths);
            MatrixXd others = strengths;
            others.col(0).setZero();
            const Vector3d expected = plan->apply(others).col(0);
            CHECK((u.col(0) - expected).norm() <= 1e-11 * u.norm());
            CHECK((plan->fields(strengths).velocity.col(0) - expected).norm() <= 1e-11 * u.norm());
            CHECK(direct_sum(which, {points.sources.leftCols(1), {}}, strengths.leftCols(1)).isZero(0));
        }
}

TEST_CASE("a periodic sum whose pair terms all vanish is measured against random strengths", "[range]") {
    const Case which = {Kernel::stresslet, false};
    for (const Index count : {3, 300}) {
        const Layout sheet = layout("on_the_wall", count);
        const MatrixXd strengths = aligned_strengths(which, count, 2);
        const double of_random = pair_norm(which.kernel, sheet, random_strengths(which, count));
        for (const double tolerance : {1e-2, 1e-10}) {
            const auto plan = make_plan(which, sheet, {.tolerance = tolerance, .period = {1, 1, 0}});
            const Matrix3Xd u = plan->apply(strengths);
            CHECK(u.norm() <= tolerance * of_random / 100);
            CHECK(plan->measure_error(strengths, u) <= tolerance);
        }
    }
}

TEST_CASE("a nearly flat periodic sheet keeps the promise itself", "[range]") {
    const Case which = {Kernel::stresslet, false};
    const Layout sheet = layout("just_above_the_wall", 3);
    const MatrixXd strengths = aligned_strengths(which, 3, 2);
    Matrix3Xd copies(3, 3 * 41 * 41);
    for (Index cell = 0; cell < copies.cols() / 3; ++cell) {
        const Eigen::Vector3<Index> shift(cell % 41 - 20, cell / 41 - 20, 0);
        copies.middleCols(3 * cell, 3) = sheet.sources.colwise() + shift.cast<double>();
    }
    const Period period = {1, 1, 0};
    const Promise promise(direct_sum(which, {copies, sheet.sources}, strengths.replicate(1, 41 * 41)),
                          own_squares(which.kernel, sheet, strengths, period));
    CHECK(promise.error_of(
              make_plan(which, sheet, {.tolerance = 1e-2, .period = period})->apply(strengths)) <= 1e-2);
}
