// Rigid bodies against values that were made elsewhere.

#include <Eigen/LU>
#include <cmath>
#include <numbers>
#include <tuple>

#include "support/body_matrices.hpp"
#include "support/catch.hpp"
#include "support/promise.hpp"

namespace {
namespace body_reference {

using Eigen::Matrix3d;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using harness::off;
using harness::relative_error;
using harness::resistance;
using stewald::Contacts;
using stewald::Method;
using stewald::Shape;
using Free = stewald::RigidBodies<stewald::FreeSpace>;
using Walled = stewald::RigidBodies<stewald::HalfSpace>;
using std::numbers::pi;

TEST_CASE("a sphere at the wall has the resistances of Brenner and of Goldman, Cox and Brenner", "[bodies]") {
    // A gap of one radius. The values are those of sphere_resistance.cpp, and the bounds the shapes' errors.
    const double a = 0.4;
    const double viscosity = 0.7;
    for (const auto& [points, bound] : {std::pair(33, 2e-4), {65, 1e-5}, {129, 1e-6}})
        for (const Method method : {Method::direct, Method::prolate_ewald}) {
            CAPTURE(points, method);
            const Walled sphere(
                Shape::sphere(a, points), Vector3d(0.3, -0.2, 2 * a), harness::random_orientations(1),
                {.tolerance = 1e-7, .viscosity = viscosity, .method = method, .contacts = Contacts::none});
            const MatrixXd r = resistance(sphere) / (6 * pi * viscosity * a);
            CHECK(off(r(2, 2), 2.12553557) <= bound);
            CHECK(r(2, 2) / 2.12553557 < 1 + 1e-7);
            CHECK(off(r(0, 0), 1.3827524) <= bound);
            CHECK(off(r(4, 4) / (a * a), 1.3890447) <= bound);
            CHECK(off(r(5, 5) / (a * a), 1.3545695) <= bound);
            CHECK(std::abs(-r(4, 0) / a - 0.006699615) <= bound);
        }
}

TEST_CASE("a free sphere in the shear above a wall moves as Goldman, Cox and Brenner found", "[bodies]") {
    // Chem. Eng. Sci. 22, 653 (1967), for the height cosh(1): U / (h S) and Omega / (S / 2).
    const double height = std::cosh(1.0);
    const Walled sphere(Shape::sphere(1, 129), Vector3d(5, 1, height), {}, {.contacts = Contacts::none});
    const MatrixXd motion = sphere.solve({.gradient = Matrix3d{{0, 0, 3}, {0, 0, 0}, {0, 0, 0}}}).motion;
    CHECK(off(motion(0, 0) / (3 * height), 0.92185) <= 2e-4);
    CHECK(off(motion(4, 0) / 1.5, 0.92368) <= 2e-4);
}

TEST_CASE("two spheres have the drag of Stimson and Jeffery", "[bodies]") {
    const Vector3d axis = Vector3d(1, 2, 2) / 3;
    MatrixXd along = MatrixXd::Zero(6, 2);
    along.topRows(3).colwise() = axis;
    for (const auto& [distance, exact] : {std::pair(3.0, 0.698304560), {2.1, 0.650900145}})
        for (const auto& [points, bound] : {std::pair(33, 1e-3), {129, 1e-5}}) {
            CAPTURE(distance, points);
            const Free pair(Shape::sphere(1, points), axis * Eigen::RowVector2d(0, distance),
                            harness::random_orientations(2), {.contacts = Contacts::none});
            CHECK(off(along.cwiseProduct(pair.loads(along)).sum() / (12 * pi), exact) <= bound);
        }
}

TEST_CASE("an ellipsoid has the drag of Oberbeck and the torque of Jeffery", "[bodies]") {
    for (const Eigen::Array3d& axes : {Eigen::Array3d(1, 1, 2), {0.3, 0.2, 0.15}, {8, 2, 2}}) {
        CAPTURE(axes);
        const Eigen::VectorXd exact = harness::ellipsoid_resistances(axes);
        const MatrixXd r = resistance(Free(Shape::ellipsoid({axes[0], axes[1], axes[2]}), Vector3d(1, 2, 3)));
        const MatrixXd scale = exact.cwiseSqrt().cwiseInverse().asDiagonal();
        CHECK((scale * r * scale - MatrixXd::Identity(6, 6)).cwiseAbs().maxCoeff() <= 1e-3);
        if (axes[2] != 2 * axes[0]) continue;
        CHECK(off(r(0, 0) / (6 * pi), 1.37889906) <= 1e-3);
        CHECK(off(r(2, 2) / (6 * pi), 1.20394099) <= 1e-3);
    }
}

TEST_CASE("a spheroid in shear takes the period of Jeffery for an orbit", "[bodies]") {
    constexpr int steps = 2000;
    const double period = 2 * pi * (2 + 0.5) / 1.5;
    Free spheroid(Shape::ellipsoid({2, 1, 1}), Vector3d(0, 1, 0), {}, {.tolerance = 1e-6});
    const stewald::Conditions shear = {.gradient = Matrix3d{{0, 1.5, 0}, {0, 0, 0}, {0, 0, 0}}};
    // It ends where it turns fastest, so that an error in the period shows most.
    spheroid.set_poses(spheroid.positions(), Eigen::Vector4d(1, 0, 0, 1).normalized());
    for (int step = 0; step < steps; ++step) spheroid.step(shear, period / 2 / steps, 0, 0);
    const Eigen::Vector4d q = spheroid.orientations();
    CHECK(off(pi / 2 - 2 * std::atan2(q[3], q[0]), pi) <= 2e-3);
    CHECK(off(spheroid.positions()(0, 0), 1.5 * period / 2) <= 1e-3);
}

TEST_CASE("a squirmer has the speed, the stresslet and the flow of Blake", "[bodies]") {
    const double a = 2;
    const double b1 = 0.9;
    const double b2 = -1.3;
    const auto slip = [&](Eigen::Index /*body*/, const Vector3d& place) -> Vector3d {
        const Vector3d n = place / a;
        return (b1 + b2 * n[2]) * (n[2] * n - Vector3d::UnitZ());
    };
    const Eigen::Vector4d q = harness::random_orientations(1);
    const Vector3d e = Eigen::Quaterniond(q[0], q[1], q[2], q[3]) * Vector3d::UnitZ();
    for (const int points : {1, 65}) {
        const stewald::Solution s = Free(Shape::sphere(a, points), Vector3d::Zero(), q).solve({.slip = slip});
        CHECK(relative_error(s.motion.topRows(3), 2 * b1 / 3 * e) <= 1e-4);
        CHECK(s.motion.bottomRows(3).norm() <= 1e-4);
        const Matrix3d stresslet = 4 * pi / 3 * a * a * b2 * (3 * e * e.transpose() - Matrix3d::Identity());
        CHECK(relative_error(s.stresslets, stresslet.reshaped()) <= 1e-4);
        if (points == 1) continue;
        // On the axis, at three radii.
        CHECK(relative_error(s.flow(3 * a * e), (2 * b1 / 81 + b2 * (1.0 / 81 - 1.0 / 9)) * e) <= 1e-3);
    }
}

TEST_CASE("a sphere in a strain has the stresslet of Einstein and the flow of Batchelor", "[bodies]") {
    const Matrix3d strain{{1, 2, 0}, {2, -3, 1}, {0, 1, 2}};
    const Matrix3d turn{{0, -1, 0}, {1, 0, 0}, {0, 0, 0}};
    const Vector3d centre(1, -2, 4);
    for (const int points : {1, 65}) {
        const Free sphere(Shape::sphere(0.5, points), centre, harness::random_orientations(1),
                          {.viscosity = 3});
        const stewald::Solution s = sphere.solve({.gradient = strain + turn});
        CHECK(relative_error(s.stresslets, 20 * pi / 3 * 3 / 8 * strain.reshaped()) <= 1e-4);
        CHECK(relative_error(s.motion.topRows(3), (strain + turn) * centre) <= 1e-4);
        CHECK(relative_error(s.motion.bottomRows(3), Vector3d::UnitZ()) <= 1e-3);
        const Vector3d inside(0.1, 0.2, -0.3);
        CHECK(relative_error(s.flow(centre + inside), (strain + turn) * centre + turn * inside) <= 1e-4);
        if (points == 1) continue;
        const Vector3d r = Vector3d(2, -1, 2) / 3;  // two radii
        const Vector3d disturbance = -strain * r / 32 - 2.5 * (1.0 / 8 - 1.0 / 32) * r.dot(strain * r) * r;
        CHECK(relative_error(s.flow(centre + r) - (strain + turn) * (centre + r), disturbance) <= 1e-3);
    }
}

TEST_CASE("a cubic array of spheres has the drag of Hasimoto", "[bodies]") {
    // With the later terms of Sangani and Acrivos, Int. J. Multiphase Flow 8, 1982.
    for (const double fraction : {0.001, 0.027}) {
        const double cell = std::cbrt(4 * pi / 3 / fraction);
        const double exact = 1 - 1.7601 * std::cbrt(fraction) + fraction - 1.5593 * fraction * fraction +
                             3.9799 * std::pow(fraction, 8.0 / 3) - 3.0734 * std::pow(fraction, 10.0 / 3);
        const Free array(Shape::sphere(1, 65), Vector3d(-3, 1, 40), harness::random_orientations(1),
                         {.tolerance = 1e-6, .period = {cell, cell, cell}});
        CHECK(off(array.motion(6 * pi * Eigen::VectorXd::Unit(6, 1))(1, 0), exact) <= 1e-4);
    }
}

TEST_CASE("shells of blobs have the hydrodynamic radii of Balboa Usabiaga et al.", "[bodies]") {
    // The published four decimals, and those of a dense solve in NumPy on the authors' own points.
    for (const auto& [halvings, published, dense] :
         {std::tuple(0, 1.2625, 1.262447338), {1, 1.1220, 1.122022088}, {2, 1.0530, 1.052965081}}) {
        const harness::Shell shell = harness::icosphere(halvings);
        const Free body(Shape::blobs(shell.points, shell.blob_radius), Vector3d::Zero());
        const double radius = body.loads(Eigen::VectorXd::Unit(6, 0))(0, 0) / (6 * pi);
        // The first is printed as 1.2625, although the dense solve rounds to 1.2624.
        CHECK(std::abs(radius - published) <= (halvings == 0 ? 1e-4 : 5e-5));
        CHECK(std::abs(radius - dense) <= 1e-8);
    }
}

TEST_CASE("bodies of blobs have the mobility of the dense constrained system", "[bodies]") {
    constexpr Eigen::Index count = 3;
    const Shape shape = Shape::blobs(harness::uniform(3, 5, -1, 1, 4), 0.3);
    const MatrixXd positions = harness::lattice_sites(count, 1, 3.5);
    const MatrixXd orientations = harness::random_orientations(count);
    const MatrixXd blobs = harness::blobs_at(shape, positions, orientations);
    MatrixXd rigid = MatrixXd::Zero(blobs.size(), 6 * count);
    for (Eigen::Index i = 0; i < blobs.cols(); ++i) {
        const Vector3d arm = blobs.col(i) - positions.col(i / 5);
        rigid.block<3, 6>(3 * i, 6 * (i / 5)) << Matrix3d::Identity(),
            Matrix3d::Identity().colwise().cross(arm);
    }
    for (const double period : {0.0, 8.0}) {
        const stewald::Options options = {.tolerance = 1e-9, .viscosity = 2, .period = {period, period, 0}};
        const MatrixXd exact =
            rigid.transpose() * stewald::Mobility<>(blobs, 0.3, options).matrix().lu().solve(rigid);
        CHECK(relative_error(resistance(Walled(shape, positions, orientations, options)), exact) <= 1e-8);
    }
}

TEST_CASE("without contacts, spheres of one point move as in a Mobility", "[bodies]") {
    const MatrixXd positions = harness::lattice_sites(3, 1, 1.5);
    const MatrixXd loads = harness::uniform(6, 3, -1, 1, 2);
    const stewald::Mobility<stewald::ForcesAndTorques> mobility(positions, Vector3d(1, 0.5, 0.7));
    const Walled spheres({Shape::sphere(1, 1), Shape::sphere(0.5, 1), Shape::sphere(0.7, 1)}, positions,
                         harness::random_orientations(3), {.contacts = Contacts::none});
    CHECK(relative_error(spheres.motion(loads), mobility.apply(loads)) <= 1e-12);
}

}  // namespace body_reference
}  // namespace
