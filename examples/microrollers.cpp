// A strip of spheres on a wall, all under the same torque. They roll along x, pile up in a front, and that
// breaks into fingers (Driscoll, Delmotte, Youssef, Sacanna, Donev and Chaikin, Nature Physics 13, 2017). The
// units are the radius and the rate at which the torque would turn a sphere on its own.

#include <cmath>
#include <iostream>
#include <numbers>
#include <random>
#include <stewald/mobility.hpp>
#include <string>

#include "arguments.hpp"
#include "csv.hpp"
#include "frames.hpp"
#include "progress.hpp"

namespace {

constexpr double torque = 8 * std::numbers::pi;
constexpr double weight = 0.05 * 6 * std::numbers::pi;
constexpr double resting_height = 1.5;
constexpr double wall_range = 0.3;
constexpr double strip_width = 60;
constexpr double area_fraction = 0.35;
constexpr double time_step = 0.8;
constexpr int steps_per_frame = 50;

Eigen::MatrixXd random_strip(int count) {
    std::mt19937_64 random(1);
    std::uniform_real_distribution<double> uniform(0, 1);
    const double length = count * std::numbers::pi / (area_fraction * strip_width);
    Eigen::MatrixXd centres = Eigen::MatrixXd::NullaryExpr(3, count, [&] { return uniform(random); });
    centres.row(0) *= strip_width;
    centres.row(1) *= length;
    centres.row(2).array() += resting_height - 0.5;
    return centres;
}

/// Gravity, a soft wall that carries a sphere at its resting height, and the torque about y.
Eigen::MatrixXd loads_at(const Eigen::MatrixXd& centres) {
    Eigen::MatrixXd loads = Eigen::MatrixXd::Zero(6, centres.cols());
    loads.row(2) = weight * (((resting_height - centres.row(2).array().max(1)) / wall_range).exp() - 1);
    loads.row(4).setConstant(torque);
    return loads;
}

void roll(const example::Arguments& arguments) {
    example::Frames frames(arguments.folder);
    Eigen::MatrixXd centres = random_strip(arguments.count);
    stewald::Mobility<stewald::ForcesAndTorques, stewald::HalfSpace> mobility(centres, 1.0,
                                                                              {.tolerance = 1e-3});
    std::cout << mobility.summary() << std::flush;

    Eigen::MatrixXd motion = mobility.apply(loads_at(centres));
    Eigen::MatrixXd previous = motion;
    example::Progress progress(arguments.steps);
    for (int step = 1; step <= arguments.steps; ++step) {
        // Adams and Bashforth's step. Only its error could carry a sphere through the wall.
        const Eigen::RowVectorXd lowest = centres.row(2) / 2;
        centres += time_step * (1.5 * motion - 0.5 * previous).topRows(3);
        centres.row(2) = centres.row(2).cwiseMax(lowest);
        previous.swap(motion);
        mobility.set_points(centres);
        mobility.apply_into(motion, loads_at(centres));
        if (step % steps_per_frame == 0 || step == arguments.steps)
            frames.write(step * time_step, centres,
                         {{"velocity", motion.topRows(3)}, {"angular_velocity", motion.bottomRows(3)}});
        if (4 * step / arguments.steps > 4 * (step - 1) / arguments.steps)
            example::write_csv(
                arguments.folder / ("quarter_" + std::to_string(4 * step / arguments.steps) + ".csv"),
                "x,y,z", centres);
        progress.report(step, "front at " + std::to_string(centres.row(0).maxCoeff()));
    }
    std::cout << "time " << arguments.steps * time_step << ", mean x " << centres.row(0).mean()
              << ", mean height " << centres.row(2).mean() << "\nerror of the last sum "
              << mobility.measure_error(loads_at(centres), motion) << '\n';
}

}  // namespace

int main(int argc, char** argv) {
    return example::run({"ROLLERS", 100000000, {30000, 800, "microrollers"}, roll}, argc, argv);
}
