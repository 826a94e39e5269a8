#pragma once

#include <algorithm>

#include "stewald/kernels/pair_terms.hpp"
#include "stewald/loops/pair_loop.hpp"

namespace stewald::detail {

/// Sums of_pair(x, y, s) over the sources, in blocks so that rounding grows slowly with their number.
template <int Dimension, class OfPair>
STEWALD_INLINE void sum_over_sources(const DirectTask& task, const OfPair& of_pair) {
    using Sum = decltype(of_pair(task.targets, task.targets, Vec<Pack, Dimension>{}));
    constexpr Index block = 256;
    Sum total = {};
    for (Index first = task.range.begin; first < task.range.end; first += block) {
        Sum sum = {};
        for (Index j = first; j < std::min(task.range.end, first + block); ++j)
            sum = sum + of_pair(task.targets, broadcast_components<3>(task.sources[j].data(), 1),
                                broadcast_components<Dimension>(task.strengths + j * Dimension, 1));
        total = total + sum;
    }
    std::copy(std::begin(total.entries), std::end(total.entries), task.sums);
}

}  // namespace stewald::detail
