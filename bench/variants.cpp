// Spheres, blobs and periodic cells, each against its plainest relative: the two are applied by turns, and
// the median of the ratios counts. Then the Lanczos iterations of a monolayer.
//
//     stewald_variants [spheres|blobs|periods|lanczos]

#include <cstdio>
#include <functional>
#include <string>

#include "stewald/mobility.hpp"
#include "timing.hpp"

namespace {

using Eigen::MatrixXd;

constexpr Eigen::Index count = 100000;
constexpr double radius = 0.005;  // they fill 5% of the cube

struct Sum {
    std::function<double()> seconds;
    std::function<double()> error;
};

template <class Operator>
Sum sum_of(std::shared_ptr<Operator> sum, const MatrixXd& loads) {
    return {[=] { return bench::best_seconds(1, [&] { (void)sum->apply(loads); }); },
            [=] { return sum->measure_error(loads, sum->apply(loads)); }};
}

Sum plan_of(const harness::Case& which, const std::array<double, 3>& period = {}) {
    return sum_of<harness::AnyPlan>(
        harness::make_plan(which, harness::layout("cube", count), {.threads = 2, .period = period}),
        harness::random_strengths(which, count));
}

template <class Loads>
Sum mobility_of(const Eigen::VectorXd& radii) {
    using Spheres = stewald::Mobility<Loads>;
    MatrixXd loads = harness::uniform(Spheres::dimension, count, -1, 1, 11);
    loads.bottomRows(Spheres::dimension - 3) *= radius;
    return sum_of(std::make_shared<Spheres>(harness::layout("cube", count).sources, radii,
                                            stewald::Options{.threads = 2}),
                  loads);
}

void compare(const char* name, const Sum& variant, const Sum& base) {
    std::vector<double> seconds;
    std::vector<double> ratios;
    for (int pair = -2; pair < 11; ++pair) {
        const double own = variant.seconds();
        const double other = base.seconds();
        if (pair < 0) continue;
        seconds.push_back(own);
        ratios.push_back(own / other);
    }
    std::printf("%-42s %7.1f ms  error %.1e  ratio %.2f\n", name, 1e3 * bench::median(seconds),
                variant.error(), bench::median(ratios));
    std::fflush(stdout);
}

void spheres() {
    const Sum rpy = plan_of({harness::Kernel::rpy, true, radius});
    const Eigen::VectorXd equal = Eigen::VectorXd::Constant(count, radius);
    const Eigen::VectorXd varied = harness::uniform(count, 1, radius / 1.5, 2 * radius / 1.5, 3);
    Eigen::VectorXd few_large = equal;
    few_large.head(20).setConstant(20 * radius);
    compare("forces, over Rpy", mobility_of<stewald::Forces>(equal), rpy);
    compare("torques, over Rpy", mobility_of<stewald::ForcesAndTorques>(equal), rpy);
    compare("radii from 1 to 2, over Rpy", mobility_of<stewald::Forces>(varied), rpy);
    compare("torques and radii from 1 to 2, over Rpy", mobility_of<stewald::ForcesAndTorques>(varied), rpy);
    compare("20 spheres 20 times larger, over Rpy", mobility_of<stewald::Forces>(few_large), rpy);
}

void blobs() {
    const Sum stokeslet = plan_of({});
    compare("epsilon 0.005, over the stokeslet", plan_of({harness::Kernel::regularised, true, 0.005}),
            stokeslet);
    compare("epsilon 0.05, over the stokeslet", plan_of({harness::Kernel::regularised, true, 0.05}),
            stokeslet);
}

void periods() {
    for (const bool wall : {true, false}) {
        const harness::Case which = {harness::Kernel::stokeslet, wall};
        const Sum aperiodic = plan_of(which);
        for (const std::string axes : {"x", "y", "xy", "z", "xz", "yz", "xyz"}) {
            const auto along = [&](char axis) { return axes.find(axis) != std::string::npos ? 1.0 : 0.0; };
            if (wall && along('z') > 0) continue;
            compare((which.name() + ", " + axes + ", over no period").c_str(),
                    plan_of(which, {along('x'), along('y'), along('z')}), aperiodic);
        }
    }
}

void lanczos() {
    for (const Eigen::Index spheres : {1000, 10000, 100000}) {
        // A square lattice with 31% of the area covered, shaken as far as keeps the spheres apart.
        Eigen::Matrix3Xd centres = harness::box(spheres, 1.2, 1.2, 1);
        const auto side = static_cast<Eigen::Index>(std::sqrt(static_cast<double>(spheres)));
        for (Eigen::Index i = 0; i < spheres; ++i) {
            const Eigen::Index row = i / side;
            centres.col(i) +=
                Eigen::Vector3d(3.2 * static_cast<double>(i % side), 3.2 * static_cast<double>(row), 1);
        }
        for (const double tolerance : {1e-3, 1e-6}) {
            const stewald::Mobility<> mobility(centres, 1.0, {.tolerance = tolerance, .threads = 2});
            int iterations = 0;
            const double seconds = bench::best_seconds(2, [&] {
                (void)mobility.sqrt_apply(harness::uniform(3, spheres, -1, 1, 4),
                                          [&](int iteration, double /*error*/) { iterations = iteration; });
            });
            std::printf("monolayer of %6td, tolerance %.0e: %2d Lanczos iterations in %.3f s\n", spheres,
                        tolerance, iterations, seconds);
        }
    }
}

}  // namespace

int main(int argc, char** argv) {
    bool known = false;
    for (const auto& [name, study] :
         {std::pair{"spheres", &spheres}, {"blobs", &blobs}, {"periods", &periods}, {"lanczos", &lanczos}})
        if (argc == 1 || argv[1] == std::string(name)) {
            study();
            known = true;
        }
    if (!known) std::fprintf(stderr, "usage: %s [spheres|blobs|periods|lanczos]\n", argv[0]);
    return known ? 0 : 2;
}
