// Prints the resistances of one sphere above the wall as the quadrature is refined, as a Markdown table.

#include <cstdio>

#include "spheres/resistances.hpp"

int main() {
    std::puts(
        "| height | order | force, parallel | coupling | torque, parallel | force, normal | torque, normal "
        "|");
    std::puts("|---|---|---|---|---|---|---|");
    for (const double height : {1.5, 2.0, 4.0})
        for (const int order : {8, 16, 32, 64}) {
            spheres::Settings settings;
            settings.order = order;
            const spheres::Suspension sphere(Eigen::Vector3d(0, 0, height), settings);
            const spheres::Resistances r = spheres::resistances_of(sphere, settings.sums.viscosity);
            std::printf("| %g | %d | %.6f | %.6f | %.6f | %.6f | %.6f |\n", height, order, r.parallel_force,
                        r.coupling, r.parallel_torque, r.normal_force, r.normal_torque);
        }
}
