#pragma once

// What the engine hands to a kernel's inner loops.

#include <algorithm>
#include <cstdint>

#include "stewald/kernels/pair_value.hpp"
#include "stewald/loops/lattice.hpp"
#include "stewald/split/smooth_ladder.hpp"

namespace stewald::detail {

/// A target and a source in each lane, and some strengths that the source takes in turn.
struct PairTask {
    const Body& target;
    const Body& source;
    const Pack* strengths;  ///< [strength][component]
    Index count;
    Pack* values;  ///< [strength][output]
};

/// One target against packs of sources, between two walls.
struct SlitTask {
    double height;
    const Body& target;
    const Body* sources;
    const Pack* strengths;  ///< [pack][component]
    Index stride;           ///< of those
    Index count;
    Pack* values;  ///< [pack][output]; overwritten
};

/// One pack of targets against a run of sources.
struct DirectTask {
    Vec3<Pack> targets;
    Pack target_radii;
    const Point* sources;
    const double* source_radii;  ///< null if points have none, here and below
    const double* strengths;
    Range range;
    Lattice lattice;  ///< for the sum of squares, which takes the nearest copy of each source
    Pack* sums;       ///< one for each output; overwritten
};

/// Two runs of points that act on each other. Arrays are [cluster][component][slot].
struct MutualTask {
    static constexpr Index capacity = 48;  ///< points in `few`

    const double* positions;
    const double* radii;
    const double* strengths;
    double* sums;
    Range many;  ///< clusters
    Range few;   ///< the same as `many`, or apart from it
};

inline constexpr int cluster_size = std::max(4, lanes);

/// One cluster of targets and the clusters of sources near it. Arrays are [cluster][component][slot], and
/// strengths and sums hold the components of one right-hand side after those of another.
struct NeighbourList {
    static constexpr int capacity = 64;

    const SmoothLadder* smooth;  ///< null for the overlaps of large spheres alone
    bool image;
    bool mutual;  ///< the targets act on their neighbours in turn
    int sides = 1;
    double same_point;  ///< see Lattice
    const double* target_positions;
    const double* target_radii;
    const double* target_strengths;  ///< if mutual
    Pack* sums;                      ///< [side][target][output], still to be summed over the lanes

    /// The arrays of a listed cluster.
    struct Sources {
        const double* positions;
        const double* radii;
        const double* strengths;
        double* sums;  ///< if mutual
    };
    Sources sources[capacity];

    /// One target and one pack of sources that reaches it, as 8 (listed cluster) + (first slot of the pack) *
    /// cluster_size / lanes + (slot of the target).
    using Meeting = std::uint16_t;
    int count;
    Meeting meetings[8 * capacity + 8];
    /// They come in one run for each remainder modulo 8.
    int run_ends[8];
};

/// Green's functions at kz >= 0. The direct ones are real and even, the images' Hermitian.
enum TableColumn { direct_b, direct_h, image_b_re, image_b_im, image_h_re, image_h_im, table_columns };

/// One complex number in each lane.
using Modes = Complex<Pack>;
inline constexpr Index doubles_per_modes = 2 * Index{lanes};

// Compilers copy a whole struct by way of the stack.
STEWALD_INLINE Modes load(const Modes* from) { return {from->re, from->im}; }

STEWALD_INLINE void store(Modes* to, const Modes& value) {
    to->re = value.re;
    to->im = value.im;
}

/// The grids of a far field, and the further lines that the wall's factors y3 and x3 need in each pencil.
struct GridCounts {
    int in;
    int out;
    int moments;  ///< of z times the strengths
    int lifted;   ///< that z multiplies after their inverse transform

    /// The grids that come back take the room of those that went in.
    [[nodiscard]] constexpr int most() const { return std::max(in, out); }
};

/// Lines along z with one kx, and a ky in each lane.
struct Pencil {
    Vec3<Pack> across;  ///< the wave vector at kz = 0
    Point direction;    ///< of the lines, which is vertical above the wall
    const double* kz;
    const double* window_slope;  ///< w'/w
    Index modes;                 ///< kz >= 0 within the band
    const Pack* tables[table_columns];

    Index nodes;
    const double* heights;
    Modes* columns;  ///< [grid][node]: the strengths, and in the end the flow
    Index column_stride;

    /// A forward transform leaves mode j at mode_places[j], and an inverse one node z at node_places[z].
    Index size;
    const Index* mode_places;
    const Index* node_places;
    Modes* in;   ///< the grids, then the moments
    Modes* out;  ///< the grids, then the lifted lines
    Index stride;
};

/// The engine transforms the lines between these.
enum class PencilStep { fill_lines, scale, fill_columns };

}  // namespace stewald::detail
