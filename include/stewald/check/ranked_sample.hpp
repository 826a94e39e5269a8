#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "stewald/check/strengths.hpp"
#include "stewald/support/bucket_sort.hpp"

namespace stewald::detail {

/// A sample that is even in the rank of one quantity of the result, so that it holds the right share of any
/// group of targets with small values. The `largest` stand for themselves, because a few can dominate an l2
/// norm, and the rest are cut into `strata`. Values within a factor 1.2 may rank in any order.
STEWALD_SETUP inline TargetSample ranked_sample(const Strengths& strengths, int quantity, Index strata,
                                                Index largest) {
    constexpr Index bins = 4096;
    const Index count = strengths.geometry.targets->size();
    Buffer<Index> keys(count);
    for_each_index(strengths.problem.threads, count, [&](Index i) {
        const double size =
            squares_at(strengths.apply.out + i * strengths.outputs, strengths.outputs)[quantity];
        keys[i] = static_cast<Index>(std::bit_cast<std::uint64_t>(size) >> 51) % bins;
    });
    const Buckets own = group_by_key(strengths.problem.threads, keys, bins);
    std::vector<double> in_bin(bins);
    for (Index bin = 0; bin < bins; ++bin) in_bin[bin] = real(own[bin].size());
    std::vector<double> on_earlier = in_bin;
    strengths.problem.team->add_up(in_bin);
    strengths.problem.team->add_up_earlier(on_earlier);

    std::vector<Index> indices;
    std::vector<double> weights;
    Index bin = 0;
    double below = 0;
    const auto take = [&](Index rank, Index weight) {
        while (below + in_bin[bin] <= real(rank)) below += in_bin[bin++];
        const Index place = rank - static_cast<Index>(below + on_earlier[bin]);
        indices.push_back(place >= 0 && place < own[bin].size() ? own.items[own[bin].begin + place] : -1);
        weights.push_back(real(weight));
    };
    const auto total = static_cast<Index>(strengths.geometry.target_count);
    const Index rest = std::max<Index>(total - largest, 0);
    strata = std::min(strata, rest);
    for (Index s = 0; s < strata; ++s)
        take(sampled_index(rest, s, strata, 2), share_of(rest, s, strata).size());
    for (Index rank = rest; rank < total; ++rank) take(rank, 1);
    return {strengths.problem, strengths.geometry, std::move(indices), std::move(weights)};
}

/// A lower bound on the mean square over any tenth of the results, which is sharp near `wanted`: for any c,
/// that mean is at least c less the shortfalls below c of all results, shared among the tenth.
STEWALD_SETUP inline Squares least_tenth(const Strengths& strengths, const Squares& wanted) {
    constexpr double c = 3;
    Squares least = sum_everywhere(strengths.problem, strengths.geometry.targets->size(), [&](Index i) {
        Squares shortfall = squares_at(strengths.apply.out + i * strengths.outputs, strengths.outputs);
        for (int q = 0; q < 3; ++q) shortfall[q] = std::max(c * wanted[q] - shortfall[q], 0.0);
        return shortfall;
    });
    const double tenth = real(quiet_among(static_cast<Index>(strengths.geometry.target_count)));
    for (int q = 0; q < 3; ++q) least[q] = std::max(c * wanted[q] - least[q] / tenth, 0.0);
    return least;
}

/// The members of a sample that stand for the quiet tenth of the targets, given the own U^2 of each.
STEWALD_SETUP inline std::vector<Index> quiet_members(const TargetSample& sample, const SampledSquares& free,
                                                      int quantity) {
    std::vector<double> keys;
    double room = 1e-9;
    for (Index s = 0; s < sample.size(); ++s) {
        // A kernel without a pressure in free space has one above the wall.
        keys.push_back(free[s][quantity] > 0 || quantity != 1 ? free[s][quantity] : free[s][2]);
        room += quiet_share * sample.weights[s];
    }
    std::vector<Index> members;
    for (const Index s : ascending(keys)) {
        if ((room -= sample.weights[s]) < 0 && !members.empty()) break;
        members.push_back(s);
    }
    return members;
}

/// The mean of one quantity over some members of a sample.
inline double mean_over(const std::vector<Index>& members, const TargetSample& sample,
                        const SampledSquares& squares, int quantity) {
    double sum = 0;
    double weight = 0;
    for (const Index s : members) {
        sum += sample.weights[s] * squares[s][quantity];
        weight += sample.weights[s];
    }
    return sum / weight;
}

/// The relative error over the quiet tenth, from a sample with its errors, exact values and own U, all
/// squared.
STEWALD_SETUP inline double quiet_error(const Strengths& strengths, const TargetSample& sample,
                                        const SampledSquares& errors, const SampledSquares& exact,
                                        const SampledSquares& free, int quantity) {
    // Among targets with the same U, as symmetry makes them, those with the smaller results count.
    SampledSquares keys = free;
    for (Index s = 0; s < sample.size(); ++s)
        keys[s][quantity] *=
            1 + 1e-6 * exact[s][quantity] / (exact[s][quantity] + free[s][quantity] + 1e-300);
    const std::vector<Index> quiet = quiet_members(sample, keys, quantity);
    const auto mean = [&](const SampledSquares& squares) {
        return mean_over(quiet, sample, squares, quantity);
    };
    const double floor = strengths.quiet_free(mean(free), quantity);
    // Where no pair term reaches a target, any error is infinitely large.
    if (mean(exact) == 0 && floor == 0) return 0;
    return relative_error(mean(errors), mean(exact), floor);
}

}  // namespace stewald::detail
