// Measured error against tolerance, as CSV on standard output.
//
//     stewald_calibrate POINTS[,POINTS...] TOLERANCE[,...] [SET[,...]|all]
//     [prolate|gaussian|patches|AXES] [CASE[,...]]
//
// AXES are the periodic ones, such as y or xz. Without a CASE it takes the singular kernels, but in no slit.

#include <algorithm>
#include <cstdio>
#include <exception>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include "support/eager_patches.hpp"
#include "support/promise.hpp"

namespace {

std::vector<std::string> split_at_commas(const std::string& list) {
    std::vector<std::string> items;
    std::istringstream stream(list);
    for (std::string item; std::getline(stream, item, ',');) items.push_back(item);
    return items;
}

/// A little larger than the points' box, and no thinner than a tenth of its longest side.
std::array<double, 3> cell_around(const harness::Layout& points, const std::string& axes) {
    const Eigen::Array3d sides = points.sources.rowwise().maxCoeff() - points.sources.rowwise().minCoeff();
    const Eigen::Array3d cell = 1.0625 * sides.max(sides.maxCoeff() > 0 ? sides.maxCoeff() / 10 : 1);
    const auto along = [&](int d) { return axes.find("xyz"[d]) != std::string::npos ? cell[d] : 0; };
    return {along(0), along(1), along(2)};
}

/// The cases of these names. A blob's epsilon is a hundredth of the sources' longest side, and a slit's
/// top wall touches the highest point.
std::vector<harness::Case> cases_named(const std::vector<std::string>& names, const harness::Layout& points) {
    std::vector<harness::Case> cases = harness::six_cases();
    if (names.empty()) return cases;
    const double side =
        (points.sources.rowwise().maxCoeff() - points.sources.rowwise().minCoeff()).maxCoeff();
    for (const bool wall : {true, false})
        cases.push_back({harness::Kernel::regularised, wall, (side > 0 ? side : 1) / 100});
    const double highest = std::max(points.sources.row(2).maxCoeff(), points.all_targets().row(2).maxCoeff());
    for (const harness::Kernel kernel :
         {harness::Kernel::stokeslet, harness::Kernel::stresslet, harness::Kernel::rotlet})
        cases.push_back({kernel, true, 0, highest > 0 ? highest : 1});
    std::erase_if(cases, [&](const harness::Case& which) {
        return std::count(names.begin(), names.end(), which.name()) == 0;
    });
    return cases;
}

bool is_axes(const std::string& method) { return method.find_first_not_of("xyz") == std::string::npos; }

void measure(const std::string& set, const harness::Layout& points, const harness::Case& which,
             const std::string& method, double tolerance) {
    if (which.wall && is_axes(method) && method.back() == 'z') return;
    const Eigen::Index count = points.sources.cols();
    const auto row = [&](const char* strengths) {
        std::printf("%s,%s,%s,%td,%g,%s,", set.c_str(), which.name().c_str(), method.c_str(), count,
                    tolerance, strengths);
    };
    try {
        const auto forced =
            method == "gaussian" ? stewald::Method::gaussian_ewald : stewald::Method::prolate_ewald;
        stewald::Options options = harness::options_for(forced, tolerance);
        options.max_memory_bytes = 4'000'000'000;
        if (is_axes(method)) options.period = cell_around(points, method);
        std::optional<harness::EagerPatches> eager;
        if (method == "patches") eager.emplace();
        const auto plan = harness::make_plan(which, points, options);
        for (const char* kind : {"random", "aligned"}) {
            const Eigen::MatrixXd strengths = kind[0] == 'r' ? harness::random_strengths(which, count)
                                                             : harness::aligned_strengths(which, count, 2);
            Eigen::Matrix3Xd u;
            const stewald::Timings timings = plan->apply_into(u, strengths);
            double error = plan->measure_error(strengths, u);
            // A sample can miss an error that is confined to a few targets. Promise knows no blobs.
            if (!is_axes(method) && count <= 10000 && which.kernel != harness::Kernel::regularised)
                error = std::max(error, harness::Promise(which, points, strengths).error_of(u));
            row(kind);
            std::printf("%.3e,%d,%d,%.4f,%d\n", error, timings.repeats, timings.direct > 0 ? 1 : 0,
                        timings.total, *timings.missed != 0 ? 1 : 0);
        }
    } catch (const std::exception& refusal) {
        row("refused");
        std::printf(",,,,\n");
        std::fprintf(stderr, "%s %s %g: %s\n", set.c_str(), which.name().c_str(), tolerance, refusal.what());
    }
    std::fflush(stdout);
}

}  // namespace

int main(int argc, char** argv) {
    if (argc < 3) {
        std::fprintf(stderr,
                     "usage: %s POINTS,... TOLERANCES,... [SETS,...|all] [prolate|gaussian|patches|AXES] "
                     "[CASES,...]\n",
                     argv[0]);
        return 2;
    }
    const std::string sets = argc > 3 ? argv[3] : "all";
    const std::string method = argc > 4 ? argv[4] : "prolate";
    const std::vector<std::string> cases = split_at_commas(argc > 5 ? argv[5] : "");
    std::printf("set,case,method,points,tolerance,strengths,error,repeats,direct,seconds,reported\n");
    for (const std::string& count : split_at_commas(argv[1]))
        for (const std::string& set : sets == "all" ? harness::layout_names() : split_at_commas(sets)) {
            const harness::Layout points = harness::layout(set, static_cast<Eigen::Index>(std::stod(count)));
            for (const harness::Case& which : cases_named(cases, points))
                for (const std::string& tolerance : split_at_commas(argv[2]))
                    measure(set, points, which, method, std::stod(tolerance));
        }
}
