#pragma once

// The balls are halved again and again, and a pair belongs to the smallest part that holds both its balls.
// Parts of one size share no ball, so threads can work on their pairs side by side.

#include <algorithm>
#include <bit>
#include <numeric>
#include <vector>

#include "stewald/contacts/near_pairs.hpp"

namespace stewald::detail {

/// Sorts the pairs by their part, and returns where each part starts. Part n has the halves 2n and 2n + 1.
STEWALD_SETUP inline std::vector<Index> sort_into_parts(std::vector<BallPair>& pairs, const BallTree& tree) {
    constexpr std::size_t least_balls = 1000;
    constexpr std::size_t most_leaves = 256;
    const std::size_t count = tree.balls().size();
    const std::size_t leaves = std::bit_floor(std::clamp<std::size_t>(count / least_balls, 1, most_leaves));
    std::vector<std::size_t> leaf(count);
    for (std::size_t i = 0; i < count; ++i) leaf[tree.balls()[i].index] = leaves + i * leaves / count;
    const auto part = [&](const BallPair& pair) {
        return leaf[pair.first] >> std::bit_width(leaf[pair.first] ^ leaf[pair.partner()]);
    };
    std::vector<Index> starts(2 * leaves + 2);
    for (const BallPair& pair : pairs) ++starts[part(pair) + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<BallPair> sorted(pairs.size());
    for (const BallPair& pair : pairs) sorted[starts[part(pair) + 1]++] = pair;
    pairs = std::move(sorted);
    starts.pop_back();
    return starts;
}

/// Sums visit(i) over the items of all parts, from the largest part down or exactly in reverse.
template <class Visit>
double sweep_parts(int threads, const std::vector<Index>& starts, bool forwards, const Visit& visit) {
    std::vector<double> sums(starts.size());
    const int levels = std::countr_zero(starts.size() - 1);
    for (int level = 0; level < levels; ++level) {
        const Index parts = Index{1} << (forwards ? level : levels - 1 - level);
        for_each_task(threads, parts, [&](Index task, int /*worker*/) {
            const Range items = {starts[parts + task], starts[parts + task + 1]};
            double sum = 0;
            for (Index i = 0; i < items.size(); ++i)
                sum += visit(forwards ? items.begin + i : items.end - 1 - i);
            sums[parts + task] = sum;
        });
    }
    return std::accumulate(sums.begin(), sums.end(), 0.0);
}

}  // namespace stewald::detail
