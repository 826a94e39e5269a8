// Spheres of one point with lubrication at the tolerance 1e-3, in applies of Mobility<ForcesAndTorques> on
// the same spheres, timed by turns. Each error is against a solve a hundred times tighter.
//
//     stewald_contacts monolayer|cube [SPHERES]

#include <cstdio>
#include <string>
#include <vector>

#include "hard_spheres.hpp"
#include "stewald/bodies.hpp"
#include "support/promise.hpp"
#include "timing.hpp"

namespace {

constexpr double least_gap = 1e-3;

template <class Domain>
void time_spheres(const Eigen::MatrixXd& centres, const std::array<double, 3>& period) {
    using Bodies = stewald::RigidBodies<Domain>;
    const stewald::Shape sphere = stewald::Shape::sphere(1, 1);
    stewald::Options options = {.tolerance = 1e-3, .threads = 2, .period = period};
    const stewald::Mobility<stewald::ForcesAndTorques, Domain> plain(centres, 1.0, options);
    const Bodies bodies(sphere, centres, {}, options);
    Bodies moving(sphere, centres, {}, options);
    const Eigen::MatrixXd loads = harness::uniform(6, centres.cols(), -1, 1, 2);
    const Eigen::MatrixXd weights = -Eigen::VectorXd::Unit(6, 2).replicate(1, centres.cols());
    Eigen::MatrixXd motion;
    Eigen::MatrixXd settling;
    std::uint64_t seed = 0;
    const std::vector<double> t = bench::by_turns(
        5, {[&] { (void)plain.apply(loads); }, [&] { motion = bodies.motion(loads); },
            [&] { settling = bodies.motion(weights); }, [&] { moving.step(loads, 1e-4, 1, seed++); }});
    options.tolerance /= 100;
    const Bodies exact(sphere, centres, {}, options);
    std::printf(
        "apply %.1f ms; motion %.3f s = %.1f applies, error %.1e; under gravity %.1f, error %.1e; "
        "Brownian step %.1f motions\n",
        1e3 * t[0], t[1], t[1] / t[0], harness::relative_error(motion, exact.motion(loads)), t[2] / t[0],
        harness::relative_error(settling, exact.motion(weights)), t[3] / t[1]);
}

}  // namespace

int main(int argc, char** argv) {
    const std::string kind = argc > 1 ? argv[1] : "";
    const Eigen::Index count = argc > 2 ? std::stol(argv[2]) : 10000;
    if (kind == "monolayer") {
        // With open sides. The gaps to the wall go up to 0.1, evenly in their logarithm.
        const double side = std::sqrt(std::numbers::pi * static_cast<double>(count) / 0.7);
        example::HardSpheres layer(count, {side, side, 0}, least_gap, 1);
        layer.shuffle(100, 0.12);
        layer.centres.row(2) =
            1 + harness::uniform(1, count, std::log(least_gap), std::log(0.1), 5).array().exp();
        time_spheres<stewald::HalfSpace>(layer.centres, {});
    } else if (kind == "cube") {
        example::HardSpheres cube = example::HardSpheres::in_cube(count, 0.45, least_gap);
        cube.shuffle(100, 0.12);
        time_spheres<stewald::FreeSpace>(cube.centres, cube.cell);
    } else {
        std::fprintf(stderr, "usage: stewald_contacts monolayer|cube [SPHERES]\n");
        return 2;
    }
}
