#pragma once

#include <array>
#include <cstddef>

#include "stewald/options.hpp"

namespace stewald {

/// What a plan chose. The Ewald fields are zero for the direct sum.
struct Parameters {
    Method method = Method::direct;  ///< never automatic
    double cutoff = 0;
    double image_cutoff = 0;
    double bandwidth = 0;  ///< c of the prolate split
    double xi = 0;         ///< of the Gaussian split
    double spacing = 0;
    int window_width = 0;
    std::array<std::ptrdiff_t, 3> grid = {0, 0, 0};       ///< nodes that the points touch, along its own axes
    std::array<std::ptrdiff_t, 3> transform = {0, 0, 0};  ///< FFT lengths
    std::size_t memory_bytes = 0;                         ///< estimated, with one apply under way
};

/// Wall-clock seconds of one apply, by stage.
struct Timings {
    double direct = 0;
    double near_field = 0;
    double spread = 0;
    double fft = 0;
    double scale = 0;
    double gather = 0;
    double exchange = 0;  ///< between MPI ranks
    double check = 0;     ///< of the result against the tolerance
    double total = 0;
    /// How often the check had the sum done again because it cancelled more than the plan expected.
    int repeats = 0;
    /// Why this apply took a much slower path than the plan had chosen, or an empty string.
    const char* slowed_by = "";
    /// What the result may miss of the promise for the quiet targets, or an empty string.
    const char* missed = "";
};

}  // namespace stewald
