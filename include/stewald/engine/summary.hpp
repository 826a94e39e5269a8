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
    p.image_cutoff = sum.problem().traits().wall && !design.is_wide() ? design.image_cutoff : 0;
    if (design.method == Method::gaussian_ewald)
        p.xi = design.xi();
    else
        p.bandwidth = design.bandwidth;
    p.spacing = design.spacing;
    p.window_width = design.width;
    for (const Axis& axis : design.grid.axes) {
        p.grid[axis.along] = axis.nodes;
        p.transform[axis.along] = axis.size;
    }
    return p;
}

/// A line for each level below the top.
STEWALD_SETUP inline std::string levels_of(const Scheme& layout) {
    const int levels = layout.levels();
    std::string lines = text({"levels     ", levels, ", with ", layout.patches.size() - 1,
                              layout.patches.size() == 2 ? " patch" : " patches", " below the top grid\n"});
    for (int level = 1; level < levels; ++level) {
        Index count = 0;
        double targets = 0;
        double nodes = 0;
        double least = unbounded;
        double most = 0;
        for (const Patch& patch : layout.patches) {
            if (patch.level != level) continue;
            ++count;
            targets += patch.target_count;
            nodes +=
                real(patch.design.grid[0].nodes * patch.design.grid[1].nodes * patch.design.grid[2].nodes);
            least = std::min(least, patch.design.cutoff);
            most = std::max(most, patch.design.cutoff);
        }
        lines += text({"  level ", level, "  ", count, count == 1 ? " patch, " : " patches, ",
                       static_cast<Index>(targets), " targets, ", static_cast<Index>(nodes),
                       " nodes, cutoff ", least, most > least ? text({" to ", most}) : "", "\n"});
    }
    return lines;
}

STEWALD_SETUP inline std::string summary_of(const SumToTolerance& sum) {
    const Problem& problem = sum.problem();
    const Geometry& geometry = sum.geometry();
    const Parameters p = parameters_of(sum);
    const bool gaussian = p.method == Method::gaussian_ewald;
    const auto triple = [](const auto& v) { return text({v[0], " x ", v[1], " x ", v[2]}); };

    const Choice& choice = sum.choice();
    const Options& options = problem.options;
    const bool wall = problem.traits().wall;
    // clang-format off
    const std::string ewald = text({
        "split      cutoff ", p.cutoff, gaussian ? ", xi " : ", bandwidth ", gaussian ? p.xi : p.bandwidth,
        p.image_cutoff > 0 ? text({", image cutoff ", p.image_cutoff}) : "",
        choice.ewald && choice.ewald->design.is_wide() ? ", whole pairs and the Hele-Shaw flow beyond" : "",
        choice.ewald && choice.ewald->design.has_second_grid() ? ", the correction on a second grid" : "",
        "\ngrid       ", triple(p.grid), ", spacing ", p.spacing, ", window width ", p.window_width,
        choice.ewald && choice.ewald->design.single ? ", in single precision" : "",
        choice.ewald && choice.ewald->design.grid.turn.is_set ? ", turned along the points" : "",
        "\ntransform  ", triple(p.transform), "\n"});
    return text({
        "method     ", p.method == Method::direct ? "direct" : gaussian ? "gaussian_ewald" : "prolate_ewald",
        "\ndomain     ", problem.has_top() ? text({"slit of height ", options.height}) : wall ? "half-space" : "free space",
        problem.periodic() ? ", period " : "",
        problem.periodic() ? triple(options.period).c_str() : "",
        "\npoints     ", static_cast<Index>(geometry.source_count), " sources, ",
        static_cast<Index>(geometry.target_count), " targets",
        "\ntolerance  ", options.gaussian ? "none: parameters set by hand" : TextPiece(options.tolerance), "\n",
        p.method == Method::direct ? "" : ewald.c_str(),
        choice.ewald && choice.ewald->levels() > 1 ? levels_of(*choice.ewald) : "",
        choice.slowed_by.empty() ? "" : text({"slowed     ", choice.slowed_by, "\n"}),
        "memory     ", std::ceil(static_cast<double>(p.memory_bytes) / 1e5) / 10, " MB",
        "\nthreads    ", problem.threads, ", ", lanes, " SIMD lanes each\n"});
    // clang-format on
}

}  // namespace stewald::detail
