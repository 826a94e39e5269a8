// The experiments of Srinivasan and Tornberg (2018), as CSV files in the folder given.

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <vector>

#include "support/paper.hpp"
#include "timing.hpp"

namespace {

using harness::Case;
using stewald::Method;

std::ofstream table(const std::filesystem::path& folder, const char* name, const char* header) {
    std::cout << name << std::endl;
    std::ofstream file;
    file.exceptions(std::ios::failbit | std::ios::badbit);
    file.open(folder / name);
    file << header << '\n';
    return file;
}

void truncation_errors(const std::filesystem::path& folder) {
    std::ofstream real = table(folder, "real_space.csv", "case,x,measured,estimate");
    std::ofstream fourier = table(folder, "fourier_space.csv", "case,x,measured,estimate");
    for (const Case& which : harness::six_cases()) {
        const harness::RealSpaceExperiment in_real_space(which);
        for (int step = 1; step <= 15; ++step) {
            const auto [measured, estimate] = in_real_space.at(0.1 * step);
            real << which.name() << ',' << 0.1 * step << ',' << measured << ',' << estimate << '\n';
        }
        const harness::FourierExperiment in_fourier_space(which);
        for (int intervals = 8; intervals <= 50; intervals += 3) {
            const auto [measured, estimate] = in_fourier_space.at(intervals);
            fourier << which.name() << ',' << harness::FourierExperiment::k_max_over_xi(intervals) << ','
                    << measured << ',' << estimate << '\n';
        }
    }
}

void errors_over_sets(const std::filesystem::path& folder) {
    std::ofstream file = table(folder, "random_sets.csv", "case,set,error");
    for (const Case& which : harness::six_cases()) {
        std::vector<double> errors(harness::random_sets);
        for (int set = 0; set < harness::random_sets; ++set) {
            errors[set] = harness::error_at_paper_settings(which, set);
            file << which.name() << ',' << set << ',' << errors[set] << '\n';
        }
        const auto [least, most] = std::minmax_element(errors.begin(), errors.end());
        std::cout << "  " << which.name() << ": " << *least << " to " << *most << std::endl;
    }
}

void run_times(const std::filesystem::path& folder) {
    constexpr double density = 2500;
    std::ofstream file =
        table(folder, "run_times.csv", "case,method,points,error,plan,total,near,spread,fft,scale,gather");
    for (const Eigen::Index count : {312, 625, 1250, 2500, 5000, 10000, 20000, 40000, 80000}) {
        const double side = std::cbrt(static_cast<double>(count) / density);
        const harness::Layout points = {harness::box(count, side, side, side), {}};
        for (const Case& which : harness::six_cases()) {
            const Eigen::MatrixXd strengths = harness::paper_strengths(which, count).values;
            const auto run = [&](const char* method, const stewald::Options& options) {
                stewald::detail::Stopwatch watch;
                const auto plan = harness::make_plan(which, points, options);
                const double planning = watch.lap();
                const auto [t, error] = bench::best_apply(*plan, strengths, count <= 5000 ? 7 : 2);
                file << which.name() << ',' << method << ',' << count << ',' << error << ',' << planning
                     << ',' << t.total << ',' << t.near_field << ',' << t.spread << ',' << t.fft << ','
                     << t.scale << ',' << t.gather << '\n';
            };
            if (count <= 20000) run("direct", harness::options_for(Method::direct));
            run("paper", harness::by_hand(harness::paper_settings(which)));
            run("default", harness::options_for(Method::prolate_ewald, 5e-9));
        }
    }
}

}  // namespace

int main(int argc, char** argv) {
    if (argc != 2) {
        std::cerr << "usage: " << argv[0] << " FOLDER\n";
        return 2;
    }
    std::filesystem::create_directories(argv[1]);
    truncation_errors(argv[1]);
    errors_over_sets(argv[1]);
    run_times(argv[1]);
}
