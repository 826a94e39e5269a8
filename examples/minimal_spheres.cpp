#include <iostream>
#include <stewald/bodies.hpp>

int main() {
    // 1,000 spheres of radius 1 settle and diffuse above the wall z = 0.
    Eigen::MatrixXd centres = 60 * Eigen::MatrixXd::Random(3, 1000);
    centres.row(2) = 6 + centres.row(2).array() / 15;
    Eigen::MatrixXd loads = Eigen::MatrixXd::Zero(6, 1000);  // a force and a torque for each
    loads.row(2).setConstant(-1);

    stewald::RigidBodies<> spheres(stewald::Shape::sphere(1.0, 1), centres, {}, {.tolerance = 1e-3});
    for (int seed = 0; seed < 10; ++seed) spheres.step(loads, /*dt=*/0.5, /*kT=*/0.1, seed);
    std::cout << "mean height " << spheres.positions().row(2).mean() << '\n';
}
