#pragma once

#include <Eigen/Core>
#include <cmath>
#include <cstdint>

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// Unit normal numbers by Box and Muller's method, since those of the standard library differ between makers.
/// Each purpose has its own stream.
STEWALD_SETUP inline Eigen::VectorXd normal_numbers(Index count, std::uint64_t seed, Index stream) {
    const auto scrambled = [](std::uint64_t key) {
        return static_cast<std::uint64_t>(std::ldexp(hash_to_unit(static_cast<Index>(key)), 53));
    };
    const auto first = static_cast<Index>(scrambled(scrambled(seed) + stream) << 9);
    Eigen::VectorXd numbers(round_up(count, 2));
    for (Index i = 0; i < count; i += 2) {
        const double length = std::sqrt(-2 * std::log(1 - hash_to_unit(first + i)));
        const double angle = 2 * pi * hash_to_unit(first + i + 1);
        numbers.segment<2>(i) << length * std::cos(angle), length * std::sin(angle);
    }
    return numbers.head(count);
}

}  // namespace stewald::detail
