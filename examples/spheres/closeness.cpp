// Prints the error of the double layer at a low order against the gap, as a Markdown table.

#include <algorithm>
#include <cstdio>
#include <vector>

#include "spheres/resolution.hpp"

namespace {

using spheres::Matrix6Xd;

/// The relative error of the motion under each load, against a tighter solve on 16 times the nodes.
std::vector<double> errors(const Eigen::Matrix3Xd& centres, const std::vector<Matrix6Xd>& loads) {
    spheres::Settings fine = spheres::settling_settings();
    fine.order *= 4;
    fine.residual /= 100;
    fine.sums.tolerance /= 100;
    const spheres::Suspension reference(centres, fine);
    const spheres::Suspension suspension(centres, spheres::settling_settings());
    std::vector<double> result;
    for (const Matrix6Xd& load : loads) {
        const Matrix6Xd exact = reference.solve(load).velocities;
        result.push_back((suspension.solve(load).velocities - exact).norm() / exact.norm());
    }
    return result;
}

Matrix6Xd forces(const Eigen::Matrix3Xd& columns) {
    Matrix6Xd loads = Matrix6Xd::Zero(6, columns.cols());
    loads.topRows<3>() = columns;
    return loads;
}

/// One sphere pushed along the wall and towards it.
std::vector<double> wall_errors(double gap) {
    return errors(Eigen::Vector3d(0, 0, 1 + gap),
                  {forces(Eigen::Vector3d::UnitX()), forces(-Eigen::Vector3d::UnitZ())});
}

/// Two spheres that fall, and that are pressed together. The error depends on where the gap lies among the
/// nodes, so this is the worst of several directions.
std::vector<double> pair_errors(double gap) {
    const Eigen::Vector3d middle(0, 0, 10);
    const Eigen::Vector3d directions[] = {{1, 0, 0}, {0, 0, 1}, {5, 1, 0}, {5, 0, 1}, {1, 1, 1}};
    std::vector<double> worst(2);
    for (const Eigen::Vector3d& direction : directions) {
        const Eigen::Matrix3Xd outwards = direction.normalized() * Eigen::RowVector2d(1, -1);
        const std::vector<double> found =
            errors(((1 + gap / 2) * outwards).colwise() + middle,
                   {forces(-Eigen::Vector3d::UnitZ().replicate(1, 2)), forces(-outwards)});
        for (int load = 0; load < 2; ++load) worst[load] = std::max(worst[load], found[load]);
    }
    return worst;
}

}  // namespace

int main() {
    std::puts("| gap | along the wall | towards the wall | pair, falling | pair, pressed together |");
    std::puts("|---|---|---|---|---|");
    for (const double gap : {2.0, 1.0, 0.7, 0.5, 0.4, 0.3, 0.2}) {
        const std::vector<double> wall = wall_errors(gap);
        const std::vector<double> pair = pair_errors(gap);
        std::printf("| %g | %.1e | %.1e | %.1e | %.1e |\n", gap, wall[0], wall[1], pair[0], pair[1]);
    }
}
