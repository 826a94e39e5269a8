#pragma once

#include <algorithm>

#include "stewald/support/basics.hpp"
#include "stewald/support/buffer.hpp"
#include "stewald/support/crew.hpp"

namespace stewald::detail {

inline int thread_count([[maybe_unused]] int requested) {
#if defined(_OPENMP)
    return requested > 0 ? requested : omp_get_max_threads();
#else
    return 1;
#endif
}

/// Calls body(task, worker) for each task in [0, count), with worker < min(threads, count). The worker only
/// picks scratch memory: results never depend on it, so they repeat bit for bit on any team.
template <class Body>
void for_each_task(int threads, Index count, const Body& body) {
    Job job = {
        [](const void* erased, Index task, int worker) { (*static_cast<const Body*>(erased))(task, worker); },
        &body, count, static_cast<int>(std::min<Index>(threads, count))};
    Crew::complete(threads, job);
}

inline constexpr Index default_grain = 2048;

/// Calls body(i) for each i in [0, count), `grain` of them to a task.
template <class Body>
void for_each_index(int threads, Index count, const Body& body, Index grain = default_grain) {
    for_each_task(threads, ceil_div(count, grain), [&](Index task, int /*worker*/) {
        const Index end = std::min(count, (task + 1) * grain);
        for (Index i = task * grain; i < end; ++i) body(i);
    });
}

STEWALD_SETUP inline void fill_with_zeros(int threads, double* values, Index count) {
    const Index pieces = ceil_div(count, 16 * default_grain);
    for_each_task(threads, pieces, [&](Index piece, int /*worker*/) {
        const Range range = share_of(count, piece, pieces);
        std::fill(values + range.begin, values + range.end, 0.0);
    });
}

/// Folds of_range(range) over fixed pieces of [0, count), in order.
template <class T, class OfRange, class Combine>
T reduce_ranges(int threads, Index count, T result, const OfRange& of_range, const Combine& combine) {
    constexpr Index most_pieces = 512;
    const Index pieces = std::min(most_pieces, ceil_div(count, default_grain));
    Buffer<T> partial(pieces);
    for_each_task(threads, pieces, [&](Index piece, int /*worker*/) {
        partial[piece] = of_range(share_of(count, piece, pieces));
    });
    for (Index piece = 0; piece < pieces; ++piece) result = combine(result, partial[piece]);
    return result;
}

/// The lowest i in [0, count) with is_bad(i), or count.
template <class Predicate>
Index first_index_where(int threads, Index count, const Predicate& is_bad) {
    const auto first_in = [&](Range range) {
        for (Index i = range.begin; i < range.end; ++i)
            if (is_bad(i)) return i;
        return count;
    };
    return reduce_ranges(threads, count, count, first_in, [](Index a, Index b) { return std::min(a, b); });
}

/// Equal pieces of one buffer, one for each worker.
class Scratch {
public:
    Scratch(Buffer<double>& memory, Index workers, Index doubles)
        : stride_(odd_line_stride(doubles + gap)), data_(memory.at_least(workers * stride_)) {}

    [[nodiscard]] double* of(int worker) const { return data_ + worker * stride_; }

private:
    /// A processor prefetches past the end of a strided array, and would take lines from the next worker.
    static constexpr Index gap = 4096;

    Index stride_;
    double* data_;
};

/// The threads of a stage, and the memory that their scratch comes from.
struct Workers {
    int threads;
    Buffer<double>& memory;

    [[nodiscard]] Scratch scratch(Index doubles) const { return {memory, threads, doubles}; }
};

}  // namespace stewald::detail
