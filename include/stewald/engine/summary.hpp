#pragma once

#include <cmath>
#include <string>

#include "stewald/engine/sum_to_tolerance.hpp"
#include "stewald/report.hpp"

namespace stewald::detail {

STEWALD_SETUP inline Parameters parameters_of(const SumToTolerance& sum) {
    Parameters p;
    p.memory_bytes = static_cast<std::size_t>(sum.memory().total());
    if (sum.design() == nullptr) return p;
    const Design& design = *sum.design();
    p.method = design.method;
    p.cutoff = design.cutoff;
    p.image_cutoff = sum.problem().traits().wall ? design.image_cutoff : 0;
    if (design.method == Method::gaussian_ewald)
        p.xi = design.xi();
    else
        p.bandwidth = design.bandwidth;
    p.spacing = design.spacing;
    p.window_width = design.width;
    for (int d = 0; d < 3; ++d) {
        p.grid[d] = design.grid[d].nodes;
        p.transform[d] = design.grid[d].size;
    }
    return p;
}

STEWALD_SETUP inline std::string summary_of(const SumToTolerance& sum) {
    const Problem& problem = sum.problem();
    const Geometry& geometry = sum.geometry();
    const Parameters p = parameters_of(sum);
    const bool gaussian = p.method == Method::gaussian_ewald;
    const auto triple = [](const auto& v) { return text({v[0], " x ", v[1], " x ", v[2]}); };

    const Options& options = problem.options;
    const bool wall = problem.traits().wall;
    // clang-format off
    const std::string ewald = text({
        "split      cutoff ", p.cutoff, gaussian ? ", xi " : ", bandwidth ", gaussian ? p.xi : p.bandwidth,
        wall ? ", image cutoff " : "", wall ? TextPiece(p.image_cutoff) : "",
        "\ngrid       ", triple(p.grid), ", spacing ", p.spacing, ", window width ", p.window_width,
        "\ntransform  ", triple(p.transform), "\n"});
    return text({
        "method     ", p.method == Method::direct ? "direct" : gaussian ? "gaussian_ewald" : "prolate_ewald",
        "\ndomain     ", wall ? "half-space" : "free space", problem.periodic() ? ", period " : "",
        problem.periodic() ? triple(options.period).c_str() : "",
        "\npoints     ", static_cast<Index>(geometry.source_count), " sources, ",
        static_cast<Index>(geometry.target_count), " targets",
        "\ntolerance  ", options.gaussian ? "none: parameters set by hand" : TextPiece(options.tolerance), "\n",
        p.method == Method::direct ? "" : ewald.c_str(),
        "memory     ", std::ceil(static_cast<double>(p.memory_bytes) / 1e5) / 10, " MB",
        "\nthreads    ", problem.threads, ", ", lanes, " SIMD lanes each\n"});
    // clang-format on
}

}  // namespace stewald::detail
