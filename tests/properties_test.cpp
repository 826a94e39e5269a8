// Symmetries of the sum, on seeded random boxes. Two results that each meet the tolerance agree to twice
// that.

#include <vector>

#include "support/catch.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;

namespace {

constexpr double trial_tolerance = 1e-7;
constexpr Eigen::Index trial_size = 800;

Matrix3Xd ewald(const Case& which, const Layout& points, const MatrixXd& strengths) {
    return by_ewald(*make_plan(which, points, options_for(stewald::Method::prolate_ewald, trial_tolerance)),
                    strengths);
}

/// Calls check(case, points, strengths, velocities, random number in [0, 1)) for several seeds.
template <class Check>
void for_each_trial(const Check& check) {
    std::uint64_t seed = 100;
    for (const Case& which : six_cases())
        for (int trial = 0; trial < 2; ++trial) {
            CAPTURE(which.name(), ++seed);
            const MatrixXd draws = uniform(4, 1, 0, 1, seed);
            const Matrix3Xd points =
                box(trial_size, 0.2 + draws(0), 0.2 + 3 * draws(1), 0.05 + draws(2), seed);
            const MatrixXd strengths = random_strengths(which, trial_size, seed + 1000);
            check(which, points, strengths, ewald(which, {points, {}}, strengths), draws(3));
        }
}

MatrixXd rotated(const Case& which, const Eigen::Matrix3d& rotation, MatrixXd strengths) {
    if (which.kernel != Kernel::stresslet) return rotation * strengths;
    for (auto s : strengths.colwise()) {
        Eigen::Matrix3d d;
        d << s(0), s(3), s(4), s(3), s(1), s(5), s(4), s(5), s(2);
        d = rotation * d * rotation.transpose();
        s << d(0, 0), d(1, 1), d(2, 2), d(0, 1), d(0, 2), d(1, 2);
    }
    return strengths;
}

}  // namespace

TEST_CASE("the sum is linear", "[properties]") {
    for_each_trial([](const Case& which, const Matrix3Xd& x, const MatrixXd& s, const Matrix3Xd& u,
                      double a) {
        const auto plan =
            make_plan(which, {x, {}}, options_for(stewald::Method::prolate_ewald, trial_tolerance));
        const MatrixXd other = random_strengths(which, trial_size, 7);
        CHECK(relative_error(plan->apply(a * s - other), a * u - plan->apply(other)) <= 2 * trial_tolerance);
        CHECK(plan->apply(0x1p600 * s) == 0x1p600 * u);
        CHECK(plan->apply(0 * s).isZero(0));
    });
}

TEST_CASE("the order of the points does not matter", "[properties]") {
    for_each_trial(
        [](const Case& which, const Matrix3Xd& x, const MatrixXd& s, const Matrix3Xd& u, double /*a*/) {
            std::vector<Eigen::Index> order(trial_size);
            for (Eigen::Index i = 0; i < trial_size; ++i) order[i] = i * 331 % trial_size;
            CHECK(relative_error(
                      ewald(which, {x(Eigen::indexing::all, order), {}}, s(Eigen::indexing::all, order)),
                      u(Eigen::indexing::all, order)) <= 2 * trial_tolerance);
        });
}

TEST_CASE("a horizontal translation changes nothing", "[properties]") {
    for_each_trial(
        [](const Case& which, const Matrix3Xd& x, const MatrixXd& s, const Matrix3Xd& u, double a) {
            CHECK(relative_error(ewald(which, {x.colwise() + Eigen::Vector3d(100 * a, -37, 0), {}}, s), u) <=
                  2 * trial_tolerance);
        });
}

TEST_CASE("a rotation about z rotates the result", "[properties]") {
    for_each_trial([](const Case& which, const Matrix3Xd& x, const MatrixXd& s, const Matrix3Xd& u,
                      double a) {
        Eigen::Matrix3d rotation;
        rotation << std::cos(6 * a), -std::sin(6 * a), 0, std::sin(6 * a), std::cos(6 * a), 0, 0, 0, 1;
        CHECK(relative_error(ewald(which, {rotation * x, {}}, rotated(which, rotation, s)), rotation * u) <=
              2 * trial_tolerance);
    });
}

TEST_CASE("the result scales with the unit of length", "[properties]") {
    for_each_trial(
        [](const Case& which, const Matrix3Xd& x, const MatrixXd& s, const Matrix3Xd& u, double a) {
            const double unit = std::pow(10, 12 * a - 9);
            const double factor = std::pow(unit, which.kernel == Kernel::stokeslet ? 1 : 2);
            CHECK(relative_error(factor * ewald(which, {unit * x, {}}, s), u) <= 2 * trial_tolerance);
        });
}

TEST_CASE("forces on two sets of points do the same work on each other", "[properties]") {
    for (const bool wall : {true, false})
        for (std::uint64_t seed = 1; seed <= 3; ++seed) {
            const Case which = {Kernel::stokeslet, wall};
            const Matrix3Xd x = box(trial_size, 1, 2, 0.5, seed);
            const Matrix3Xd y = box(trial_size / 2, 2, 1, 1, seed + 10);
            const MatrixXd f = random_strengths(which, x.cols(), seed + 20);
            const MatrixXd g = random_strengths(which, y.cols(), seed + 30);
            const Matrix3Xd at_y = ewald(which, {x, y}, f);
            const Matrix3Xd at_x = ewald(which, {y, x}, g);
            CHECK(std::abs(at_y.cwiseProduct(g).sum() - at_x.cwiseProduct(f).sum()) <=
                  trial_tolerance * at_y.norm() * g.norm());
        }
}
