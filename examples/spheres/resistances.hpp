#pragma once

#include <numbers>

#include "spheres/suspension.hpp"

namespace spheres {

/// The resistances of one sphere above the wall, over 6 pi mu a^n. The torques tend to 4/3 far from the wall.
struct Resistances {
    double parallel_force = 0;
    double coupling = 0;  ///< the fluid's torque about y on a sphere that slides along x
    double parallel_torque = 0;
    double normal_force = 0;
    double normal_torque = 0;
};

/// Inverts the mobility of a suspension of one sphere, in which only sliding and rolling are coupled.
inline Resistances resistances_of(const Suspension& sphere, double viscosity) {
    enum Component { along_x = 0, along_z = 2, about_y = 4, about_z = 5 };
    const auto motion_under = [&](Component load) -> Eigen::Vector<double, 6> {
        return sphere.solve(6 * std::numbers::pi * viscosity * Eigen::Vector<double, 6>::Unit(load))
            .velocities;
    };
    const auto pushed = motion_under(along_x);
    const auto turned = motion_under(about_y);
    const double determinant = pushed[along_x] * turned[about_y] - pushed[about_y] * turned[along_x];
    return {.parallel_force = turned[about_y] / determinant,
            .coupling = pushed[about_y] / determinant,
            .parallel_torque = pushed[along_x] / determinant,
            .normal_force = 1 / motion_under(along_z)[along_z],
            .normal_torque = 1 / motion_under(about_z)[about_z]};
}

}  // namespace spheres
