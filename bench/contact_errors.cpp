// The errors of Contacts::lubrication among many spheres: the tables of docs/contacts.md.

#include <algorithm>
#include <array>
#include <cstdio>

#include "hard_spheres.hpp"
#include "support/bodies.hpp"
#include "support/promise.hpp"

namespace {

using Eigen::MatrixXd;
using stewald::Contacts;
using stewald::Shape;

template <class Domain>
void print_cluster(const char* name, bool is_heap, bool is_pressed) {
    constexpr std::array<int, 4> points = {1, 13, 33, 73};
    std::array<double, 4> worst = {};
    for (int seed = 0; seed < 4; ++seed) {
        const MatrixXd loads =
            is_pressed ? -Eigen::VectorXd::Unit(6, 2).replicate(1, 7) : harness::uniform(6, 7, -1, 1, seed);
        const auto motion = [&](int count, Contacts contacts) {
            return stewald::RigidBodies<Domain>(
                       Shape::sphere(1, count), harness::cluster_of_seven(is_heap, 10 + seed),
                       harness::random_orientations(7), {.tolerance = 1e-5, .contacts = contacts})
                .motion(loads);
        };
        const MatrixXd exact = motion(1, Contacts::resolved);
        for (std::size_t k = 0; k < points.size(); ++k)
            worst[k] =
                std::max(worst[k], harness::relative_error(motion(points[k], Contacts::lubrication), exact));
    }
    std::printf("%s:", name);
    for (std::size_t k = 0; k < points.size(); ++k) std::printf("  %.3f with %d", worst[k], points[k]);
    std::printf(" points\n");
}

void print_suspension(double fraction) {
    constexpr Eigen::Index count = 128;
    constexpr int samples = 20;
    example::HardSpheres spheres = example::HardSpheres::in_cube(count, fraction);
    const MatrixXd weights = 6 * std::numbers::pi * Eigen::VectorXd::Unit(6, 2).replicate(1, count);
    const std::array<Shape, 2> shapes = {Shape::sphere(1, 1), Shape::sphere(1, 33)};
    Eigen::Array2d viscosity = Eigen::Array2d::Ones();
    Eigen::Array2d rate = Eigen::Array2d::Constant(example::missing_rate(count, fraction));
    for (int sample = 0; sample < samples; ++sample) {
        spheres.shuffle(300, 0.05 / fraction);
        for (int k = 0; k < 2; ++k) {
            const stewald::RigidBodies<stewald::FreeSpace> bodies(
                shapes[k], spheres.centres, {}, {.tolerance = 1e-3, .period = spheres.cell});
            const MatrixXd stresslets =
                bodies.solve({.gradient = Eigen::Matrix3d{{0, 1, 0}, {0, 0, 0}, {0, 0, 0}}}).stresslets;
            viscosity[k] += stresslets.row(1).sum() / std::pow(spheres.cell[0], 3) / samples;
            rate[k] += bodies.motion(weights).row(2).mean() / samples;
        }
    }
    std::printf("%8.2f %9.3f %7.3f %9.3f %9.3f %7.3f %9.3f\n", fraction, example::ladd_viscosity(fraction),
                viscosity[0], viscosity[1], example::sedimentation_rate(fraction), rate[0], rate[1]);
}

}  // namespace

int main() {
    print_cluster<stewald::HalfSpace>("flat on the wall", false, false);
    print_cluster<stewald::HalfSpace>("a heap on the wall", true, false);
    print_cluster<stewald::FreeSpace>("a heap in free space", true, false);
    print_cluster<stewald::HalfSpace>("flat, pressed down", false, true);
    std::printf("fraction viscosity 1 point 33 points      rate 1 point 33 points\n");
    for (const double fraction : {0.05, 0.15, 0.25, 0.35, 0.45}) print_suspension(fraction);
}
