#include <iostream>
#include <stewald/stewald.hpp>

int main() {
    // 100,000 points in the unit cube above the wall x3 = 0, each pulled downwards.
    const Eigen::Matrix3Xd points = (Eigen::Matrix3Xd::Random(3, 100000).array() + 1) / 2;
    Eigen::Matrix3Xd forces = Eigen::Matrix3Xd::Zero(3, points.cols());
    forces.row(2).setConstant(-1);

    stewald::Options options;
    options.tolerance = 1e-8;
    const stewald::Plan<stewald::Stokeslet, stewald::HalfSpace> plan(points, options);

    const Eigen::Matrix3Xd u = plan.apply(forces);  // as often as you like

    std::cout << plan.summary();
    std::cout << "mean settling speed " << -u.row(2).mean() << '\n';
    std::cout << "measured error      " << plan.measure_error(forces, u) << '\n';
}
