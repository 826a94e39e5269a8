// The mobility against values that the library did not make.

#include <Eigen/Geometry>
#include <numbers>

#include "stewald/split/polynomials.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"
#include "support/lattice_sum.hpp"
#include "support/spheres.hpp"

using namespace harness;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;
using stewald::Forces;
using stewald::ForcesAndTorques;
using stewald::FreeSpace;
using stewald::HalfSpace;
using stewald::Method;
using stewald::Mobility;

namespace {

template <class Loads, class Domain>
void check_against_data(const MatrixXd& centres, const VectorXd& radii, const MatrixXd& loads,
                        const MatrixXd& expected) {
    using Spheres = Mobility<Loads, Domain>;
    CHECK(motion_error(Spheres(centres, radii, {.method = Method::direct}).apply(loads), expected) <= 1e-12);
    for (const double tolerance : {1e-3, 1e-7, 1e-11})
        CHECK(motion_error(motion_by_ewald(
                               Spheres(centres, radii, options_for(Method::prolate_ewald, tolerance)), loads),
                           expected) <= tolerance);
}

struct Ball {
    Vector3d centre;
    double radius;
};

/// Normals and weights that add up to one. The rule is exact on each side of the circle at `cosine` from the
/// axis.
struct SurfaceRule {
    Matrix3Xd normals;
    Eigen::RowVectorXd weights;

    SurfaceRule(const Vector3d& axis, double cosine) : normals(3, 2 * 64 * 32), weights(2 * 64 * 32) {
        const stewald::detail::EvenQuadrature rule(32);
        const Eigen::Quaterniond turn = Eigen::Quaterniond::FromTwoVectors(Vector3d::UnitZ(), axis);
        for (Eigen::Index i = 0; i < weights.size(); ++i) {
            const Eigen::Index node = i / 32 % 64;
            const double pole = i / 32 < 64 ? 1 : -1;
            const double z =
                (cosine + pole +
                 (node % 2 == 0 ? 1 : -1) * (pole - cosine) * static_cast<double>(rule.nodes[node / 2])) /
                2;
            const double angle = 2 * std::numbers::pi * static_cast<double>(i % 32) / 32;
            normals.col(i) = turn * Vector3d(std::sqrt(1 - z * z) * std::cos(angle),
                                             std::sqrt(1 - z * z) * std::sin(angle), z);
            weights[i] = std::abs(pole - cosine) * static_cast<double>(rule.weights[node / 2]) / (4 * 32);
        }
    }

    [[nodiscard]] Matrix3Xd points(const Ball& ball) const {
        return (ball.radius * normals).colwise() + ball.centre;
    }
};

/// Stokes's flow of one sphere in free space.
Vector3d stokes_flow(const Ball& ball, const VectorXd& load, const Vector3d& x) {
    const Vector3d r = x - ball.centre;
    const Vector3d f = load.head(3);
    const double a = ball.radius;
    const double d = std::max(r.norm(), a);
    const Vector3d along = r.norm() > a ? Vector3d(r * r.dot(f) / (d * d)) : Vector3d::Zero();
    return ((f + along) / d + a * a / (3 * d * d * d) * (f - 3 * along) +
            Vector3d(load.tail(3)).cross(r) / (d * d * d)) /
           (8 * std::numbers::pi);
}

/// What the wall adds to that, as the sum of Blake's images over the sphere's surface.
Matrix3Xd reflected_flow(const Ball& ball, const VectorXd& load, const Matrix3Xd& at) {
    const SurfaceRule rule(Vector3d(0.6, 0, 0.8), 0);
    Matrix3Xd forces = rule.normals;
    for (Eigen::Index i = 0; i < forces.cols(); ++i)
        forces.col(i) =
            rule.weights[i] *
            (load.head(3) + 1.5 / ball.radius * Vector3d(load.tail(3)).cross(Vector3d(rule.normals.col(i))));
    const Layout points = {rule.points(ball), at};
    return direct_sum({Kernel::stokeslet, true}, points, forces) -
           direct_sum({Kernel::stokeslet, false}, points, forces);
}

VectorXd motion_by_quadrature(const Ball& source, const Ball& target, const VectorXd& load, bool wall) {
    const Vector3d r = source.centre - target.centre;
    const double cosine = (r.squaredNorm() + target.radius * target.radius - source.radius * source.radius) /
                          (2 * r.norm() * target.radius);
    const SurfaceRule rule(r, std::abs(cosine) < 1 ? cosine : 0.5);
    const Matrix3Xd points = rule.points(target);
    const Matrix3Xd reflected =
        wall ? reflected_flow(source, load, points) : Matrix3Xd::Zero(3, points.cols());
    VectorXd motion = VectorXd::Zero(6);
    for (Eigen::Index i = 0; i < points.cols(); ++i) {
        const Vector3d u = rule.weights[i] * (stokes_flow(source, load, points.col(i)) + reflected.col(i));
        motion.head(3) += u;
        motion.tail(3) += 1.5 / target.radius * Vector3d(rule.normals.col(i)).cross(u);
    }
    return motion;
}

}  // namespace

TEST_CASE("spheres move as in RigidMultiblobsWall", "[mobility]") {
    const auto check = []<class Domain>(const std::string& domain) {
        const MatrixXd equal = read_data("spheres_" + domain, 15);
        check_against_data<ForcesAndTorques, Domain>(equal.topRows(3), VectorXd::Constant(12, 0.1),
                                                     equal.middleRows(3, 6), equal.bottomRows(6));
        const MatrixXd varied = read_data("radii_" + domain, 10);
        check_against_data<Forces, Domain>(varied.topRows(3), varied.row(3), varied.middleRows(4, 3),
                                           varied.bottomRows(3));
    };
    check.operator()<HalfSpace>("wall");
    check.operator()<FreeSpace>("free");

    const MatrixXd cell = read_data("spheres_triply_periodic", 9);
    const Mobility<Forces, FreeSpace> periodic(cell.topRows(3), 0.1,
                                               {.tolerance = 1e-11, .period = {1, 1, 1}});
    CHECK(relative_error(periodic.apply(cell.middleRows(3, 3)), cell.bottomRows(3)) <= 1e-10);
}

