#pragma once

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// The fitted numbers of the cost model, in core-nanoseconds unless they are ratios; only their ratios
/// matter. docs/models.md has the formulas, and `stewald_fit_models costs` measures them again.
struct CostConstants {
    /// Vector arithmetic, relative to four lanes.
    double vector_cost = lanes == 2 ? 2.2 : lanes == 4 ? 1 : 0.75;

    double formula = 0.134;  ///< of a pair in one direction, for each component of the strength
    double image_formula_ratio = 1.7;
    double fields_formula_ratio = 5.6;
    double direct_distance = 0.72;    ///< set by hand with the next two: the fit favours free space too much
    double direct_image_ratio = 1.5;  ///< against the pair loop's
    double both_ways_ratio = 0.75;    ///< of a direct sum that computes each pair once
    double pair_distance = 0.71;
    double horner_step = 0.049;
    double degree_slope = 1.2;  ///< of the polynomials, against sqrt(c log(1 / error) / 2.6)
    double pair_search = 0.16;
    double cluster_reach = 0.65;  ///< how far a cluster's pairs pass the cutoff, in sizes of a cluster
    double near_target = 71;
    double image_target = 6;

    double transfer_point = 47;
    double window_node = 3.1;
    double spread_value = 0.058;
    double gather_value = 0.056;
    double transfer_node = 0.26;
    double fields_gather_ratio = 2.1;
    double single_point = 34;
    double single_spread_value = 0.066;
    double single_gather_value = 0.028;
    double single_node = 0.34;

    double butterfly = 0.185;  ///< for each point of a line and unit of Factoring::work
    double thin_work = 0.32;   ///< of a ThinTransform, for each node
    double row_point = 2.2;    ///< the copies and transposes around a transform along x, for each point
    double plane_point = 0.54;
    double free_point = 0.23;  ///< along z, with the scaling
    double wall_point = 0.33;

    // These are set by hand.
    double multiply_add = 0.06;  ///< in the products of a ProxyMatrix
    double entry_distance = 5;   ///< of one copy of a pair in its near field
    double entry_formula = 0.7;  ///< and for each entry
    double slit_pair = 8;        ///< sorting a pair in a slit by its distance, and collecting its source
    double slit_term = 0.04;     ///< one term of one of its tabulated functions
    double slit_target = 60;     ///< pairs that cost as much as preparing for a target
    double slit_wave = 5;        ///< one wave of the correction, for each grid and layer
    double sphere_formula_ratio = 1.8;
    double patch = 4e6;         ///< what a patch must save to be worth making its tables
    double border_ratio = 1.4;  ///< of the pairs of targets around a patch, which also act on its points
};

inline constexpr CostConstants cost_constants;

/// What the search for a layout multiplies modelled times by. A plan reads those of the thread that makes it.
struct LayoutPrices {
    double one_grid = 1;  ///< a sum without patches
    double top_grid = 1;  ///< the far field above them
    double patch = 1;     ///< their own
};

inline thread_local LayoutPrices layout_prices;

}  // namespace stewald::detail
