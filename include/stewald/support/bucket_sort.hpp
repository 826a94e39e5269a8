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

STEWALD_SETUP inline Buckets group_by_key(int threads, const Buffer<Index>& keys, Index bucket_count) {
    Buckets buckets{Buffer<Index>(bucket_count + 1), Buffer<Index>(keys.size())};
    Buffer<Index> place(keys.size());
    for_each_index(threads, bucket_count, [&](Index b) { buckets.starts[b] = 0; });
    for_each_index(threads, keys.size(), [&](Index i) {
        place[i] = __atomic_fetch_add(&buckets.starts[keys[i]], 1, __ATOMIC_RELAXED);
    });
    running_total(threads, buckets.starts.data(), bucket_count);
    for_each_index(threads, keys.size(),
                   [&](Index i) { buckets.items[buckets.starts[keys[i]] + place[i]] = i; });
    // The places above depend on thread timing; the result must not.
    Index* items = buckets.items.data();
    const auto sort_bucket = [&](Index b) { std::sort(items + buckets[b].begin, items + buckets[b].end); };
    for_each_index(threads, bucket_count, sort_bucket, 32);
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
