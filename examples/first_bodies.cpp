#include <iostream>
#include <stewald/bodies.hpp>

int main() {
    // 16 ellipsoids on a square grid, 5 above the wall. Each is tilted by 60 degrees about y.
    Eigen::MatrixXd positions(3, 16);
    for (int b = 0; b < 16; ++b) positions.col(b) = Eigen::Vector3i(b % 4 * 8, b / 4 * 8, 5).cast<double>();
    const Eigen::MatrixXd orientations = Eigen::Vector4d(0.866, 0, 0.5, 0).replicate(1, 16);
    stewald::RigidBodies<stewald::HalfSpace> bodies(stewald::Shape::ellipsoid({2, 1, 1}), positions,
                                                    orientations, {.tolerance = 1e-3});

    Eigen::MatrixXd loads = Eigen::MatrixXd::Zero(6, 16);  // a force and a torque for each
    loads.row(2).setConstant(-20);
    std::cout << "motion of the first " << bodies.motion(loads).col(0).transpose() << '\n';

    const double time_step = 0.1;
    const double thermal_energy = 0.1;
    for (int step = 0; step < 10; ++step) bodies.step(loads, time_step, thermal_energy, step);
    std::cout << "mean height " << bodies.positions().row(2).mean() << '\n';
}
