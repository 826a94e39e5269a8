#pragma once

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// The error budget. The calibration in docs/accuracy.md tests these together.
struct Margins {
    // Modelled errors of random strengths, as parts of the tolerance.
    double aimed = 0.3;     ///< by the tuner. The rest covers the spread between strengths
    double kept = 0.42;     ///< up to which tables are kept for new points
    double over_aim = 1.6;  ///< by which rounding may take a design past its aim

    // The same for the strengths at hand. For aligned ones that is a worst case, by the gain of each level.
    double aligned_gain = 2;  ///< from which strengths are aligned; random ones show less
    double crowd = 100;       ///< so many sources within a gain's reach are one
    double on_gain = 3.6;     ///< a crowd's error is a single draw, and the model knows only its size
    double predicted = 0.8;   ///< beyond this, a sum starts finer
    double refined = 0.7;     ///< and aims at this

    // Measured errors.
    double accepted = 0.6;  ///< the rest covers the sample's uncertainty
    double cured = 0.15;    ///< the aim of a repeat, low enough that one will do
    double last = 0.8;      ///< accepted if a smaller error would be much slower

    // Errors can gather on a few targets beside each crowd, which a sample can miss.
    double unseen = 0.5;    ///< of the worst case, that is taken to be there whatever the sample shows
    double few_quiet = 4;   ///< multiplies the error of aligned strengths at the survey's quiet targets
    double many_quiet = 2;  ///< and that of a closer look
};

inline constexpr Margins margins;

}  // namespace stewald::detail
