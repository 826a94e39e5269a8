#pragma once

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// The error budget. The calibration in docs/accuracy.md tests these together.
struct Margins {
    // Modelled errors of random strengths, as parts of the tolerance.
    double aimed = 0.3;  ///< by the tuner. The rest covers the spread between strengths
    double kept = 0.42;  ///< up to which tables are kept for new points

    // The same for the strengths at hand. For aligned ones that is a worst case, by the gain of each level.
    double aligned_gain =
        2;                 ///< beyond which strengths count as aligned; random ones show that much by chance
    double crowd = 100;    ///< sources that count for the gain, from which they are a crowd
    double on_gain = 3.6;  ///< one crowd's error is a single draw, of which the model knows only the size
    double predicted = 0.8;  ///< beyond this, a sum starts finer
    double refined = 0.7;    ///< and aims at this

    // Measured errors.
    double accepted = 0.6;  ///< the rest covers the sample's uncertainty
    double last = 0.8;      ///< accepted if a smaller error would be much slower

    // The errors of aligned strengths gather on a few targets beside each crowd, which a sample can miss.
    double unseen = 0.5;    ///< of the worst case, that is taken to be there whatever the sample shows
    double few_quiet = 4;   ///< multiplies the error at the survey's few quiet targets
    double many_quiet = 2;  ///< and that of a closer look
};

inline constexpr Margins margins;

}  // namespace stewald::detail
