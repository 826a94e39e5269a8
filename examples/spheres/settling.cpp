// A ball of rigid spheres settles onto the wall. The units are a sphere's radius and its Stokes speed.

#include <algorithm>
#include <cmath>
#include <iostream>
#include <numbers>
#include <random>
#include <stdexcept>
#include <stewald/bodies.hpp>
#include <string>

#include "arguments.hpp"
#include "frames.hpp"
#include "progress.hpp"
#include "spheres/contacts.hpp"
#include "spheres/gaps.hpp"

namespace {

constexpr double weight = 6 * std::numbers::pi;
constexpr double volume_fraction = 0.08;
/// Spheres of 65 points resolve such a gap to one per cent.
constexpr double closest_gap = 0.5;
/// Of any sphere in one step.
constexpr double longest_move = 0.4;

/// Random centres in a ball, which starts at a height of two of its radii.
Eigen::Matrix3Xd random_ball(int count, double radius) {
    std::mt19937_64 random(1);
    std::uniform_real_distribution<double> uniform(-radius, radius);
    Eigen::Matrix3Xd centres(3, count);
    for (int placed = 0; placed < count;) {
        const Eigen::Vector3d centre = {uniform(random), uniform(random), uniform(random)};
        const auto distances = (centres.leftCols(placed).colwise() - centre).colwise().norm().array();
        if (centre.norm() <= radius && (distances > 2 + closest_gap).all()) centres.col(placed++) = centre;
    }
    centres.row(2).array() += 2 * radius;
    return centres;
}

void check_gaps(const spheres::Gaps& gaps) {
    if (gaps.smallest() < closest_gap)
        throw std::runtime_error("a gap of " + std::to_string(gaps.smallest()) +
                                 " radii is too narrow for the shapes");
}

void settle(const example::Arguments& arguments) {
    example::Frames frames(arguments.folder);
    const double radius = std::cbrt(arguments.count / volume_fraction);
    Eigen::Matrix3Xd centres = random_ball(arguments.count, radius);

    // Room to spread along the wall. A sphere that leaves the box only costs new tables.
    const double reach = 2.2 * radius + 1;
    const stewald::Box room = {{-reach, -reach, 0}, {reach, reach, 3 * radius + 1}};
    stewald::RigidBodies<stewald::HalfSpace> bodies(stewald::Shape::sphere(1, 65), centres, {},
                                                    {.tolerance = 1e-3, .box = room});

    spheres::Contacts contacts(closest_gap);
    spheres::Gaps gaps;
    gaps.include(centres);
    example::Progress progress(arguments.steps);
    double time = 0;
    for (int step = 0;; ++step) {
        Eigen::MatrixXd loads = Eigen::MatrixXd::Zero(6, arguments.count);
        loads.topRows<3>() = contacts.forces(centres);
        loads.row(2).array() -= weight;
        const Eigen::MatrixXd motion = bodies.motion(loads);
        const Eigen::Matrix3Xd velocities = motion.topRows<3>();
        frames.write(time, centres, {{"velocity", velocities}, {"angular_velocity", motion.bottomRows<3>()}});
        if (step == arguments.steps) break;

        // The Stokes speed bounds the step once the spheres come to rest.
        const double time_step = longest_move / std::max(1.0, velocities.colwise().norm().maxCoeff());
        time += time_step;
        centres += time_step * velocities;
        contacts.separate(centres, time_step / weight);
        gaps.include(centres);
        check_gaps(gaps);
        bodies.set_poses(centres);
        progress.report(step + 1, "mean height " + std::to_string(centres.row(2).mean()));
    }
    std::cout << "time " << time << ", mean height " << centres.row(2).mean() << '\n'
              << "narrowest gap " << gaps.between_spheres << " between spheres and " << gaps.to_wall
              << " to the wall; the limit is " << closest_gap << '\n';
}

}  // namespace

int main(int argc, char** argv) {
    return example::run({"SPHERES", 100000, {100, 120, "settling"}, settle}, argc, argv);
}
