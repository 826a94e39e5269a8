#include <iostream>
#include <stewald/mobility.hpp>

int main() {
    // 5,000 spheres of radius 1, between the heights 2 and 12 over a square of side 200.
    Eigen::MatrixXd centres = Eigen::MatrixXd::Random(3, 5000);
    centres.topRows(2) *= 100;
    centres.row(2) = 7 + 5 * centres.row(2).array();
    Eigen::MatrixXd forces = Eigen::MatrixXd::Zero(3, centres.cols());
    forces.row(2).setConstant(-1);

    stewald::Options options;
    options.tolerance = 1e-4;
    stewald::Mobility<stewald::Forces, stewald::HalfSpace> mobility(centres, 1.0, options);
    std::cout << mobility.summary();
    std::cout << "measured error " << mobility.measure_error(forces, mobility.apply(forces)) << '\n';

    const double time_step = 2;
    for (int step = 0; step < 50; ++step) {
        centres += time_step * mobility.apply(forces);
        mobility.set_points(centres);
    }
    std::cout << "mean height " << centres.row(2).mean() << '\n';
}
