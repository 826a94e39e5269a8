// The high-frequency viscosity of hard spheres by their volume fraction: the mean stresslet of equilibrium
// arrangements in a shear. Each step draws a new arrangement.

#include <iostream>
#include <stewald/bodies.hpp>

#include "arguments.hpp"
#include "csv.hpp"
#include "hard_spheres.hpp"

namespace {

/// Over that of the fluid.
double viscosity_of(const example::HardSpheres& spheres, stewald::Contacts contacts) {
    const stewald::RigidBodies<stewald::FreeSpace> bodies(
        stewald::Shape::sphere(1, 1), spheres.centres, {},
        {.tolerance = 1e-3, .period = spheres.cell, .contacts = contacts});
    const Eigen::Matrix3d shear{{0, 1, 0}, {0, 0, 0}, {0, 0, 0}};
    const double stress = bodies.solve({.gradient = shear}).stresslets.row(1).sum();  // the xy entries
    return 1 + stress / (spheres.cell[0] * spheres.cell[1] * spheres.cell[2]);
}

void measure(const example::Arguments& arguments) {
    Eigen::MatrixXd table = Eigen::MatrixXd::Zero(4, 9);
    for (int k = 0; k < table.cols(); ++k) {
        const double fraction = 0.05 * (k + 1);
        const double stride = 0.05 / fraction;
        example::HardSpheres spheres = example::HardSpheres::in_cube(arguments.count, fraction);
        spheres.shuffle(200, stride);
        Eigen::Vector2d mean = Eigen::Vector2d::Zero();
        for (int step = 0; step < arguments.steps; ++step) {
            spheres.shuffle(50, stride);
            mean += Eigen::Vector2d(viscosity_of(spheres, stewald::Contacts::lubrication),
                                    viscosity_of(spheres, stewald::Contacts::none)) /
                    arguments.steps;
        }
        table.col(k) << fraction, example::ladd_viscosity(fraction), mean;
        std::cout << "fraction " << fraction << ": viscosity " << mean[0] << ", Ladd's " << table(1, k)
                  << '\n';
    }
    example::write_csv(arguments.folder / "viscosity.csv", "fraction,ladd,lubrication,none", table);
}

}  // namespace

int main(int argc, char** argv) {
    return example::run({"SPHERES", 1000000, {1000, 10, "viscosity"}, measure}, argc, argv);
}
