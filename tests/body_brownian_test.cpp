// The random motion, the drift and the step of RigidBodies. The seeds are fixed, and the bounds are four or
// more standard errors.

#include <cmath>

#include "support/body_matrices.hpp"
#include "support/catch.hpp"
#include "support/promise.hpp"

namespace {
namespace body_brownian {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;
using harness::dense_mobility;
using harness::departure;
using harness::random_orientations;
using harness::relative_error;
using stewald::Shape;
using Bodies = stewald::RigidBodies<stewald::HalfSpace>;

/// Three blobs, with the origin at the corner.
Shape bent() { return Shape::blobs(MatrixXd{{0, 1, 0}, {0, 0, 0.7}, {0, 0, 0}}, 0.4); }

TEST_CASE("the random motion has the covariance of the dense mobility", "[brownian]") {
    const Bodies bodies({Shape::ellipsoid({1, 0.7, 0.7}, 9), bent(), Shape::sphere(0.5, 1)},
                        MatrixXd{{0, 2, 0}, {0, 0, 1.7}, {1.2, 1.3, 0.7}}, random_orientations(3),
                        {.tolerance = 1e-3, .viscosity = 2});
    MatrixXd samples(18, 4000);
    for (Index k = 0; k < samples.cols(); ++k) samples.col(k) = bodies.random_motion(k).reshaped();
    CHECK(departure(samples, dense_mobility(bodies)) <= 4);
    CHECK(bodies.random_motion(7).reshaped() == samples.col(7));
}

TEST_CASE("the mean of the drift is the divergence of the dense mobility", "[brownian]") {
    Bodies bodies({bent(), Shape::ellipsoid({0.9, 0.6, 0.6}, 9)}, MatrixXd{{0, 1.9}, {0, 0.2}, {1.05, 1.1}},
                  random_orientations(2), {.viscosity = 0.5});
    const VectorXd exact = harness::divergence(bodies, 1e-4);
    const auto [mean, errors] = harness::mean_drift(bodies, 8000);
    CAPTURE(exact.transpose(), mean.transpose(), errors.transpose());
    CHECK((mean - exact).cwiseQuotient(errors).cwiseAbs().maxCoeff() <= 4);
    CHECK(errors.norm() <= 0.1 * exact.norm());
}

TEST_CASE("the Ewald sum gives the drift of the direct one", "[brownian]") {
    for (const Shape& shape : {harness::shell_of_42(), Shape::sphere(1)}) {
        const auto drift = [&](stewald::Method method) {
            return Bodies(shape, harness::lattice_sites(12, 2, 2.5), random_orientations(12),
                          {.tolerance = 1e-3, .method = method})
                .drift(3);
        };
        CHECK(relative_error(drift(stewald::Method::prolate_ewald), drift(stewald::Method::direct)) <= 1e-2);
    }
}

TEST_CASE("a step is the sum of its three parts, and keeps unit quaternions", "[brownian]") {
    const MatrixXd positions = harness::lattice_sites(3, 1, 4);
    Bodies bodies(bent(), positions, random_orientations(3));
    const MatrixXd loads = harness::uniform(6, 3, -1, 1, 2);
    const MatrixXd parts =
        bodies.motion(loads) + std::sqrt(2 * 0.3 / 0.01) * bodies.random_motion(4) + 0.3 * bodies.drift(4);
    CHECK(relative_error(bodies.step(loads, 0.01, 0.3, 4), parts) <= 1e-7);
    CHECK(relative_error(bodies.positions() - positions, 0.01 * parts.topRows(3)) <= 1e-7);

    const Vector3d anchor = bodies.positions().col(1);
    for (int step = 0; step < 300; ++step)
        bodies.step(stewald::Conditions{.held = {false, true, false}}, 1e-3, 0.3, step);
    CHECK(bodies.positions().col(1) == anchor);
    CHECK((bodies.orientations().colwise().norm().array() - 1).abs().maxCoeff() <= 5e-16);
}

TEST_CASE("sedimented bodies reach the heights and the orientations of Boltzmann", "[brownian]") {
    // A potential of the origin's height alone leaves the orientations uniform. The bodies pass through each
    // other. Without the drift, the shares below are off by up to 0.16.
    constexpr Index count = 24;
    constexpr int steps = 6000;
    const auto energy = [](double z) { return 2 * z + std::exp((0.9 - z) / 0.2); };
    const auto force = [](double z) { return 5 * std::exp((0.9 - z) / 0.2) - 2; };
    const Eigen::ArrayXd heights = Eigen::ArrayXd::LinSpaced(2000, 0, 12);
    const Eigen::ArrayXd weights = (-heights.unaryExpr(energy)).exp();

    MatrixXd positions = harness::lattice_sites(count, 1, 30);
    positions.row(2).setConstant(1.3);
    const Shape squat = Shape::blobs(MatrixXd{{0, 0.25, 0}, {0, 0, 0.2}, {0, 0, 0}}, 1);
    Bodies bodies(squat, positions, random_orientations(count),
                  {.tolerance = 1e-2, .viscosity = 0.03, .threads = 1});
    MatrixXd loads = MatrixXd::Zero(6, count);
    Eigen::ArrayXXd sampled(count, steps);
    double tilt = 0;
    for (int step = 0; step < steps; ++step) {
        loads.row(2) = bodies.positions().row(2).unaryExpr(force);
        bodies.step(loads, 0.005, 1, step);
        sampled.col(step) = bodies.positions().row(2).transpose();
        const MatrixXd q = bodies.orientations();
        tilt +=
            2 * (q.row(1).dot(q.row(3)) - q.row(0).dot(q.row(2))) / count / steps;  // the rise of the x axis
    }
    for (const double level : {1.1, 1.4, 1.9}) {
        CAPTURE(level);
        const double below = (heights < level).select(weights, 0).sum() / weights.sum();
        CHECK(std::abs((sampled < level).cast<double>().mean() - below) <= 0.04);
    }
    CHECK(std::abs(tilt) <= 0.06);
}

}  // namespace body_brownian
}  // namespace
