#pragma once

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// The fitted numbers of the cost model, in core-nanoseconds unless they are ratios; only their ratios
/// matter. docs/models.md has the formulas, and `stewald_fit_models costs` measures them again.
struct CostConstants {
    /// Vector arithmetic, relative to four lanes.
    double vector_cost = lanes == 2 ? 2.2 : lanes == 4 ? 1 : 0.75;

    double formula = 0.19;  ///< of a pair in one direction, for each component of the strength
    double image_formula_ratio = 3;
    double fields_formula_ratio = 3.5;

    double direct_distance = 1.2;
    double direct_image_ratio = 1.8;  ///< against the pair loop's

    double pair_distance = 0.95;
    double horner_step = 0.055;
    double degree_slope = 0.85;  ///< of the polynomials, against sqrt(c log(1 / error) / 2.6)
    double pair_search = 0.2;
    double cluster_reach = 0.88;  ///< how far a cluster's pairs pass the cutoff, in sizes of a cluster
    double near_target = 90;
    double image_target = 10;

    double transfer_point = 60;
    double window_node = 10;
    double spread_value = 0.085;
    double gather_value = 0.06;
    double fields_gather_ratio = 1.7;

    double line_call = 30;
    double line_point = 0.65;
    double line_butterfly = 0.22;
    double transpose_ratio = 1.3;  ///< of the x and y transforms with their transposes
    double free_scaling = 0.2;
    double wall_scaling = 0.5;
    double pencil_call = 150;

    // These two are set by hand.
    double patch = 4e6;         ///< what a patch must save to be worth making its tables
    double border_ratio = 1.4;  ///< of the pairs of targets around a patch, which also act on its points
};

inline constexpr CostConstants cost_constants;

}  // namespace stewald::detail
