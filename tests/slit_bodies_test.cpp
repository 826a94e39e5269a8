// Rigid bodies between two walls.

#include "support/bodies.hpp"
#include "support/catch.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using stewald::Contacts;
using stewald::Shape;

namespace {

using BodiesInSlit = stewald::RigidBodies<stewald::Slit>;

/// Of a unit sphere, under a unit load of each kind.
MatrixXd lone_mobility(int points, Contacts contacts, double z, double height) {
    const BodiesInSlit sphere(Shape::sphere(1, points), Vector3d(0, 0, z), {},
                              {.tolerance = 1e-7, .contacts = contacts, .height = height});
    MatrixXd m(6, 6);
    for (int c = 0; c < 6; ++c) m.col(c) = sphere.motion(Eigen::VectorXd::Unit(6, c));
    return m;
}

}  // namespace

TEST_CASE("a sphere on the midplane has Faxen's mobility", "[slit_bodies]") {
    // His series is often printed with a term 0.21 x^4. That order comes from the sphere's stresslet,
    // which vanishes on the midplane by symmetry.
    const auto series = [](double x) {
        return 1 - 1.004 * x + 0.418 * std::pow(x, 3) - 0.169 * std::pow(x, 5);
    };
    for (const double x : {0.1, 0.25})
        for (const auto& [points, contacts] :
             {std::pair(33, Contacts::lubrication), {1, Contacts::resolved}}) {
            const double found = 6 * std::numbers::pi * lone_mobility(points, contacts, 1 / x, 2 / x)(0, 0);
            // The coefficients have three digits.
            CHECK(std::abs(found - series(x)) <= 2e-4 * x + std::pow(x, 6));
        }
    // Rotne and Prager's approximation has just those terms.
    const stewald::Mobility<stewald::Forces, stewald::Slit> sphere(Vector3d(0, 0, 1.25), 1.0,
                                                                   {.height = 2.5});
    CHECK(std::abs(6 * std::numbers::pi * sphere.matrix()(0, 0) - series(0.8)) <= 5e-4);
}

TEST_CASE("lubrication acts at both walls", "[slit_bodies]") {
    const Eigen::Vector<double, 6> mirror(1, 1, -1, -1, -1, 1);
    for (const auto& [gap, height] : {std::pair(0.01, 6.0), {0.1, 2.3}}) {
        CAPTURE(gap, height);
        const MatrixXd right = lone_mobility(1, Contacts::resolved, height - 1 - gap, height);
        for (const auto& [points, bound] : {std::pair(1, 0.1), {33, 0.01}}) {
            const MatrixXd top = lone_mobility(points, Contacts::lubrication, height - 1 - gap, height);
            const MatrixXd bottom = lone_mobility(points, Contacts::lubrication, 1 + gap, height);
            CHECK((top.diagonal().array() / right.diagonal().array() - 1).abs().maxCoeff() <= bound);
            CHECK(relative_error(mirror.asDiagonal() * top * mirror.asDiagonal(), bottom) <=
                  (points == 1 ? 1e-6 : bound));
        }
    }
}

TEST_CASE("the top wall slides with a background shear", "[slit_bodies]") {
    stewald::Conditions shear;
    shear.gradient(0, 2) = 1;
    const auto solved = [&](int points, Contacts contacts, double z) {
        return BodiesInSlit(Shape::sphere(1, points), Vector3d(0, 0, z), {},
                            {.contacts = contacts, .height = 5})
            .solve(shear);
    };
    const stewald::Solution right = solved(1, Contacts::resolved, 3.99);
    const stewald::Solution top = solved(1, Contacts::lubrication, 3.99);
    const stewald::Solution bottom = solved(1, Contacts::lubrication, 1.01);
    CHECK(std::abs(top.motion(0, 0) + bottom.motion(0, 0) - 5) <= 1e-6);
    CHECK(relative_error(top.stresslets, bottom.stresslets) <= 1e-6);
    CHECK(relative_error(solved(33, Contacts::lubrication, 3.99).motion, right.motion) <= 1e-3);
    CHECK((right.flow(Vector3d(2, 1, 5)) - Vector3d(5, 0, 0)).norm() <= 1e-9);
}

TEST_CASE("Brownian spheres fill a slit evenly, and stay in it", "[slit_bodies]") {
    // Their mobility falls towards the walls, so without the drift they would gather there.
    constexpr int count = 400;
    MatrixXd positions = lattice_sites(count, 1, 40);
    positions.row(2) = Eigen::RowVectorXd::LinSpaced(count, 1.001, 1.999);
    BodiesInSlit spheres(Shape::sphere(1, 1), positions, {}, {.tolerance = 1e-2, .height = 3});
    double spread = 0;
    constexpr int steps = 120;
    for (int step = 0; step < steps; ++step) {
        (void)spheres.step(MatrixXd::Zero(6, count), 0.3, 1, step);
        const Eigen::ArrayXd offsets = spheres.positions().row(2).array() - 1.5;
        REQUIRE(offsets.abs().maxCoeff() <= 0.5);
        spread += offsets.square().mean() / steps;
    }
    CHECK(std::abs(12 * spread - 1) <= 0.08);
}

TEST_CASE("bodies that do not fit a slit are refused by name", "[slit_bodies]") {
    using Error = std::invalid_argument;
    const Vector3d middle(0, 0, 1.5);
    CHECK_REFUSED(Error, "a Slit needs options.height", BodiesInSlit(Shape::sphere(1), middle));
    CHECK_REFUSED(Error, "only a Slit has a top wall",
                  stewald::RigidBodies<>(Shape::sphere(1), middle, {}, {.height = 3}));
    CHECK_REFUSED(Error, "less than the diameter 4 of body 0",
                  BodiesInSlit(Shape::sphere(2), middle, {}, {.height = 3}));
    CHECK_REFUSED(Error, "body 0 reaches 0.5 into the top wall",
                  BodiesInSlit(Shape::sphere(1, 33), middle, {}, {.height = 2}));
    CHECK_REFUSED(Error, "above the top wall", BodiesInSlit(shell_of_42(), middle, {}, {.height = 2}));
    const BodiesInSlit near_top(Shape::sphere(1), middle, {}, {.height = 2.55});
    CHECK(std::abs(near_top.repulsion(4, 0.1)(2, 0) + 1) <= 1e-12);
}
