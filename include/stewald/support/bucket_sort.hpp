#pragma once

#include <algorithm>

#include "stewald/support/buffer.hpp"
#include "stewald/support/threads.hpp"

namespace stewald::detail {

/// Items grouped by key: bucket b holds items[starts[b]] to items[starts[b + 1] - 1], ascending.
struct Buckets {
    Buffer<Index> starts;
    Buffer<Index> items;

    [[nodiscard]] Range operator[](Index bucket) const { return {starts[bucket], starts[bucket + 1]}; }
};

/// Replaces values[0..count) by the sums of those before each, and puts the total in values[count].
STEWALD_SETUP inline void running_total(int threads, Index* values, Index count) {
    const Index pieces = std::min<Index>(4 * threads, ceil_div(count, default_grain));
    Buffer<Index> before(pieces);
    for_each_task(threads, pieces, [&](Index piece, int /*worker*/) {
        const Range range = share_of(count, piece, pieces);
        Index sum = 0;
        for (Index i = range.begin; i < range.end; ++i) sum += std::exchange(values[i], sum);
        before[piece] = sum;
    });
    values[count] = 0;
    for (Index piece = 0; piece < pieces; ++piece)
        values[count] += std::exchange(before[piece], values[count]);
    for_each_task(threads, pieces, [&](Index piece, int /*worker*/) {
        const Range range = share_of(count, piece, pieces);
        for (Index i = range.begin; i < range.end; ++i) values[i] += before[piece];
    });
}

/// A counting sort. Each piece of the keys has its own counts, as far as those are no larger than the keys.
STEWALD_SETUP inline Buckets group_by_key(int threads, const Buffer<Index>& keys, Index bucket_count) {
    const Index pieces = std::clamp<Index>(keys.size() / std::max(bucket_count, default_grain), 1, threads);
    Buckets buckets{Buffer<Index>(bucket_count + 1), Buffer<Index>(keys.size())};
    Buffer<Index> places(pieces * bucket_count);
    const auto for_each_piece = [&](const auto& body) {
        for_each_task(threads, pieces, [&](Index piece, int /*worker*/) {
            body(share_of(keys.size(), piece, pieces), &places[piece * bucket_count]);
        });
    };
    for_each_piece([&](Range range, Index* counts) {
        std::fill_n(counts, bucket_count, 0);
        for (Index i = range.begin; i < range.end; ++i) ++counts[keys[i]];
    });
    for_each_index(threads, bucket_count, [&](Index b) {
        Index sum = 0;
        for (Index piece = 0; piece < pieces; ++piece)
            sum += std::exchange(places[piece * bucket_count + b], sum);
        buckets.starts[b] = sum;
    });
    running_total(threads, buckets.starts.data(), bucket_count);
    for_each_piece([&](Range range, Index* next) {
        for (Index i = range.begin; i < range.end; ++i)
            buckets.items[buckets.starts[keys[i]] + next[keys[i]]++] = i;
    });
    return buckets;
}

/// Groups [0, count) by key_of(i), which lies in [0, bucket_count).
template <class KeyOf>
Buckets bucket_sort(int threads, Index count, Index bucket_count, const KeyOf& key_of) {
    Buffer<Index> keys(count);
    for_each_index(threads, count, [&](Index i) { keys[i] = key_of(i); });
    return group_by_key(threads, keys, bucket_count);
}

}  // namespace stewald::detail
