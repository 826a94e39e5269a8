#pragma once

// What the engine hands to a kernel's inner loops.

#include <algorithm>

#include "stewald/loops/lattice.hpp"
#include "stewald/split/smooth_ladder.hpp"

namespace stewald::detail {

/// One pack of targets against a run of sources.
struct DirectTask {
    Vec3<Pack> targets;
    const Point* sources;
    const double* strengths;
    Range range;
    Lattice lattice;  ///< for the sum of squares, which takes the nearest copy of each source
    Pack* sums;       ///< one for each output; overwritten
};

inline constexpr int cluster_size = std::max(4, lanes);

/// One cluster of targets and the clusters of sources near it. Arrays are [cluster][component][slot].
struct NeighbourList {
    static constexpr int capacity = 64;  ///< one bit each in a word

    const SmoothLadder* smooth;
    bool image;
    bool mutual;        ///< the targets act on their neighbours in turn
    double same_point;  ///< see Lattice
    const double* target_positions;
    const double* strengths;  ///< of all clusters of sources
    double* sums;             ///< of the targets
    /// If mutual: the targets' own cluster among the sources or -1, their strengths, and the sums of the
    /// sources.
    Index own;
    const double* target_strengths;
    double* source_sums;
    Index first_source;  ///< where those start
    int count;
    Index sources[capacity];
    const double* positions[capacity];  ///< of each listed cluster
};

/// Green's functions at kz >= 0. The direct ones are real and even, the images' Hermitian.
enum TableColumn { direct_b, direct_h, image_b_re, image_b_im, image_h_re, image_h_im, table_columns };

/// Rows hold interleaved complex numbers, with mode -j at index size - j, so index `size` repeats index 0.
struct Pencil {
    double kx;
    double ky;
    Index size;
    Index modes;  ///< kz >= 0 within the band; at least one pack
    const double* kz;
    const double* window_slope;  ///< w'/w
    const double* tables[table_columns];
    Index stride;
    /// The strengths' components, then the coefficients of 1, kz, kz^2 in the mirrored pressure of z rho.
    const double* in;
    /// Velocity, pressure if wanted, then phi and kz phi, which the caller multiplies by z.
    double* out;
};

}  // namespace stewald::detail
