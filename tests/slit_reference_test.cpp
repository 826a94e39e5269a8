// The slit against values made another way.

#include <Eigen/Eigenvalues>
#include <numbers>

#include "support/catch.hpp"
#include "support/spheres.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3d;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using stewald::Method;

namespace {

/// From a force at y to the velocity at x.
Matrix3d slit_stokeslet(const Vector3d& x, const Vector3d& y, double height) {
    return stewald::matrix(
        stewald::Plan<stewald::Stokeslet, stewald::Slit>(y, x, {.method = Method::direct, .height = height}));
}

/// At distances in all panels of the table, and beyond it.
Matrix3Xd spiral_at(double z, double height) {
    Matrix3Xd points(3, 24);
    for (int i = 0; i < 24; ++i)
        points.col(i) << height * (std::pow(1.3, i) - 1) * Eigen::Vector2d(std::cos(i), std::sin(i)), z;
    return points;
}

}  // namespace

TEST_CASE("the stokeslet in a slit has the values of Liron and Mochon's integrals", "[slit]") {
    Matrix3d right;
    right << 0.04319769697, 0, 0.02365999123, 0, -0.01167712216, 0, 0.01537106863, 0, -0.006082534162;
    for (const double unit : {1.0, 3e-6})
        CHECK((unit * slit_stokeslet(unit * Vector3d(0.5, 0, 0.7), unit * Vector3d(0, 0, 0.4), unit) - right)
                  .norm() <= 2e-11);

    // A small sphere at a distance h from the nearer wall has the mobility (1 - C a / h) / (6 pi a).
    for (const auto& [z, along, across] : {std::tuple(0.5, 1.00412108, 1.45156821),
                                           {0.25, 0.65262531, 1.14020027},
                                           {0.75, 0.65262531, 1.14020027}}) {
        const Matrix3d own =
            -6 * std::numbers::pi * std::min(z, 1 - z) * slit_stokeslet({0, 0, z}, {0, 0, z}, 1);
        CHECK((own - Matrix3d(Vector3d(along, along, across).asDiagonal())).norm() <= 1e-8);
    }
}

TEST_CASE("far away in a slit, a force drives the dipole of Hele-Shaw flow", "[slit]") {
    const Vector3d y(0, 0, 0.6);
    for (const double distance : {18.0, 26.0, 40.0, 2e5}) {
        const Vector3d x(0.6 * distance, -0.8 * distance, 1.7);
        Matrix3d right = Matrix3d::Zero();
        right.topLeftCorner<2, 2>() =
            3 * x[2] * (2 - x[2]) * y[2] * (2 - y[2]) / (8 * std::numbers::pi * distance * distance) *
            (x.head<2>() * x.head<2>().transpose() / (distance * distance) - Eigen::Matrix2d::Identity() / 2);
        CHECK(relative_error(slit_stokeslet(x, y, 2), right) <= 1e-10);
    }
}

TEST_CASE("a high slit becomes the half-space", "[slit]") {
    const Layout points = {box(30, 1, 1, 1), {}};
    const MatrixXd forces = random_strengths({}, 30);
    const Matrix3Xd right = direct_sum({}, points, forces);
    // The top wall reflects a flow that falls like 1 / r^2, and the bottom wall screens that again.
    for (const double height : {1e1, 1e2, 1e3, 1e4})
        CHECK(relative_error(direct_sum({.height = height}, points, forces), right) <=
              3 * std::pow(height, -3));
}

TEST_CASE("no kernel slips on either wall of a slit", "[slit]") {
    Layout points = {Vector3d(0, 0, 0.7), Matrix3Xd(3, 48)};
    // On the walls themselves, the direct sum knows the answer.
    points.targets << spiral_at(1e-30, 2), spiral_at(std::nextafter(2.0, 0.0), 2);
    for (const Case& which : {Case{Kernel::all_three, true, 0, 2}, {Kernel::regularised, true, 0.2, 2}}) {
        CAPTURE(which.name());
        CHECK(direct_sum(which, points, random_strengths(which, 1)).norm() <= 1e-15);
    }
}

