// Brownian spheres under gravity above a wall. Their heights must reach the Gibbs-Boltzmann distribution, and
// do so only with the thermal drift kT div M. The units are the radius, kT and the diffusivity far from the
// wall.

#include <cmath>
#include <iostream>
#include <numbers>
#include <random>
#include <stdexcept>
#include <stewald/mobility.hpp>

#include "arguments.hpp"
#include "csv.hpp"

namespace {

constexpr double weight = 1.5;
constexpr double wall_range = 0.3;
constexpr double wall_energy = 2;
constexpr double time_step = 0.02;
constexpr double area_a_sphere = 40;
constexpr int bins = 60;
constexpr double bin_width = 0.1;

/// The spheres do not repel each other, so each has the equilibrium of one alone.
double energy(double z) { return weight * z + wall_energy * std::exp((1 - z) / wall_range); }
double upward_force(double z) { return wall_energy / wall_range * std::exp((1 - z) / wall_range) - weight; }

Eigen::ArrayXd gibbs_boltzmann() {
    Eigen::ArrayXd shares(bins);
    for (int bin = 0; bin < bins; ++bin) shares[bin] = std::exp(-energy((bin + 0.5) * bin_width));
    return shares / shares.sum();
}

/// The share of the time that the spheres spend in each bin of height, after the first tenth of the steps.
Eigen::ArrayXd simulate(const example::Arguments& arguments, bool with_drift) {
    std::mt19937_64 random(1);
    std::normal_distribution<double> normal;
    std::uniform_real_distribution<double> across(0, std::sqrt(area_a_sphere * arguments.count));
    const auto noise = [&]() -> Eigen::MatrixXd {
        return Eigen::MatrixXd::NullaryExpr(3, arguments.count, [&] { return normal(random); });
    };

    Eigen::MatrixXd centres =
        Eigen::MatrixXd::NullaryExpr(3, arguments.count, [&] { return across(random); });
    centres.row(2).setConstant(2);
    stewald::Mobility<stewald::Forces, stewald::HalfSpace> mobility(
        centres, 1.0, {.tolerance = 1e-3, .viscosity = 1 / (6 * std::numbers::pi)});
    Eigen::MatrixXd forces = Eigen::MatrixXd::Zero(3, arguments.count);
    Eigen::ArrayXd visits = Eigen::ArrayXd::Zero(bins);
    for (int step = 0; step < arguments.steps; ++step) {
        forces.row(2) = centres.row(2).unaryExpr(&upward_force);
        centres +=
            time_step * mobility.apply(forces) + std::sqrt(2 * time_step) * mobility.random_motion(step);
        if (with_drift) centres += time_step * mobility.divergence(noise());
        centres.row(2) = centres.row(2).cwiseAbs();
        mobility.set_points(centres);
        for (const double z : centres.row(2))
            if (10 * step >= arguments.steps - 1 && z < bins * bin_width)
                ++visits[static_cast<int>(z / bin_width)];
    }
    return visits / visits.sum();
}

/// The largest difference between two cumulative distributions.
double distance(const Eigen::ArrayXd& a, const Eigen::ArrayXd& b) {
    double largest = 0;
    for (int bin = 1; bin < bins; ++bin) largest = std::max(largest, std::abs((a - b).head(bin).sum()));
    return largest;
}

void compare(const example::Arguments& arguments) {
    const Eigen::ArrayXd exact = gibbs_boltzmann();
    const Eigen::ArrayXd with = simulate(arguments, true);
    const Eigen::ArrayXd without = simulate(arguments, false);
    Eigen::MatrixXd table(bins, 4);
    table << Eigen::VectorXd::LinSpaced(bins, bin_width / 2, (bins - 0.5) * bin_width), exact / bin_width,
        with / bin_width, without / bin_width;
    example::write_csv(arguments.folder / "heights.csv", "height,gibbs_boltzmann,with_drift,without_drift",
                       table.transpose());
    std::cout << "distance from Gibbs-Boltzmann: " << distance(with, exact) << " with the drift, "
              << distance(without, exact) << " without\n";

    const bool is_long_enough =
        static_cast<double>(arguments.count) * arguments.steps >= 4e5 && arguments.steps >= 2000;
    if (is_long_enough && (distance(with, exact) > 0.03 || distance(without, exact) < 0.08))
        throw std::runtime_error("the heights should be within 0.03 with the drift, and beyond 0.08 without");
}

}  // namespace

int main(int argc, char** argv) {
    return example::run({"SPHERES", 10000000, {100, 20000, "brownian"}, compare}, argc, argv);
}
