// The mean flow pumped by a periodic carpet of cilia. The units are a cilium's length and its beat period.
//
// A cilium is a row of Rotne-Prager beads that sweeps a tilted cone. It pumps along x because its forward
// stroke is further from the wall than its return.

#include <Eigen/Geometry>
#include <Eigen/IterativeLinearSolvers>
#include <algorithm>
#include <cmath>
#include <iostream>
#include <numbers>
#include <stdexcept>
#include <stewald/matrix_free.hpp>
#include <stewald/stewald.hpp>
#include <string>

#include "arguments.hpp"
#include "frames.hpp"
#include "progress.hpp"

namespace {

using Eigen::Matrix3Xd;
using Eigen::Vector3d;
using Mobility = stewald::Plan<stewald::Rpy>;

constexpr double full_turn = 2 * std::numbers::pi;
constexpr int beads_per_cilium = 10;
constexpr stewald::Rpy bead = {0.5 / beads_per_cilium};
constexpr double cilium_spacing = 1;
constexpr double tilt = 0.5;        // of the cone's axis from the vertical
constexpr double half_angle = 0.5;  // of the cone

// A mean over probes h apart, a distance d above the tips, differs from the plane's by about
// exp(-2 pi d / h): here 2e-14.
constexpr double probe_height = 2;
constexpr int probes_per_spacing = 5;

struct Beads {
    Matrix3Xd positions;
    Matrix3Xd velocities;
};

/// side x side cilia, with one metachronal wave along x.
Beads beads_at(double time, int side) {
    const Vector3d axis(0, std::sin(tilt), std::cos(tilt));
    const Vector3d upright(0, std::sin(tilt - half_angle), std::cos(tilt - half_angle));
    const int count = side * side * beads_per_cilium;
    Beads beads = {Matrix3Xd(3, count), Matrix3Xd(3, count)};
    for (int i = 0, n = 0; i < side; ++i) {
        const double phase = full_turn * (time - static_cast<double>(i) / side);
        const Vector3d direction = Eigen::AngleAxisd(phase, axis) * upright;
        for (int j = 0; j < side; ++j)
            for (int k = 1; k <= beads_per_cilium; ++k, ++n) {
                const Vector3d arm = 2 * bead.radius * k * direction;
                beads.positions.col(n) = cilium_spacing * Vector3d(i, j, 0) + arm;
                beads.velocities.col(n) = full_turn * axis.cross(arm);
            }
    }
    return beads;
}

Matrix3Xd probe_plane(int side) {
    const int per_side = side * probes_per_spacing;
    const double spacing = cilium_spacing / probes_per_spacing;
    Matrix3Xd probes(3, per_side * per_side);
    for (int i = 0, n = 0; i < per_side; ++i)
        for (int j = 0; j < per_side; ++j, ++n) probes.col(n) << spacing * i, spacing * j, probe_height;
    return probes;
}

/// The forces on the fluid that move the beads as prescribed. The mobility is symmetric positive definite.
Matrix3Xd forces_for(const Mobility& mobility, const Matrix3Xd& velocities) {
    const stewald::MatrixFree matrix(mobility);
    Eigen::ConjugateGradient<stewald::MatrixFree, Eigen::Lower | Eigen::Upper> solver(matrix);
    solver.setTolerance(1e-5);
    const Eigen::VectorXd right_side = velocities.reshaped();
    const Eigen::VectorXd forces = solver.solve(right_side);
    if (solver.info() != Eigen::Success) throw std::runtime_error("conjugate gradients did not converge");
    return forces.reshaped(3, velocities.cols());
}

/// The sum of f_parallel y3 / (mu Lx Ly), which holds on any plane above the forces.
Vector3d exact_mean_flow(const Matrix3Xd& positions, const Matrix3Xd& forces,
                         const stewald::Options& options) {
    Vector3d moment = forces * positions.row(2).transpose();
    moment.z() = 0;
    return moment / (options.viscosity * options.period[0] * options.period[1]);
}

void beat(const example::Arguments& arguments) {
    example::Frames frames(arguments.folder);
    const int side = arguments.count;
    stewald::Options options;
    options.tolerance = 1e-8;
    options.period = {side * cilium_spacing, side * cilium_spacing, 0};

    const Matrix3Xd probes = probe_plane(side);
    const Matrix3Xd start = beads_at(0, side).positions;
    Mobility among_beads(start, options, bead);
    Mobility at_probes(start, probes, options, bead);

    Vector3d pumped = Vector3d::Zero();
    Vector3d exactly_pumped = Vector3d::Zero();
    double worst_error = 0;
    example::Progress progress(arguments.steps);
    for (int step = 0; step < arguments.steps; ++step) {
        const double time = static_cast<double>(step) / arguments.steps;
        const Beads beads = beads_at(time, side);
        among_beads.set_points(beads.positions);
        at_probes.set_points(beads.positions, probes);
        const Matrix3Xd forces = forces_for(among_beads, beads.velocities);
        const Matrix3Xd u = at_probes.apply(forces);

        const Vector3d mean = u.rowwise().mean();
        const Vector3d exact = exact_mean_flow(beads.positions, forces, options);
        // The tolerance bounds the root mean square error, and with it the error of the mean.
        const double typical_speed = std::sqrt(u.colwise().squaredNorm().mean());
        worst_error = std::max(worst_error, (mean - exact).norm() / typical_speed);
        pumped += mean / arguments.steps;
        exactly_pumped += exact / arguments.steps;

        frames.write(time, beads.positions, {{"velocity", beads.velocities}, {"force", forces}});
        progress.report(step + 1, "mean flow " + std::to_string(mean.x()));
    }
    std::cout.precision(10);
    std::cout << "mean flow over a beat  " << pumped.x() << ' ' << pumped.y() << '\n'
              << "exact                  " << exactly_pumped.x() << ' ' << exactly_pumped.y() << '\n';
    std::cout.precision(2);
    std::cout << "worst relative error   " << worst_error << " (allowed: " << options.tolerance << ")\n";
    if (worst_error > options.tolerance) throw std::runtime_error("the mean flow misses the exact one");
}

}  // namespace

int main(int argc, char** argv) {
    return example::run({"CILIA_PER_SIDE", 1000, {16, 20, "cilia_carpet"}, beat}, argc, argv);
}
