// A bacterium: a round head, and a helical flagellum that a motor turns against it. Both are made of
// regularised stokeslets. Near a wall it swims in circles, and far from one it swims straight. The unit is
// the head's radius.

#include <Eigen/Geometry>
#include <Eigen/Jacobi>
#include <cmath>
#include <iostream>
#include <numbers>
#include <stdexcept>
#include <stewald/matrix_free.hpp>
#include <stewald/stewald.hpp>
#include <unsupported/Eigen/IterativeSolvers>

#include "arguments.hpp"
#include "csv.hpp"

namespace {

using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::Vector3d;
using Eigen::VectorXd;

constexpr double pi = std::numbers::pi;
constexpr double pitch = 4;
constexpr double helix_radius = pitch / (2 * pi);
constexpr double tail_length = 7;
constexpr double starting_height = 1.5;
constexpr double wall_range = 1.3;  ///< the height below which the wall pushes the head away
constexpr double wall_stiffness = 2;
constexpr double stride = 0.5;  ///< the distance swum in a step
constexpr int phases = 4;       ///< of the motor, over which each step averages

/// In its own frame, with the head at the origin and the tail along -x.
struct Body {
    Index head_count;
    double spacing = std::sqrt(4 * pi / static_cast<double>(head_count));
    Index tail_count = static_cast<Index>(3 * tail_length / spacing);

    [[nodiscard]] double epsilon() const { return spacing / 3; }

    [[nodiscard]] Matrix3Xd points(double phase) const {
        Matrix3Xd all(3, head_count + tail_count);
        for (Index i = 0; i < head_count; ++i) {
            const double x = 1 - (2 * static_cast<double>(i) + 1) / static_cast<double>(head_count);
            const double angle = pi * (3 - std::sqrt(5)) * static_cast<double>(i) + phase;
            all.col(i) << x, std::sqrt(1 - x * x) * std::cos(angle), std::sqrt(1 - x * x) * std::sin(angle);
        }
        // A left-handed helix that grows out of the axis.
        for (Index i = 0; i < tail_count; ++i) {
            const double s = tail_length * static_cast<double>(i + 1) / static_cast<double>(tail_count);
            const double radius = helix_radius * (1 - std::exp(-s * s));
            const double angle = s / helix_radius + phase;
            all.col(head_count + i) << -1 - spacing / 2 - s, radius * std::cos(angle),
                radius * std::sin(angle);
        }
        return all;
    }
};

struct Pose {
    Vector3d centre;
    Eigen::Quaterniond turn;
};

/// The resistance problem. The unknowns are the force on each point, then the head's velocity and angular
/// velocity. The fluid moves with the body, and the forces on it add up to the wall's push on the head.
template <class Domain>
Eigen::Vector<double, 6> motion_at(const Body& body, const Pose& pose, double phase) {
    const Matrix3Xd arms = pose.turn.toRotationMatrix() * body.points(phase);
    const Index n = arms.size();
    const stewald::Plan<stewald::RegularisedStokeslet, Domain> plan(arms.colwise() + pose.centre,
                                                                    {.tolerance = 1e-6}, {body.epsilon()});
    const double scale = 1 / std::sqrt(static_cast<double>(n));  // of the rigid motions, for the conditioning
    const stewald::LinearOperator blobs = plan.linear_operator();
    const stewald::MatrixFree system(n + 6, [&](const VectorXd& x) -> VectorXd {
        const Matrix3Xd forces = x.head(n).reshaped(3, n / 3);
        const Vector3d velocity = scale * x.segment<3>(n);
        const Vector3d spin = scale * x.tail<3>();
        Matrix3Xd slip = blobs.apply(forces);
        VectorXd y = VectorXd::Zero(n + 6);
        for (Index i = 0; i < n / 3; ++i) {
            slip.col(i) -= velocity + spin.cross(arms.col(i));
            y.segment<3>(n) += scale * forces.col(i);
            y.tail<3>() += scale * arms.col(i).cross(forces.col(i));
        }
        y.head(n) = slip.reshaped();
        return y;
    });

    VectorXd motor = VectorXd::Zero(n + 6);
    for (Index i = body.head_count; i < n / 3; ++i)
        motor.segment<3>(3 * i) = (pose.turn * -Vector3d::UnitX()).cross(arms.col(i));
    if (Domain::has_wall) motor[n + 2] = scale * wall_stiffness * std::max(0.0, wall_range - pose.centre[2]);
    Eigen::GMRES<stewald::MatrixFree, Eigen::IdentityPreconditioner> solver(system);
    solver.setTolerance(1e-5).set_restart(200);
    const VectorXd solution = solver.solve(motor);
    if (solver.info() != Eigen::Success) throw std::runtime_error("GMRES has not converged");
    return scale * solution.tail<6>();
}

/// The head's centre and the direction in which it points, after each step.
template <class Domain>
Eigen::MatrixXd swim(const Body& body, int steps) {
    Pose pose = {{0, 0, starting_height}, Eigen::Quaterniond::Identity()};
    Eigen::MatrixXd path(6, steps + 1);
    for (int step = 0; step <= steps; ++step) {
        const Vector3d heading = pose.turn * Vector3d::UnitX();
        path.col(step) << pose.centre, heading;
        Eigen::Vector<double, 6> mean = Eigen::Vector<double, 6>::Zero();
        for (int phase = 0; phase < phases; ++phase)
            mean += motion_at<Domain>(body, pose, 2 * pi * phase / phases) / phases;
        const double time = stride / mean.head<3>().norm();
        // The fast spin about its own axis changes nothing in the mean.
        const Vector3d turning = mean.tail<3>() - heading.dot(mean.tail<3>()) * heading;
        pose.centre += time * mean.head<3>();
        pose.turn = Eigen::AngleAxisd(time * turning.norm(), turning.normalized()) * pose.turn;
    }
    return path;
}

/// The mean over the path of the angle by which it turns left, for each unit of length.
double curvature(const Eigen::MatrixXd& path) {
    double angle = 0;
    for (Index i = 1; i < path.cols(); ++i)
        angle += std::remainder(
            std::atan2(path(4, i), path(3, i)) - std::atan2(path(4, i - 1), path(3, i - 1)), 2 * pi);
    return angle / (stride * static_cast<double>(path.cols() - 1));
}

void compare(const example::Arguments& arguments) {
    if (arguments.count < 100)
        throw std::invalid_argument("the head needs 100 points to stay clear of the wall");
    const Body body = {arguments.count};
    const Eigen::MatrixXd near_wall = swim<stewald::HalfSpace>(body, arguments.steps);
    const Eigen::MatrixXd free = swim<stewald::FreeSpace>(body, arguments.steps);
    example::write_csv(arguments.folder / "body.csv", "x,y,z", body.points(0));
    example::write_csv(arguments.folder / "wall.csv", "x,y,z,ex,ey,ez", near_wall);
    example::write_csv(arguments.folder / "free.csv", "x,y,z,ex,ey,ez", free);
    std::cout << "curvature near the wall " << curvature(near_wall) << ", in free space " << curvature(free)
              << "\nlast height " << near_wall(2, arguments.steps) << '\n';
    if (curvature(near_wall) > -0.005 || std::abs(curvature(free)) > 1e-5)
        throw std::runtime_error("it should turn right near the wall, and swim straight without it");
}

}  // namespace

int main(int argc, char** argv) {
    return example::run({"HEAD_POINTS", 1000000, {150, 600, "flagellum"}, compare}, argc, argv);
}