TEST_CASE("the fields in a slit obey Stokes's equations, and give the other kernels by reciprocity",
          "[slit]") {
    const Vector3d y(0, 0, 1.3);
    const Vector3d force(0.3, -0.8, 0.5);
    const Matrix3Xd x = spiral_at(0.5, 2).leftCols(14);
    constexpr double step = 1e-4;
    Layout points = {y, x.replicate(1, 7)};
    for (int n = 0; n < 6; ++n)
        points.targets.row(n / 2).segment(14 * (n + 1), 14).array() += n % 2 == 0 ? step : -step;
    const stewald::Fields flow =
        make_plan({.height = 2}, points, {.method = Method::direct, .derivatives = true})->fields(force);
    const auto slope = [&](const MatrixXd& values, int axis) -> MatrixXd {
        return (values.middleCols(14 * (2 * axis + 1), 14) - values.middleCols(14 * (2 * axis + 2), 14)) /
               (2 * step);
    };
    Matrix3Xd residual = Matrix3Xd::Zero(3, 14);
    for (int d = 0; d < 3; ++d) {
        CHECK((slope(flow.velocity, d) - flow.gradient(Eigen::seqN(d, 3, 3), Eigen::seqN(0, 14))).norm() <=
              2e-8);
        residual += slope(flow.gradient, d)(Eigen::seqN(d, 3, 3), Eigen::indexing::all);
        residual.row(d) -= slope(flow.pressure, d);
    }
    CHECK(residual.norm() <= 1e-7);

    // A stresslet D at x drives along the force what D : stress is there, and a torque what it does on the
    // spin.
    const MatrixXd d = random_strengths({Kernel::stresslet}, 14);
    const MatrixXd torques = random_strengths({}, 14);
    double of_stresslets = 0;
    double of_torques = 0;
    for (Index i = 0; i < 14; ++i) {
        const Matrix3d g = flow.gradient.col(i).reshaped(3, 3).transpose();
        const Matrix3d stress = g + g.transpose() - flow.pressure[i] * Matrix3d::Identity();
        of_stresslets += stress.diagonal().dot(d.col(i).head(3)) +
                         2 * Vector3d(stress(0, 1), stress(0, 2), stress(1, 2)).dot(d.col(i).tail(3));
        of_torques +=
            Vector3d(g(2, 1) - g(1, 2), g(0, 2) - g(2, 0), g(1, 0) - g(0, 1)).dot(torques.col(i)) / 2;
    }
    CHECK(std::abs(direct_sum({Kernel::stresslet, true, 0, 2}, {x, y}, d).col(0).dot(force) +
                   of_stresslets) <= 1e-14);
    CHECK(std::abs(direct_sum({Kernel::rotlet, true, 0, 2}, {x, y}, torques).col(0).dot(force) -
                   of_torques) <= 1e-14);
}

