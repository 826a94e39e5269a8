#pragma once

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// The fitted numbers of the error model. docs/models.md has the formulas, and `stewald_fit_models errors`
/// measures them again. A "level" multiplies its whole term.
struct ErrorConstants {
    double split_level = 1.7;
    double split_b_weight = 0.68;  ///< B's multiplier over H's at the edge of the band, over c
    double delta_gain = 1.05;      ///< over sqrt(c), for each derivative of the split's jump
    double peak_share = 0.33;      ///< of the cutoff, within which the ringing grows like 1 / r

    double image_level = 3;
    double image_b_weight = 0.5;
    double image_distance_over_height = 3;  ///< of a pair that the image's ringing reaches

    double window_level = 18;
    double main_lobe_discount = 1.3;  ///< in the exponent, against the window's tail
    double alias_wavenumber = 2;      ///< of the modes that alias most, over sqrt(beta) / cutoff
    double long_wave_share = 0.25;    ///< of the flow, that aliases as a whole
    double long_wave_slope = 4;       ///< the gradient's gain on that, over the alias's wavenumber
    double few_neighbours = 4;        ///< within half the cutoff; with fewer, the flow is mostly far field

    double single_level = 3;

    double free_taper_level = 3;
    double wall_taper_level = 15;

    double pair_rounding = 2;
    double table_rounding = 0.08;
    double taper_wavenumber = 12;  ///< of the taper's step, over 1 / padding
    double mean_flow_rounding = 0.15;

    double fit_level = 1.5;
    double fit_slope = 3;  ///< the gradient's gain

    double slit_level = 0.4;
    double slit_slope_level = 4;  ///< for kernels and results with a derivative
    double slit_rounding = 4;
    double slit_mean_rounding = 30;
    double wide_split_level = 2;
    double wide_source_gain = 8;  ///< of a double layer, whose trace is a source
    double wide_single_gain = 30;
    double gaussian_wall_exponent = 2.5;  ///< beyond which the wall's terms lead the error at the cutoff
    double gaussian_truncation_level = 40;
    double gaussian_alias_level = 5;
    double gaussian_padding_level = 0.1;
};

inline constexpr ErrorConstants error_constants;

}  // namespace stewald::detail
