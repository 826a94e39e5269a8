// An apply in a slit beside one above a single wall on the same points, by turns. The points fill a square
// slit of so many heights.
//
//     stewald_slit [POINTS [WIDTH...]]

#include <cstdio>
#include <string>
#include <vector>

#include "timing.hpp"

namespace {

void measure(Eigen::Index count, double width, double tolerance, bool is_periodic) {
    constexpr int rounds = 5;
    const harness::Layout points = {harness::box(count, width, width, 1), {}};
    stewald::Options options = bench::on_threads(2, stewald::Method::automatic, tolerance);
    if (is_periodic) options.period = {width, width, 0};
    const auto half_space = harness::make_plan({}, points, options);
    const auto slit = harness::make_plan({.height = 1}, points, options);
    const Eigen::MatrixXd random = harness::random_strengths({}, count);
    const Eigen::MatrixXd along = harness::aligned_strengths({}, count, 0);
    Eigen::Matrix3Xd u[3];
    const std::vector<double> seconds = bench::by_turns(
        rounds, {[&] { half_space->apply_into(u[0], random); }, [&] { slit->apply_into(u[1], random); },
                 [&] { slit->apply_into(u[2], along); }});
    const stewald::Parameters chosen = slit->parameters();
    std::printf(
        "%-8s %5g %9.0e %7.2f %9.1f %8.1e %8.1f %8.1e %6.2f %6.2f %7.2f %8.1e\n",
        is_periodic ? "periodic" : "open", width, tolerance, chosen.cutoff, 1e3 * seconds[0],
        half_space->measure_error(random, u[0]), 1e3 * seconds[1], slit->measure_error(random, u[1]),
        seconds[1] / seconds[0],
        static_cast<double>(chosen.memory_bytes) / static_cast<double>(half_space->parameters().memory_bytes),
        seconds[2] / seconds[1], slit->measure_error(along, u[2]));
    std::fflush(stdout);
}

}  // namespace

int main(int argc, char** argv) {
    const auto count = static_cast<Eigen::Index>(argc > 1 ? std::stod(argv[1]) : 1e5);
    std::vector<std::string> widths(argv + std::min(argc, 2), argv + argc);
    if (widths.empty()) widths = {"1", "10", "30", "100", "300"};
    std::printf(
        "sides    width tolerance  cutoff  wall/ms    error  slit/ms    error   time memory aligned    "
        "error\n");
    for (const bool is_periodic : {false, true})
        for (const std::string& width : widths)
            for (const double tolerance : {1e-4, 1e-8})
                measure(count, std::stod(width), tolerance, is_periodic);
}