TEST_CASE("spheres in a slit have the stokeslet's mean over their surfaces", "[slit]") {
    const Matrix3Xd centres = (Matrix3Xd(3, 2) << 0, 0.9, 0, -0.5, 0.8, 1.2).finished();
    const Eigen::Vector2d radii(0.1, 0.15);
    // Gauss's rule in the height, and the trapezoid rule around it.
    MatrixXd jacobi = MatrixXd::Zero(7, 7);
    for (int n = 1; n < 7; ++n) jacobi(n, n - 1) = n / std::sqrt(4.0 * n * n - 1);
    const Eigen::SelfAdjointEigenSolver<MatrixXd> gauss(jacobi);
    Matrix3Xd normals(3, 98);
    MatrixXd spread[2] = {MatrixXd(294, 6), MatrixXd(294, 6)};
    for (Index i = 0; i < 98; ++i) {
        const double z = gauss.eigenvalues()[i % 7];
        const double angle = std::numbers::pi / 7 * static_cast<double>(i / 7 % 14);
        normals.col(i) << std::sqrt(1 - z * z) * Eigen::Vector2d(std::cos(angle), std::sin(angle)), z;
        const double weight = std::pow(gauss.eigenvectors()(0, i % 7), 2) / 14;
        for (int s = 0; s < 2; ++s)
            spread[s].middleRows(3 * i, 3) << weight * Matrix3d::Identity(),
                weight * 1.5 / radii[s] * Matrix3d::Identity().colwise().cross(normals.col(i));
    }
    const stewald::Options options = {.method = Method::direct, .height = 2};
    const auto surface = [&](int s) -> Matrix3Xd { return (radii[s] * normals).colwise() + centres.col(s); };
    const MatrixXd right =
        spread[1].transpose() *
        stewald::matrix(stewald::Plan<stewald::Stokeslet, stewald::Slit>(surface(0), surface(1), options)) *
        spread[0];
    const stewald::Mobility<stewald::ForcesAndTorques, stewald::Slit> spheres(centres, radii, options);
    CHECK(relative_error(spheres.matrix().bottomLeftCorner(6, 6), right) <= 1e-9);

    const MatrixXd equal = stewald::Mobility<stewald::Forces, stewald::Slit>(
                               centres, Eigen::Vector2d(0.15, 0.15 + 1e-13), options)
                               .matrix();
    CHECK(relative_error(
              stewald::matrix(stewald::Plan<stewald::Rpy, stewald::Slit>(centres, options, {0.15})), equal) <=
          1e-11);
}

TEST_CASE("the mobility in a slit is symmetric and positive definite, for any overlaps", "[slit]") {
    Matrix3Xd centres = box(40, 12, 3, 1);
    centres.rightCols(10).row(0) *= 9;
    const stewald::Mobility<stewald::ForcesAndTorques, stewald::Slit> spheres(
        centres, Eigen::VectorXd(uniform(40, 1, 0.1, 0.5, 2)), {.method = Method::direct, .height = 1});
    const MatrixXd a = loads_of(6, 40, 0.3);
    const MatrixXd b = uniform(6, 40, -1, 1, 9);
    CHECK(std::abs(a.reshaped().dot(spheres.apply(b).reshaped()) -
                   b.reshaped().dot(spheres.apply(a).reshaped())) <= 1e-12);
    CHECK(spheres.matrix().llt().info() == Eigen::Success);
    CHECK(relative_error(spheres.matrix() * a.reshaped(), spheres.apply(a).reshaped()) <= 1e-13);
}

TEST_CASE("a periodic slit is the sum over its copies, without a mean pressure gradient", "[slit]") {
    constexpr double period = 1.7;
    const Vector3d y(0.2, 0.1, 0.35);
    const Vector3d x(-0.4, 0.6, 0.8);
    const Vector3d force(0.6, -0.3, 0.9);
    const auto over_square = [&](int half) -> Vector3d {
        const int side = 2 * half + 1;
        Matrix3Xd copies(3, side * side);
        for (int n = 0; n < side * side; ++n)
            copies.col(n) = y + period * Eigen::Vector3i(n / side - half, n % side - half, 0).cast<double>();
        return direct_sum({.height = 1}, {copies, x}, force.replicate(1, side * side));
    };
    // What a square leaves out falls with its area. Its dipoles hold back half of the flux, as a pressure
    // would.
    Vector3d right = (9 * over_square(121) - over_square(40)) / 8;
    right.head<2>() += 1.5 * x[2] * (1 - x[2]) * y[2] * (1 - y[2]) / (period * period) * force.head<2>();
    for (const double cutoff : {0.5, 11.0}) {
        CAPTURE(cutoff);
        const auto plan = make_plan({.height = 1}, {y, x},
                                    {.tolerance = 1e-10, .period = {period, period, 0}, .cutoff = cutoff});
        CHECK(relative_error(by_ewald(*plan, force), right) <= 1e-8);
    }
}
