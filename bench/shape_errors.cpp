// The errors of the shapes themselves, by their points and the gap to the wall, as tables for docs/bodies.md.

#include <cstdio>
#include <string>

#include "support/bodies.hpp"

namespace {

using Eigen::Index;
using stewald::Shape;

/// The error of largest size among the resistances of the body alone, along and about its axes.
double error_alone(const Shape& shape, const Eigen::Array3d& axes) {
    const stewald::RigidBodies<stewald::FreeSpace> body(shape, Eigen::Vector3d::Zero());
    const Eigen::VectorXd exact = harness::ellipsoid_resistances(axes);
    double worst = 0;
    for (Index d = 0; d < 6; ++d)
        worst = std::max(worst, std::abs(body.loads(Eigen::VectorXd::Unit(6, d))(d, 0) / exact[d] - 1));
    return worst;
}

double normal_drag(const Shape& shape, double height, const Eigen::MatrixXd& orientation) {
    const stewald::RigidBodies<stewald::HalfSpace> body(shape, Eigen::Vector3d(0, 0, height), orientation,
                                                        {.contacts = stewald::Contacts::none});
    return body.loads(Eigen::VectorXd::Unit(6, 2))(2, 0);
}

/// Brenner, Chem. Eng. Sci. 16, 1961.
double exact_drag(double gap) {
    const double a = std::acosh(1 + gap);
    double sum = 0;
    for (int k = 1; k * a < 40; ++k) {
        const double n = k;
        const double m = 2 * n + 1;
        sum += n * (n + 1) / ((m - 2) * (m + 2)) *
               ((2 * std::sinh(m * a) + m * std::sinh(2 * a)) /
                    (4 * std::pow(std::sinh(m * a / 2), 2) - std::pow(m * std::sinh(a), 2)) -
                1);
    }
    return 8 * std::numbers::pi * std::sinh(a) * sum;
}

constexpr double gaps[] = {2, 1, 0.5, 0.2, 0.1};

void print_sphere(const std::string& name, const Shape& shape) {
    std::printf("| %s | %.0e |", name.c_str(), error_alone(shape, {1, 1, 1}));
    for (const double gap : gaps) {
        double worst = 0;
        for (int seed = 0; seed < 8; ++seed)
            worst =
                std::max(worst, std::abs(normal_drag(shape, 1 + gap, harness::random_orientations(1, seed)) /
                                             exact_drag(gap) -
                                         1));
        std::printf(" %.0e |", worst);
    }
    std::printf("\n");
}

/// With the least semi-axis, 1, towards the wall.
void print_ellipsoids(double x, double y) {
    const Shape finest = Shape::ellipsoid({x, y, 1}, 769);
    for (const Index points : {33, 0}) {
        if (points > 0 && x * y > 5) continue;
        const Shape shape = Shape::ellipsoid({x, y, 1}, points);
        std::printf("| %g : %g : 1 | %ld | %.0e |", x, y, shape.points().cols(),
                    error_alone(shape, {x, y, 1}));
        for (const double gap : gaps)
            std::printf(" %.0e |",
                        std::abs(normal_drag(shape, 1 + gap, {}) / normal_drag(finest, 1 + gap, {}) - 1));
        std::printf("\n");
    }
}

}  // namespace

int main() {
    for (const Index points : {1, 13, 33, 65, 129, 257})
        print_sphere(std::to_string(points), Shape::sphere(1, points));
    for (const auto& [halvings, radius] : {std::pair(0, 1.2625), {1, 1.1220}, {2, 1.0530}}) {
        const harness::Shell shell = harness::icosphere(halvings);
        print_sphere("shell of " + std::to_string(shell.points.cols()),
                     Shape::blobs(shell.points / radius, shell.blob_radius / radius));
    }
    for (const auto& [x, y] : {std::pair(2, 1), {2, 2}, {5, 1}, {5, 5}, {10, 1}}) print_ellipsoids(x, y);
}
