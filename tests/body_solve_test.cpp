// The solves of RigidBodies: their tolerance, their conditions, and what they refuse.

#include <cmath>
#include <stdexcept>
#include <thread>
#include <vector>

#include "hard_spheres.hpp"
#include "support/bodies.hpp"
#include "support/catch.hpp"
#include "support/promise.hpp"

namespace {
namespace body_solve {

using Eigen::Index;
using Eigen::Matrix3d;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using harness::lattice_sites;
using harness::random_orientations;
using harness::relative_error;
using harness::uniform;
using stewald::Method;
using stewald::Shape;
using Free = stewald::RigidBodies<stewald::FreeSpace>;
using Walled = stewald::RigidBodies<stewald::HalfSpace>;

const Matrix3d shear{{0, 0, 1}, {0, 0, -0.5}, {0, 0, 0}};

Shape rod() { return Shape::blobs(Vector3d::UnitX() * Eigen::RowVectorXd::LinSpaced(5, -0.8, 0.8), 0.2); }

/// All of size 1 or less, by turns.
std::vector<Shape> mixed_shapes(Index count) {
    const Shape kinds[] = {Shape::sphere(1), Shape::ellipsoid({1, 0.7, 0.7}, 33), harness::shell_of_42(),
                           Shape::sphere(0.4), Shape::sphere(0.8, 1)};
    std::vector<Shape> shapes;
    for (Index b = 0; b < count; ++b) shapes.push_back(kinds[b % 5]);
    return shapes;
}

template <class Bodies>
void check_tolerance(const std::vector<Shape>& shapes, const MatrixXd& positions, stewald::Options options) {
    const Index count = positions.cols();
    const MatrixXd orientations = random_orientations(count);
    const MatrixXd random = uniform(6, count, -1, 1, 2);
    const MatrixXd down = -Eigen::VectorXd::Unit(6, 2).replicate(1, count);
    const auto results = [&](const stewald::Options& with) {
        const Bodies bodies(shapes, positions, orientations, with);
        return std::vector<MatrixXd>{bodies.motion(random), bodies.motion(down), bodies.loads(random),
                                     bodies.solve({.gradient = shear}).stresslets, bodies.random_motion(1)};
    };
    options.tolerance = 1e-8;
    const std::vector<MatrixXd> exact = results(options);
    options.method = Method::prolate_ewald;
    for (const double tolerance : {1e-2, 1e-6}) {
        options.tolerance = tolerance;
        const std::vector<MatrixXd> found = results(options);
        for (std::size_t k = 0; k < found.size(); ++k) {
            CAPTURE(tolerance, k);
            CHECK(relative_error(found[k], exact[k]) <= tolerance);
        }
    }
}

TEST_CASE("the solves on nearly touching shells meet the tolerance", "[bodies]") {
    check_tolerance<Walled>(std::vector(18, harness::shell_of_42()), lattice_sites(18, 2, 2.1), {});
}

TEST_CASE("the solves on nearly touching spheres meet the tolerance", "[bodies]") {
    for (const stewald::Contacts contacts : {stewald::Contacts::none, stewald::Contacts::lubrication})
        check_tolerance<Walled>(std::vector(8, Shape::sphere(1)), lattice_sites(8, 2, 2.05),
                                {.contacts = contacts});
}

TEST_CASE("the solves on lubricated spheres of one point meet the tolerance", "[bodies]") {
    check_tolerance<Walled>(std::vector(75, Shape::sphere(1, 1)), lattice_sites(75, 3, 2.00001), {});
    const example::HardSpheres dense = example::HardSpheres::in_cube(100, 0.55);
    check_tolerance<Free>(std::vector(100, Shape::sphere(1, 1)), dense.centres, {.period = dense.cell});
}

TEST_CASE("the solves on mixed shapes meet the tolerance, in free space and in cells", "[bodies]") {
    check_tolerance<Free>(mixed_shapes(8), lattice_sites(8, 2, 2.4), {.viscosity = 3});
    check_tolerance<Walled>(mixed_shapes(4), lattice_sites(4, 1, 2.6), {.period = {5.2, 5.2, 0}});
}

TEST_CASE("held and free bodies share one solution, whatever the units and the poses before", "[bodies]") {
    constexpr Index count = 6;
    const MatrixXd positions = lattice_sites(count, 2, 2.5);
    Walled bodies(mixed_shapes(count), 2 * positions, random_orientations(count, 9), {.viscosity = 0.3});
    bodies.set_poses(3 * positions, random_orientations(count));
    bodies.set_poses(positions);
    const auto slip = [](Index b, const Vector3d& p) -> Vector3d {
        return static_cast<double>(b) * Vector3d(0.1, 0, 0.2).cross(p);
    };
    const MatrixXd loads = uniform(6, count, -1, 1, 2);
    const stewald::Solution all_free = bodies.solve({.loads = loads, .slip = slip, .gradient = shear});
    const std::vector<bool> held = {true, false, true, false, true, false};
    MatrixXd of_free = loads;
    MatrixXd of_held = all_free.motion;
    for (Index b = 0; b < count; ++b) (held[b] ? of_free : of_held).col(b).setConstant(7);
    const stewald::Solution s = bodies.solve({of_free, of_held, held, slip, shear});
    CHECK(s.iterations > 0);
    CHECK(relative_error(s.loads, loads) <= 1e-6);
    CHECK(relative_error(s.motion, all_free.motion) <= 1e-7);
    CHECK(relative_error(s.stresslets, all_free.stresslets) <= 1e-7);

    const MatrixXd motion = bodies.motion(loads);
    const Walled fresh(mixed_shapes(count), positions, random_orientations(count), {.viscosity = 0.3});
    CHECK(relative_error(fresh.motion(loads), motion) <= 1e-8);
    for (const double unit : {1e-200, 1e200})
        CHECK(relative_error(bodies.motion(unit * loads) / unit, motion) <= 1e-8);
    CHECK(bodies.motion(0 * loads).isZero(0));
}

TEST_CASE("bodies of a micrometre move as those of a metre", "[bodies]") {
    const auto scaled_motion = [](double a) {
        Eigen::Vector<double, 6> arms;
        arms << 1, 1, 1, a, a, a;
        const Walled bodies(Shape::ellipsoid({a, 0.7 * a, 0.7 * a}, 33), lattice_sites(4, 1, 2.4 * a),
                            random_orientations(4), {.tolerance = 1e-6, .method = Method::prolate_ewald});
        return MatrixXd(a * arms.asDiagonal() * bodies.motion(arms.asDiagonal() * uniform(6, 4, -1, 1, 2)));
    };
    CHECK(relative_error(scaled_motion(1e-6), scaled_motion(1)) <= 2e-6);
}

TEST_CASE("the flow sticks to the wall and to the bodies, and outlasts them", "[bodies]") {
    const Vector3d centre(1, 2, 2.5);
    const stewald::Solution s = Walled(Shape::sphere(1, 129), centre, {}, {.method = Method::prolate_ewald})
                                    .solve({.loads = uniform(6, 1, -9, 9, 2), .gradient = shear});
    const Eigen::Matrix3Xd arms = harness::unit_sphere(40);
    const MatrixXd rigid =
        (-arms.colwise().cross(Vector3d(s.motion.bottomRows(3)))).colwise() + Vector3d(s.motion.topRows(3));
    CHECK(relative_error(s.flow(arms.colwise() + centre), rigid) <= 1e-3);
    CHECK(s.flow(harness::box(20, 4, 4, 0)).norm() <= 1e-7);
    CHECK_REFUSED(std::invalid_argument, "below the wall", s.flow(Vector3d(0, 0, -1)));
    CHECK_REFUSED(std::logic_error, "no solve", stewald::Solution().flow(centre));
}

TEST_CASE("a periodic cell of bodies moves as its double", "[bodies]") {
    const MatrixXd positions = lattice_sites(2, 1, 2.6);
    MatrixXd twice = positions.replicate(1, 2);
    twice.row(1).tail(2).array() += 3 - 12;  // a copy, two cells away
    const MatrixXd loads = uniform(6, 2, -1, 1, 2);
    const Shape egg = Shape::ellipsoid({1, 0.7, 0.7}, 33);
    const Walled cell(egg, positions, random_orientations(2), {.tolerance = 1e-6, .period = {6, 3, 0}});
    const Walled doubled(egg, twice, random_orientations(2).replicate(1, 2),
                         {.tolerance = 1e-6, .period = {6, 6, 0}});
    CHECK(relative_error(doubled.motion(loads.replicate(1, 2)), cell.motion(loads).replicate(1, 2)) <= 2e-6);
}

TEST_CASE("one shape serves any number of bodies, on several threads and under a memory limit", "[bodies]") {
    Walled bodies(harness::shell_of_42(), MatrixXd(3, 0), {},
                  {.tolerance = 1e-4, .method = Method::prolate_ewald});
    CHECK(bodies.motion(MatrixXd(6, 0)).cols() == 0);
    CHECK(bodies.step(MatrixXd(6, 0), 1, 1, 1).cols() == 0);
    const MatrixXd positions = lattice_sites(20, 2, 3);
    bodies.set_poses(positions);
    MatrixXd beside;
    std::thread other([&] { beside = bodies.random_motion(5); });
    const MatrixXd random = bodies.random_motion(5);
    other.join();
    CHECK(relative_error(beside, random) <= 2e-4);
    const Walled limited(harness::shell_of_42(), positions, {},
                         {.tolerance = 1e-4, .max_memory_bytes = 60000000, .method = Method::prolate_ewald});
    CHECK(relative_error(limited.random_motion(5), random) <= 2e-4);
    CHECK_REFUSED(
        std::length_error, "max_memory_bytes",
        Walled(harness::shell_of_42(), positions, {}, {.max_memory_bytes = 200000}).random_motion(5));
}

TEST_CASE("bad shapes and options are refused", "[bodies]") {
    using Bad = std::invalid_argument;
    CHECK_REFUSED(Bad, "radius", Shape::sphere(-1));
    CHECK_REFUSED(Bad, "at least one point", Shape::sphere(1, 0));
    CHECK_REFUSED(Bad, "at most 1001", Shape::sphere(1, 5000));
    CHECK_REFUSED(Bad, "semi-axis", Shape::ellipsoid({1, NAN, 1}));
    CHECK_REFUSED(Bad, "make it of blobs", Shape::ellipsoid({1, 1, 20}));
    CHECK_REFUSED(Bad, "only a sphere takes 1", Shape::ellipsoid({1, 1, 2}, 1));
    CHECK_REFUSED(Bad, "at least one blob", Shape::blobs(MatrixXd(3, 0), 1));
    CHECK_REFUSED(Bad, "blobs 0 and 1", Shape::blobs(MatrixXd::Ones(3, 2), 1));
    const Vector3d x(0, 0, 3);
    CHECK_REFUSED(Bad, "options.tolerance", Walled(rod(), x, {}, {.tolerance = 2}));
    CHECK_REFUSED(Bad, "options.viscosity", Walled(rod(), x, {}, {.viscosity = 0}));
    CHECK_REFUSED(Bad, "options.gaussian", Walled(rod(), x, {}, {.gaussian = stewald::GaussianParameters{}}));
    CHECK_REFUSED(Bad, "2 shapes but 1 positions", Walled(std::vector(2, rod()), x));
    Walled bodies(rod(), x);
    const Walled moved = std::move(bodies);
    CHECK_REFUSED(std::logic_error, "moved from", bodies.size());  // NOLINT(bugprone-use-after-move)
}

TEST_CASE("bad poses are refused by the body's number, and the old ones stay", "[bodies]") {
    using Bad = std::invalid_argument;
    const MatrixXd positions{{0, 0, 9}, {0, 1.5, 0}, {0.8, 0.8, 0.8}};
    const Shape egg = Shape::ellipsoid({1, 0.7, 0.7}, 33);
    Walled bodies({egg, egg, rod()}, positions);
    const MatrixXd loads = MatrixXd::Identity(6, 3);
    const MatrixXd motion = bodies.motion(loads);
    const MatrixXd plain = bodies.orientations();
    const auto turned = [&](Index body, const Eigen::Vector4d& q) {
        MatrixXd all = plain;
        all.col(body) = q;
        return all;
    };
    const double half = std::sqrt(0.5);
    CHECK_REFUSED(Bad, "body 1 has the length 2", bodies.set_poses(positions, turned(1, {2, 0, 0, 0})));
    CHECK_REFUSED(Bad, "of body 2", bodies.set_poses(positions, turned(2, {NAN, 0, 0, 0})));
    CHECK_REFUSED(Bad, "body 1 overlaps body 0", bodies.set_poses(positions, turned(1, {half, 0, 0, half})));
    CHECK_REFUSED(Bad, "body 0 reaches 0.2 into the wall",
                  bodies.set_poses(positions, turned(0, {half, 0, half, 0})));
    CHECK_REFUSED(Bad, "body 2 has a blob",
                  Walled({egg, egg, rod()}, 0.95 * positions, turned(2, {half, 0, half, 0})));
    CHECK_REFUSED(Bad, "orientations", bodies.set_poses(positions, MatrixXd::Ones(3, 3)));
    CHECK_REFUSED(Bad, "after this step", bodies.step(-loads.rowwise().reverse(), 100, 0, 0));
    CHECK_REFUSED(Bad, "own periodic copy", Walled(egg, positions.col(0), {}, {.period = {1.9, 0, 0}}));
    CHECK_REFUSED(Bad, "body 1 overlaps body 0",
                  Walled(egg, positions.leftCols(2), {}, {.period = {0, 2.8, 0}}));
    CHECK(bodies.positions() == positions);
    CHECK(bodies.orientations() == plain);
    CHECK(bodies.motion(loads) == motion);
}

TEST_CASE("bad conditions are refused", "[bodies]") {
    using Bad = std::invalid_argument;
    Walled bodies({Shape::sphere(1), rod()}, lattice_sites(2, 1, 4));
    MatrixXd loads = MatrixXd::Ones(6, 2);
    CHECK_REFUSED(Bad, "body 1 has all its blobs on one line", bodies.motion(loads));
    loads(3, 1) = 0;
    CHECK(bodies.motion(loads)(3, 1) == 0);
    CHECK_REFUSED(Bad, "loads", bodies.motion(MatrixXd()));
    CHECK_REFUSED(Bad, "motion", bodies.loads(loads.topRows(3)));
    CHECK_REFUSED(Bad, "of body 0", bodies.motion(NAN * loads));
    CHECK_REFUSED(Bad, "held must tell", bodies.solve({.loads = loads, .motion = loads}));
    CHECK_REFUSED(Bad, "held has 1 entries", bodies.solve({.held = {true}}));
    CHECK_REFUSED(Bad, "trace", bodies.solve({.gradient = Matrix3d::Identity()}));
    CHECK_REFUSED(Bad, "vanish on the wall", bodies.solve({.gradient = shear.transpose()}));
    CHECK_REFUSED(Bad, "slip of body 0 has a net flux",
                  bodies.solve({.slip = [](Index, const Vector3d& p) { return p; }}));
    CHECK_REFUSED(Bad, "slip of body 0 is",
                  bodies.solve({.slip = [](Index, const Vector3d&) { return Vector3d(NAN, 0, 0); }}));
    CHECK_REFUSED(Bad, "dt", bodies.step(loads, 0, 1, 1));
    CHECK_REFUSED(Bad, "kT", bodies.step(loads, 1, -1, 1));
    CHECK_REFUSED(std::overflow_error, "overflow", bodies.loads(1e308 * loads));
    CHECK_REFUSED(std::overflow_error, "overflow", bodies.step(1e200 * loads, 1e200, 0, 1));
}

TEST_CASE("a solve that cannot converge throws, and the poses stay", "[bodies]") {
    // Two bodies in one place cannot move differently.
    const MatrixXd positions{{0, 0, 3}, {0, 0, 0}, {2, 2, 2}};
    Walled twins(harness::shell_of_42(), positions);
    const stewald::Conditions apart = {.motion = MatrixXd::Identity(6, 3), .held = {true, true, false}};
    CHECK_REFUSED(std::runtime_error, "has not converged", twins.step(apart, 0.1, 0, 0));
    CHECK(twins.positions() == positions);
    CHECK_REFUSED(std::runtime_error, "out of reach",
                  Walled(Shape::sphere(1), lattice_sites(2, 1, 2.2), {}, {.tolerance = 1e-16})
                      .motion(MatrixXd::Ones(6, 2)));
    const Free row(rod(), harness::box(30, 3, 40, 40), {}, {.tolerance = 1e-3, .period = {3, 0, 0}});
    CHECK_REFUSED(std::runtime_error, "add a wall or a third period", row.random_motion(1));
}

}  // namespace body_solve
}  // namespace
