#pragma once

#include <utility>

#include "stewald/models/cost_constants.hpp"

namespace harness {

/// For tests and the calibration, whose point sets must be small enough for the direct sum. While one lives,
/// plans made on its thread take patches wherever the points allow.
class EagerPatches {
public:
    EagerPatches() = default;
    EagerPatches(const EagerPatches&) = delete;
    EagerPatches& operator=(const EagerPatches&) = delete;
    ~EagerPatches() { stewald::detail::layout_prices = before_; }

private:
    stewald::detail::LayoutPrices before_ =
        std::exchange(stewald::detail::layout_prices, {.one_grid = 1e9, .top_grid = 60, .patch = 0.05});
};

}  // namespace harness
