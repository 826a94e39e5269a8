// Spheres near contact in a run: their conditions, their Brownian motion, and what keeps them apart.

#include <cmath>
#include <stdexcept>
#include <vector>

#include "hard_spheres.hpp"
#include "support/body_matrices.hpp"
#include "support/catch.hpp"
#include "support/promise.hpp"

namespace {
namespace contact_step {

using Eigen::Index;
using Eigen::Matrix3d;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;
using harness::random_orientations;
using harness::relative_error;
using harness::uniform;
using stewald::Contacts;
using stewald::Shape;
using Free = stewald::RigidBodies<stewald::FreeSpace>;
using Walled = stewald::RigidBodies<stewald::HalfSpace>;

Shape ball(double radius = 1) { return Shape::sphere(radius, 1); }

/// With gaps of 0.02 to 0.1.
Walled unequal_pair(Contacts contacts, int points = 1, double tolerance = 1e-9) {
    return {{Shape::sphere(1, points), Shape::sphere(0.6, points)},
            MatrixXd{{0, 1.55}, {0, 0.4}, {1.02, 0.7}},
            random_orientations(2),
            {.tolerance = tolerance, .viscosity = 0.3, .contacts = contacts}};
}

TEST_CASE("the mobility of lubricated spheres has no jump as one of them leaves the others", "[contacts]") {
    // Past the ends of the dashpots, and the making of a couple.
    for (const int points : {1, 13}) {
        MatrixXd centres{{0, 0, 0}, {0, 2.1, -2}, {1.5, 1.5, 1.5}};
        Walled bodies(Shape::sphere(1, points), centres);
        const MatrixXd loads = uniform(6, 3, -1, 1, 2);
        MatrixXd path(18, 600);
        for (Index k = 0; k < path.cols(); ++k) {
            centres.col(2) = centres.col(0) + (2.3 + 0.005 * static_cast<double>(k)) * Vector3d(0, -0.6, 0.8);
            bodies.set_poses(centres);
            path.col(k) = bodies.motion(loads).reshaped();
        }
        const MatrixXd bends = path.leftCols(598) - 2 * path.middleCols(1, 598) + path.rightCols(598);
        CHECK(bends.colwise().norm().maxCoeff() <= 5e-4 * path.col(0).norm());
    }
}

TEST_CASE("the mobility of lubricated spheres is symmetric to every tolerance", "[contacts]") {
    for (const double tolerance : {1e-4, 1e-6, 1e-8, 1e-11}) {
        const MatrixXd m = harness::dense_mobility(unequal_pair(Contacts::lubrication, 1, tolerance));
        CHECK(relative_error(m.transpose(), m) <= 2 * tolerance);
    }
}

TEST_CASE("held and free spheres share one solution at any kind of contact", "[contacts]") {
    for (const Contacts contacts : {Contacts::lubrication, Contacts::resolved}) {
        const Walled bodies = unequal_pair(contacts);
        const Matrix3d shear{{0, 0, 1}, {0, 0, -0.5}, {0, 0, 0}};
        const MatrixXd loads = uniform(6, 2, -1, 1, 2);
        const stewald::Solution all_free = bodies.solve({.loads = loads, .gradient = shear});
        const stewald::Solution s = bodies.solve({loads, all_free.motion, {true, false}, {}, shear});
        CHECK(relative_error(s.loads, loads) <= 1e-6);
        CHECK(relative_error(s.motion, all_free.motion) <= 1e-7);
        CHECK(relative_error(s.stresslets, all_free.stresslets) <= 1e-7);
    }
}

TEST_CASE("lubrication reaches across a sheared cell, even to a sphere's own copy", "[contacts]") {
    const MatrixXd centres{{0, 2.05}, {0, 0.3}, {0, 0.2}};
    MatrixXd twice = centres.replicate(1, 2);
    twice.row(1).tail(2).array() += 2.1;
    const stewald::Conditions shear = {.gradient = Matrix3d{{0.3, 1, 0}, {0, -0.3, 0}, {0.5, 0, 0}}};
    const auto stresslets = [&](const MatrixXd& x, double width, Contacts contacts) {
        return Free(ball(), x, {}, {.tolerance = 1e-6, .period = {4.15, width, 5}, .contacts = contacts})
            .solve(shear)
            .stresslets;
    };
    const MatrixXd cell = stresslets(centres, 2.1, Contacts::lubrication);
    CHECK(relative_error(stresslets(twice, 4.2, Contacts::lubrication), cell.replicate(1, 2)) <= 2e-6);
    CHECK(relative_error(cell, stresslets(centres, 2.1, Contacts::resolved)) <= 0.15);
}

TEST_CASE("a crowd that the threads share moves as on one thread", "[contacts]") {
    const example::HardSpheres crowd = example::HardSpheres::in_cube(4100, 0.45);
    const auto motion = [&](int threads, double tolerance) {
        return Free(ball(), crowd.centres, {},
                    {.tolerance = tolerance, .threads = threads, .period = crowd.cell})
            .motion(uniform(6, 4100, -1, 1, 2));
    };
    CHECK(relative_error(motion(3, 1e-3), motion(1, 1e-5)) <= 1e-3);
}

TEST_CASE("the noise of near spheres has their mobility, and the drift its divergence", "[contacts]") {
    for (const auto& [contacts, points] :
         {std::pair(Contacts::lubrication, 1), {Contacts::lubrication, 9}, {Contacts::resolved, 1}}) {
        CAPTURE(contacts, points);
        Walled bodies = unequal_pair(contacts, points);
        const Walled rough = unequal_pair(contacts, points, 1e-3);
        MatrixXd samples(12, contacts == Contacts::resolved ? 1000 : 10000);
        for (Index k = 0; k < samples.cols(); ++k) samples.col(k) = rough.random_motion(k).reshaped();
        CHECK(harness::departure(samples, harness::dense_mobility(bodies)) <= 4);
        const auto [mean, errors] = harness::mean_drift(rough, contacts == Contacts::resolved ? 1000 : 4000);
        const VectorXd exact = harness::divergence(bodies, 1e-4);
        CAPTURE(exact.transpose(), mean.transpose(), errors.transpose());
        CHECK((mean - exact).cwiseQuotient(errors).cwiseAbs().maxCoeff() <= 4);
        CHECK(errors.norm() <= 0.15 * exact.norm());
    }
}

TEST_CASE("the drift of a lone lubricated pair is the divergence of its mobility", "[contacts]") {
    for (const double gap : {1e-4, 1.5}) {
        Free pair({ball(), ball(2)}, Vector3d(1, 2, 2) / 3 * Eigen::RowVector2d(0, 3 + gap),
                  random_orientations(2), {.tolerance = 1e-10});
        const auto [mean, errors] = harness::mean_drift(pair, 4000);
        const VectorXd exact = harness::divergence(pair, gap / 100);
        CAPTURE(gap, exact.transpose(), mean.transpose(), errors.transpose());
        CHECK((mean - exact).cwiseQuotient(errors).cwiseAbs().maxCoeff() <= 4);
        CHECK(errors.norm() <= 0.3 * exact.norm());
    }
}

TEST_CASE("heavy colloids reach the heights of Boltzmann without a repulsion", "[contacts]") {
    // The mean gap is 0.02. Without the drift, they would sink onto the wall.
    constexpr Index count = 40;
    constexpr int steps = 3000;
    MatrixXd centres = harness::lattice_sites(count, 1, 10);
    centres.row(2).setConstant(1.02);
    Walled bodies(ball(), centres, {}, {.tolerance = 1e-2, .threads = 1});
    const MatrixXd weights = -50 * VectorXd::Unit(6, 2).replicate(1, count);
    Eigen::ArrayXXd gaps(count, steps);
    for (int step = 0; step < steps; ++step) {
        bodies.step(weights, 0.005, 1, step);
        gaps.col(step) = bodies.positions().row(2).array().transpose() - 1;
    }
    CHECK(gaps.minCoeff() > 0);
    for (const double level : {0.005, 0.02, 0.05})
        CHECK(std::abs((gaps < level).cast<double>().mean() - 1 + std::exp(-50 * level)) <= 0.05);
}

TEST_CASE("long steps leave no sphere in another or in the wall", "[contacts]") {
    const std::array<double, 3> cell = {9, 9, 0};
    MatrixXd centres = harness::box(40, 9, 9, 8);
    centres.row(2).array() += 1;
    Walled bodies(ball(), centres, {}, {.tolerance = 1e-2, .period = cell});
    const MatrixXd weights = -20 * VectorXd::Unit(6, 2).replicate(1, 40);
    for (int step = 0; step < 40; ++step) {
        const MatrixXd before = bodies.positions();
        const MatrixXd motion = bodies.step(weights, 0.3, 0.1, step);
        CHECK(relative_error(before + 0.3 * motion.topRows(3), bodies.positions()) <= 1e-14);
        CHECK(bodies.positions().row(2).minCoeff() > 1);
        CHECK(stewald::pairs_within(bodies.positions(), 2, cell).size() == 0);
    }
}

TEST_CASE("the repulsion acts between spheres, blobs and the wall, also across a period", "[contacts]") {
    const Shape dumbbell = Shape::blobs(MatrixXd{{0, 0}, {0, 3}, {0, 0}}, 0.5);
    const Walled bodies({ball(), dumbbell}, MatrixXd{{0.5, 8.9}, {3, 0}, {1.15, 1.15}}, {},
                        {.period = {10, 0, 0}});
    const MatrixXd exact{{4, -4}, {0, 0}, {1, 0}, {0, 0}, {0, 0}, {0, 12}};
    CHECK(relative_error(bodies.repulsion(16, 0.2), exact) <= 1e-13);
    CHECK(bodies.repulsion(16, 0.05).isZero(0));
}

TEST_CASE("the pairs within a distance are those of a search by hand", "[contacts]") {
    const MatrixXd points = uniform(3, 300, -4, 4, 1);
    for (const std::array<double, 3>& period : {std::array<double, 3>{}, {0, 5, 0}, {8, 9, 1.2}}) {
        std::vector<Eigen::Vector<double, 5>> exact;
        for (Index i = 0; i < points.cols(); ++i)
            for (Index j = i; j < points.cols(); ++j) {
                const Eigen::Array3d lengths(period.data());
                const Eigen::Array3d apart = points.col(j) - points.col(i);
                const Eigen::Array3d nearest = apart - lengths * (apart / lengths.max(1)).round();
                for (int copy = period[2] > 0 ? 2 : 0; copy >= (period[2] > 0 ? -2 : 0); --copy)
                    if (const Vector3d r = nearest + Eigen::Array3d(0, 0, copy * period[2]);
                        r.norm() <= 1.5 && (j > i || copy > 0))
                        exact.emplace_back(static_cast<double>(i), static_cast<double>(j), r[0], r[1], r[2]);
            }
        const stewald::Pairs pairs = stewald::pairs_within(points, 1.5, period);
        REQUIRE(pairs.size() == std::ssize(exact));
        MatrixXd found(5, pairs.size());
        found << pairs.indices.cast<double>(), pairs.separations;
        CHECK((found - MatrixXd::Map(exact[0].data(), 5, pairs.size())).cwiseAbs().maxCoeff() <= 1e-13);
    }
    CHECK(stewald::pairs_within(MatrixXd(3, 0), 1).size() == 0);
}

TEST_CASE("bad contacts are refused, and no spheres are not", "[contacts]") {
    using Bad = std::invalid_argument;
    const Vector3d x(0, 0, 3);
    const Shape egg = Shape::ellipsoid({1, 0.7, 0.7}, 9);
    CHECK_REFUSED(Bad, "body 0 is not a sphere", Walled(egg, x, {}, {.contacts = Contacts::lubrication}));
    CHECK_REFUSED(Bad, "is for RigidBodies", stewald::Mobility<>(x, 1.0, {.contacts = Contacts::resolved}));
    CHECK_REFUSED(Bad, "ratios up to 10", Free({ball(), ball(20)}, x * Eigen::RowVector2d(0, 7.1)));
    CHECK_REFUSED(Bad, "into the wall", Walled(Shape::sphere(1), 0.3 * x));
    CHECK_REFUSED(Bad, "overlaps body 0",
                  Free(ball(), x * Eigen::RowVector2d(0, 0.66), {}, {.contacts = Contacts::resolved}));
    CHECK_REFUSED(
        std::length_error, "use Contacts::lubrication",
        Walled(ball(), x, {}, {.max_memory_bytes = 300000, .contacts = Contacts::resolved}).random_motion(1));
    CHECK_REFUSED(Bad, "is an ellipsoid", Walled(egg, x).repulsion(1, 1));
    CHECK_REFUSED(Bad, "strength", Walled(ball(), x).repulsion(-1, 1));
    CHECK_REFUSED(Bad, "range", Walled(ball(), x).repulsion(1, 0));
    CHECK_REFUSED(Bad, "distance", stewald::pairs_within(x, NAN));
    CHECK_REFUSED(Bad, "a period", stewald::pairs_within(x, 1, {-1, 0, 0}));
    CHECK_REFUSED(Bad, "points", stewald::pairs_within(NAN * x, 1));
    Free jammed(ball(), uniform(3, 8, 0, 3, 1), {}, {.tolerance = 1e-2, .period = {3, 3, 3}});
    CHECK_REFUSED(std::runtime_error, "packed so tightly", jammed.step(MatrixXd::Zero(6, 8), 1, 0, 0));
    CHECK(jammed.positions() == uniform(3, 8, 0, 3, 1));
    for (const Contacts contacts : {Contacts::lubrication, Contacts::resolved}) {
        Walled none(ball(), MatrixXd(3, 0), {}, {.contacts = contacts});
        CHECK(none.step(none.repulsion(1, 1), 1, 1, 1).cols() == 0);
        CHECK(none.solve({}).flow(x).isZero(0));
    }
}

}  // namespace contact_step
}  // namespace
