// Brownian boomerangs, each a rigid body of 15 blobs, sediment above a wall. Lengths are in micrometres,
// energies in kT, and a sphere of radius 1 would have the diffusivity 1 far from the wall.

#include <Eigen/Geometry>
#include <cmath>
#include <complex>
#include <cstdint>
#include <iostream>
#include <numbers>
#include <stdexcept>
#include <stewald/bodies.hpp>

#include "arguments.hpp"
#include "csv.hpp"
#include "progress.hpp"

namespace {

using Bodies = stewald::RigidBodies<stewald::HalfSpace>;

constexpr double blob_weight = 0.15;
constexpr double wall_range = 0.15;
constexpr double time_step = 0.005;
constexpr int bins = 40;
constexpr double bin_width = 0.1;

/// Of each blob. The bodies do not repel each other, so each has the equilibrium of one alone.
Eigen::ArrayXd repulsion(const Eigen::ArrayXd& z) { return ((0.5 - z) / wall_range).exp(); }

/// Two arms at a right angle, with the corner at the origin.
stewald::Shape boomerang() {
    Eigen::Matrix3Xd points = Eigen::Matrix3Xd::Zero(3, 15);
    points.row(0).segment(1, 7).setLinSpaced(0.3, 2.1);
    points.row(1).tail(7).setLinSpaced(0.3, 2.1);
    return stewald::Shape::blobs(points, 0.25);
}

/// From each body's corner to its blobs.
Eigen::Matrix3Xd arms_of(const Bodies& bodies, const Eigen::Matrix3Xd& points) {
    const Eigen::Matrix4Xd q = bodies.orientations();
    Eigen::Matrix3Xd arms(3, 15 * bodies.size());
    for (Eigen::Index b = 0; b < bodies.size(); ++b)
        arms.middleCols<15>(15 * b) =
            Eigen::Quaterniond(q(0, b), q(1, b), q(2, b), q(3, b)).matrix() * points;
    return arms;
}

Eigen::MatrixXd loads_on(const Eigen::Matrix3Xd& corners, const Eigen::Matrix3Xd& arms) {
    Eigen::MatrixXd loads = Eigen::MatrixXd::Zero(6, corners.cols());
    for (Eigen::Index b = 0; b < corners.cols(); ++b) {
        const auto own = arms.middleCols<15>(15 * b);
        const Eigen::VectorXd lift = repulsion(corners(2, b) + own.row(2).array()) / wall_range - blob_weight;
        loads(2, b) = lift.sum();
        loads.col(b).tail<3>() = (own * lift).cross(Eigen::Vector3d::UnitZ());
    }
    return loads;
}

/// The density of the corner's height, by a quadrature over the upward direction in the body's frame.
Eigen::ArrayXd gibbs_boltzmann(const Eigen::Matrix3Xd& points) {
    constexpr int directions = 5000;
    Eigen::ArrayXd density = Eigen::ArrayXd::Zero(bins);
    for (int k = 0; k < directions; ++k) {
        const double z = (k + 0.5) / directions;
        const std::complex<double> across =
            std::polar(std::sqrt(1 - z * z), 2 * std::numbers::pi * std::numbers::phi * k);
        const Eigen::ArrayXd rises = points.transpose() * Eigen::Vector3d(across.real(), across.imag(), z);
        for (int bin = 0; bin < bins; ++bin) {
            const Eigen::ArrayXd heights = (bin + 0.5) * bin_width + rises;
            density[bin] += std::exp(-(blob_weight * heights + repulsion(heights)).sum());
        }
    }
    return density / (density.sum() * bin_width);
}

/// A rare step would take a blob through the wall. That leaves the poses as they were, so it is drawn again.
void take_step(Bodies& bodies, const Eigen::MatrixXd& loads, std::uint64_t& seed) {
    for (int tries = 1;; ++tries) {
        try {
            bodies.step(loads, time_step, 1, seed++);
            return;
        } catch (const std::invalid_argument&) {
            if (tries == 100) throw;
        }
    }
}

void diffuse(const example::Arguments& arguments) {
    const stewald::Shape shape = boomerang();
    const Eigen::Matrix3Xd points = shape.points();
    const int side = static_cast<int>(std::ceil(std::sqrt(arguments.count)));
    Eigen::Matrix3Xd start(3, arguments.count);
    for (int b = 0; b < arguments.count; ++b)
        start.col(b) = Eigen::Vector3i(b % side * 8, b / side * 8, 1).cast<double>();
    Bodies bodies(shape, start, {}, {.tolerance = 1e-2, .viscosity = 1 / (6 * std::numbers::pi)});

    example::Progress progress(arguments.steps);
    Eigen::ArrayXd visits = Eigen::ArrayXd::Zero(bins);
    Eigen::Matrix3Xd path(3, arguments.steps);
    std::uint64_t seed = 0;
    for (int step = 0; step < arguments.steps; ++step) {
        take_step(bodies, loads_on(bodies.positions(), arms_of(bodies, points)), seed);
        const Eigen::Matrix3Xd corners = bodies.positions();
        path.col(step) = corners.col(0);
        for (const double z : corners.row(2))
            if (z < bins * bin_width) ++visits[static_cast<int>(z / bin_width)];
        progress.report(step + 1, "mean height " + std::to_string(corners.row(2).mean()));
    }

    Eigen::MatrixXd table(bins, 3);
    table << Eigen::VectorXd::LinSpaced(bins, bin_width / 2, (bins - 0.5) * bin_width),
        gibbs_boltzmann(points), visits / (visits.sum() * bin_width);
    example::write_csv(arguments.folder / "heights.csv", "height,gibbs_boltzmann,sampled", table.transpose());
    example::write_csv(arguments.folder / "path.csv", "x,y,z", path);
    example::write_csv(
        arguments.folder / "blobs.csv", "x,y,z",
        arms_of(bodies, points) + bodies.positions().replicate(15, 1).reshaped(3, 15 * bodies.size()));
    std::cout << "mean height of the corner " << bin_width * table.col(0).dot(table.col(2))
              << "; at equilibrium " << bin_width * table.col(0).dot(table.col(1)) << '\n';
}

}  // namespace

int main(int argc, char** argv) {
    return example::run({"BODIES", 1000000, {16, 20000, "boomerangs"}, diffuse}, argc, argv);
}
