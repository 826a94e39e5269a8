#include <iostream>
#include <stewald/bodies.hpp>

int main() {
    // 5,000 spheres of radius 1, between the heights 2 and 12 over a square of side 200.
    Eigen::MatrixXd centres = Eigen::MatrixXd::Random(3, 5000);
    centres.topRows(2) *= 100;
    centres.row(2) = 7 + 5 * centres.row(2).array();
    Eigen::MatrixXd weights = Eigen::MatrixXd::Zero(6, centres.cols());  // a force and a torque for each
    weights.row(2).setConstant(-1);

    const stewald::Shape sphere = stewald::Shape::sphere(1.0, 1);  // of one point
    stewald::RigidBodies<stewald::HalfSpace> spheres(sphere, centres, {}, {.tolerance = 1e-3});

    const double time_step = 2;
    for (int step = 0; step < 50; ++step)
        spheres.step(weights + spheres.repulsion(4, 0.1), time_step, 0, step);

    const Eigen::Matrix3Xd end = spheres.positions();
    std::cout << "mean height " << end.row(2).mean() << '\n'
              << "in the wall " << (end.row(2).array() < 1).count() << ", overlaps "
              << stewald::pairs_within(end, 2).size() << '\n';
}
