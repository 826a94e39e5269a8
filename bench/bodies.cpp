// The solves of RigidBodies above the wall, in plain applies on the same blobs at the same tolerance, timed
// by turns. Each error is against a solve a hundred times tighter.
//
//     stewald_bodies shells [BODIES]
//     stewald_bodies spheres|ellipsoids BODIES

#include "support/bodies.hpp"

#include <cstdio>
#include <functional>
#include <string>
#include <vector>

#include "support/promise.hpp"
#include "timing.hpp"

namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Bodies = stewald::RigidBodies<stewald::HalfSpace>;

stewald::Options options_for(double tolerance) {
    return {.tolerance = tolerance, .threads = 2, .contacts = stewald::Contacts::none};
}

void time_shells(Index count, Index layers, double spacing, double tolerance) {
    const stewald::Shape shape = harness::shell_of_42();
    const MatrixXd positions = harness::lattice_sites(count, layers, spacing);
    const MatrixXd orientations = harness::random_orientations(count);
    const MatrixXd loads = harness::uniform(6, count, -1, 1, 2);
    const stewald::Mobility<> plain(harness::blobs_at(shape, positions, orientations), shape.blob_radii()[0],
                                    options_for(tolerance));
    const MatrixXd forces = harness::uniform(3, plain.size(), -1, 1, 2);
    const Bodies bodies(shape, positions, orientations, options_for(tolerance));
    const Bodies exact(shape, positions, orientations, options_for(tolerance / 100));
    Bodies moving(shape, positions, orientations, options_for(tolerance));
    MatrixXd motion;
    MatrixXd random;
    std::vector<std::function<void()>> works = {[&] { (void)plain.apply(forces); },
                                                [&] { motion = bodies.motion(loads); }};
    const bool is_brownian = tolerance == 1e-3;
    if (is_brownian) {
        works.emplace_back([&] { random = bodies.random_motion(1); });
        works.emplace_back([&] { moving.step(loads, 1e-3, 1, 1); });
    }
    const std::vector<double> t = bench::by_turns(7, works);
    std::printf("%6ld %7.1f %9.0e %8.1f %7.1f %8.1e", layers, spacing, tolerance, 1e3 * t[0], t[1] / t[0],
                harness::relative_error(motion, exact.motion(loads)));
    if (is_brownian)
        std::printf(" %7.1f %8.1e %7.1f", t[2] / t[0],
                    harness::relative_error(random, exact.random_motion(1)), t[3] / t[0]);
    std::printf("\n");
    std::fflush(stdout);
}

/// At the volume fraction 0.1, on a cubic lattice that is shaken until the gaps go down to 0.05.
void time_suspension(const stewald::Shape& shape, double volume, Index count) {
    constexpr double tolerance = 1e-4;
    const double spacing = std::cbrt(volume / 0.1);
    const double shake = (spacing - 2.05) / 2;
    const MatrixXd positions = harness::lattice_sites(count, std::lround(std::cbrt(count)), spacing) +
                               harness::uniform(3, count, -shake, shake, 1);
    const MatrixXd orientations = harness::random_orientations(count);
    const MatrixXd loads = harness::uniform(6, count, -1, 1, 2);
    const harness::Layout blobs = {harness::blobs_at(shape, positions, orientations), {}};
    const Eigen::VectorXd radii = shape.blob_radii().replicate(count, 1);
    const MatrixXd forces = harness::uniform(3, radii.size(), -1, 1, 2);

    // The peak only grows, so the smaller comes first. It is the plan that the bodies make.
    const double before = bench::peak_megabytes();
    (void)stewald::Mobility<>(blobs.sources, radii, options_for(tolerance / 20)).apply(forces);
    const double of_plan = bench::peak_megabytes() - before;
    const Bodies bodies(shape, positions, orientations, options_for(tolerance));
    const MatrixXd motion = bodies.motion(loads);
    const double of_bodies = bench::peak_megabytes() - before;

    const stewald::Mobility<> plain(blobs.sources, radii, options_for(tolerance));
    const auto stokeslets = harness::make_plan({}, blobs, options_for(tolerance));
    Eigen::Matrix3Xd u;
    const std::vector<double> t =
        bench::by_turns(3, {[&] { (void)bodies.motion(loads); }, [&] { (void)plain.apply(forces); },
                            [&] { stokeslets->apply_into(u, forces); }});
    const MatrixXd exact = Bodies(shape, positions, orientations, options_for(tolerance / 100)).motion(loads);
    std::printf(
        "%ld blobs: motion %.3f s, error %.1e; %.1f applies of the blobs, %.1f of stokeslets; "
        "%.0f MB, %.2f times its plan\n",
        radii.size(), t[0], harness::relative_error(motion, exact), t[0] / t[1], t[0] / t[2], of_bodies,
        of_bodies / of_plan);
}

}  // namespace

int main(int argc, char** argv) {
    constexpr double ball = 4 * std::numbers::pi / 3;
    const std::string kind = argc > 1 ? argv[1] : "";
    const Index count = argc > 2 ? std::stol(argv[2]) : kind == "shells" ? 500 : 10000;
    if (kind == "spheres") {
        time_suspension(stewald::Shape::sphere(1, 33), ball, count);
    } else if (kind == "ellipsoids") {
        time_suspension(stewald::Shape::ellipsoid({1, 0.5, 0.5}), ball / 4, count);
    } else if (kind == "shells") {
        std::printf("layers spacing tolerance apply/ms  motion    error  random    error    step\n");
        for (const Index layers : {1L, std::lround(std::cbrt(count))})
            for (const double spacing : {3.0, 2.1})
                for (const double tolerance : {1e-3, 1e-4, 1e-8})
                    time_shells(count, layers, spacing, tolerance);
    } else {
        std::fprintf(stderr, "usage: stewald_bodies shells|spheres|ellipsoids [BODIES]\n");
        return 2;
    }
}
