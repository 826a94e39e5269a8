#pragma once

#include <algorithm>
#include <span>

#include "stewald/engine/kernel_interface.hpp"
#include "stewald/support/boxes.hpp"

namespace stewald::detail {

/// Points `first` onwards, one a lane. Lanes past the end repeat the last point.
inline Vec3<Pack> pack_of(std::span<const Point> points, Index first) {
    Vec3<Pack> x = {};
    for (int lane = 0; lane < lanes; ++lane)
        for (int d = 0; d < 3; ++d) x[d][lane] = points[std::min(first + lane, std::ssize(points) - 1)][d];
    return x;
}

/// Overwrites out[target][output] with the sum over all sources.
STEWALD_SETUP inline void direct_sum(const KernelLoops& loops, PairSum kind, const Points& sources,
                                     const double* strengths, std::span<const Point> targets, double* out,
                                     int threads) {
    const Index count = std::ssize(targets);
    const Index packs = ceil_div(count, lanes);
    const int outputs = loops.outputs();
    if (count == 0) return;
    // Few targets leave the threads idle unless the sources are divided as well.
    const Index pieces = std::clamp<Index>(sources.size() / default_grain, 1, ceil_div(512, packs));
    const Index packs_a_task = ceil_div(4 * default_grain, sources.size() / pieces + 1);
    Buffer<double> partial((pieces - 1) * count * outputs);
    const auto sum_piece = [&](Index task) {
        const Index piece = task / packs;
        const Index first = task % packs * lanes;
        Pack sums[field_outputs];
        loops.direct(kind, {pack_of(targets, first), sources.data(), strengths,
                            share_of(sources.size(), piece, pieces), sums});
        double* to = (piece == 0 ? out : &partial[(piece - 1) * count * outputs]) + first * outputs;
        for (Index lane = 0; lane < std::min<Index>(lanes, count - first); ++lane)
            for (int c = 0; c < outputs; ++c) to[lane * outputs + c] = sums[c][lane];
    };
    for_each_index(threads, packs * pieces, sum_piece, packs_a_task);
    for (Index piece = 1; piece < pieces; ++piece)
        for (Index i = 0; i < count * outputs; ++i) out[i] += partial[(piece - 1) * count * outputs + i];
}

}  // namespace stewald::detail
