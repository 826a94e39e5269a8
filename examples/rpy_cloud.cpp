// A cloud of Rotne-Prager particles falls onto the wall. The units are the cloud's radius and the speed at
// which it would fall in free space.

#include <cmath>
#include <iostream>
#include <numbers>
#include <random>
#include <stewald/stewald.hpp>
#include <string>

#include "arguments.hpp"
#include "frames.hpp"
#include "progress.hpp"

namespace {

/// A ball of weight W falls at W / (5 pi mu R).
constexpr double cloud_weight = 5 * std::numbers::pi;
constexpr double volume_fraction = 0.02;
constexpr double starting_height = 3;
constexpr double time_step = 0.05;
constexpr int steps_per_frame = 10;

Eigen::Matrix3Xd random_ball(int count) {
    std::mt19937_64 random(1);
    std::uniform_real_distribution<double> uniform(-1, 1);
    Eigen::Matrix3Xd points(3, count);
    for (int placed = 0; placed < count;) {
        const Eigen::Vector3d point = {uniform(random), uniform(random), uniform(random)};
        if (point.norm() <= 1) points.col(placed++) = point + Eigen::Vector3d(0, 0, starting_height);
    }
    return points;
}

/// The second-order Adams-Bashforth step. The mobility vanishes at the wall, so only the step's own error
/// could carry a particle through: none may lose more than half its height.
void advance(Eigen::Matrix3Xd& points, const Eigen::Matrix3Xd& u, const Eigen::Matrix3Xd& previous_u) {
    const Eigen::RowVectorXd lowest = points.row(2) / 2;
    points += time_step * (1.5 * u - 0.5 * previous_u);
    points.row(2) = points.row(2).cwiseMax(lowest);
}

void fall(const example::Arguments& arguments) {
    example::Frames frames(arguments.folder);
    Eigen::Matrix3Xd points = random_ball(arguments.count);
    const Eigen::Matrix3Xd forces =
        Eigen::Vector3d(0, 0, -cloud_weight / arguments.count).replicate(1, arguments.count);

    stewald::Options options;
    options.tolerance = 1e-4;
    const double radius = std::cbrt(volume_fraction / arguments.count);
    stewald::Plan<stewald::Rpy> plan(points, options, stewald::Rpy{radius});
    std::cout << plan.summary() << std::flush;

    Eigen::Matrix3Xd u = plan.apply(forces);
    Eigen::Matrix3Xd previous_u = u;
    frames.write(0, points, {{"velocity", u}});
    example::Progress progress(arguments.steps);
    for (int step = 1; step <= arguments.steps; ++step) {
        advance(points, u, previous_u);
        previous_u.swap(u);
        plan.set_points(points);
        plan.apply_into(u, forces);
        if (step % steps_per_frame == 0 || step == arguments.steps)
            frames.write(step * time_step, points, {{"velocity", u}});
        progress.report(step, "mean height " + std::to_string(points.row(2).mean()));
    }
    std::cout << "time " << arguments.steps * time_step << ", mean height " << points.row(2).mean()
              << ", lowest " << points.row(2).minCoeff() / radius << " particle radii\n"
              << "error of the last sum " << plan.measure_error(forces, u) << '\n';
}

}  // namespace

int main(int argc, char** argv) {
    return example::run({"PARTICLES", 100000000, {100000, 200, "rpy_cloud"}, fall}, argc, argv);
}