TEST_CASE("one sphere turns and rolls as Swan and Brady found, and in a lattice as its volume fraction says",
          "[mobility]") {
    const double pi = std::numbers::pi;
    const double a = 0.7;
    const double h = 1.3;
    const MatrixXd m = Mobility<ForcesAndTorques>(Vector3d(1, 2, h * a), a, {.viscosity = 3}).matrix();
    CHECK(std::abs(24 * pi * a * a * a * m(3, 3) - (1 - 5 / (16 * h * h * h))) <= 1e-14);
    CHECK(std::abs(24 * pi * a * a * a * m(5, 5) - (1 - 1 / (8 * h * h * h))) <= 1e-14);
    CHECK(std::abs(192 * pi * a * a * std::pow(h, 4) * m(0, 4) - 1) <= 1e-13);

    const MatrixXd cubic =
        Mobility<ForcesAndTorques, FreeSpace>(Vector3d(1, 2, 3), a, {.tolerance = 1e-11, .period = {2, 2, 2}})
            .matrix();
    CHECK(std::abs(8 * pi * a * a * a * cubic(4, 4) - (1 - 4 * pi / 3 * a * a * a / 8)) <= 1e-11);
}

TEST_CASE("with different radii, all four blocks are averages over the two surfaces", "[mobility]") {
    const VectorXd load = uniform(6, 1, -1, 1, 2);
    const auto check = [&]<class Domain>() {
        // One inside the other, three overlaps, and apart.
        for (const double distance : {0.2, 0.65, 1.0, 1.35, 2.5})
            for (const int source : {0, 1}) {
                CAPTURE(Domain::has_wall, distance, source);
                const Vector3d first(0, 0, 2);
                const Ball balls[] = {{first, 1}, {first + distance * Vector3d(2, -2, 1) / 3, 0.4}};
                Matrix3Xd centres(3, 2);
                centres << balls[0].centre, balls[1].centre;
                MatrixXd loads = MatrixXd::Zero(6, 2);
                loads.col(source) = load;
                const Mobility<ForcesAndTorques, Domain> mobility(centres, Eigen::Vector2d(1, 0.4));
                CHECK(motion_error(mobility.apply(loads).col(1 - source),
                                   motion_by_quadrature(balls[source], balls[1 - source], load,
                                                        Domain::has_wall)) <= 1e-9);

                Matrix3Xd points = 2 * box(20, 1, 1, 1.5);
                points.col(0) = balls[source].centre;
                Matrix3Xd expected =
                    Domain::has_wall ? reflected_flow(balls[source], load, points) : Matrix3Xd::Zero(3, 20);
                for (Eigen::Index i = 0; i < 20; ++i)
                    expected.col(i) += stokes_flow(balls[source], load, points.col(i));
                CHECK(relative_error(mobility.flow(points, loads), expected) <= 1e-8);
            }
    };
    check.operator()<HalfSpace>();
    check.operator()<FreeSpace>();
}

TEST_CASE("periodic spheres move as their lattice sum says", "[mobility]") {
    Matrix3Xd centres(3, 3);
    centres << 0.1, 0.25, 0.95, 0.1, 0.2, 0.3, 0.3, 0.45, 0.05;
    for_each_mobility([&]<class Loads, class Domain>() {
        using Spheres = Mobility<Loads, Domain>;
        MatrixXd loads = uniform(Spheres::dimension, 3, 0, 1, 4);
        if (!Domain::has_wall) loads.col(2).head(3) = -loads.topLeftCorner(3, 2).rowwise().sum();
        for (const Vector3d& radii : {Vector3d(0.15, 0.15, 0.15), Vector3d(0.2, 0.1, 0.15)})
            for (const Period& period :
                 {Period{0, 1.25, 0}, Domain::has_wall ? Period{1, 1.25, 0} : Period{1, 0, 0.9}}) {
                CAPTURE(Spheres::dimension, Domain::has_wall, radii, period);
                // Only the motion of the cell's own spheres is wanted, so the copies can come a few at a
                // time.
                const MatrixXd expected =
                    extrapolated_sum(centres, period, [&](const Matrix3Xd& copies, int count) {
                        MatrixXd sum = MatrixXd::Zero(Spheres::dimension, 3);
                        constexpr Eigen::Index at_once = 33;
                        for (Eigen::Index first = 1; first < count; first += at_once) {
                            const Eigen::Index cells = std::min(at_once, count - first);
                            Matrix3Xd some(3, 3 * cells + 3);
                            some << centres, copies.middleCols(3 * first, 3 * cells);
                            MatrixXd their_loads = loads.replicate(1, cells + 1);
                            if (first > 1) their_loads.leftCols(3).setZero();
                            sum += Spheres(some, radii.replicate(cells + 1, 1),
                                           {.threads = 1, .max_memory_bytes = 1U << 30})
                                       .apply(their_loads)
                                       .leftCols(3);
                        }
                        return sum;
                    });
                CHECK(
                    motion_error(Spheres(centres, radii, {.tolerance = 1e-10, .period = period}).apply(loads),
                                 expected) <= 1e-9);
            }
    });
}
