#pragma once

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// The fitted numbers of the cost model, in core-nanoseconds unless they are ratios; only their ratios
/// matter. docs/models.md has the formulas, and `stewald_fit_models costs` measures them again.
struct CostConstants {
    /// Vector arithmetic, relative to four lanes.
    double vector_cost = lanes == 2 ? 2.2 : lanes == 4 ? 1 : 0.75;

    double formula = 0.104;  ///< of a pair in one direction, for each component of the strength
    double image_formula_ratio = 2.3;
    double fields_formula_ratio = 6;
    double direct_distance = 0.77;
    double direct_image_ratio = 1.5;  ///< against the pair loop's
    double both_ways_ratio = 0.8;     ///< of a direct sum that computes each pair once
    double pair_distance = 0.83;
    double horner_step = 0.049;
    double degree_slope = 1.2;  ///< of the polynomials, against sqrt(c log(1 / error) / 2.6)
    double pair_search = 0.175;
    double cluster_reach = 0.83;  ///< how far a cluster's pairs pass the cutoff, in sizes of a cluster
    double near_target = 64;
    double image_target = 6;

    double transfer_point = 42;
    double window_node = 3.7;
    double spread_value = 0.065;
    double gather_value = 0.055;
    double transfer_node = 0.32;
    double fields_gather_ratio = 3.2;

    double butterfly = 0.185;  ///< for each point of a line and unit of Factoring::work
    double row_point = 2.3;    ///< the copies and transposes around a transform along x, for each point
    double plane_point = 0.6;
    double free_point = 0.22;  ///< along z, with the scaling
    double wall_point = 0.39;

    // These three are set by hand.
    double sphere_formula_ratio = 1.8;
    double patch = 4e6;         ///< what a patch must save to be worth making its tables
    double border_ratio = 1.4;  ///< of the pairs of targets around a patch, which also act on its points
};

inline constexpr CostConstants cost_constants;

}  // namespace stewald::detail
