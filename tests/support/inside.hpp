#pragma once

#include "stewald/engine/engine.hpp"
#include "support/any_plan.hpp"

namespace harness {

/// For tests and benchmarks that look inside a plan.
inline const stewald::detail::SumToTolerance& inside(const AnyPlan& plan) {
    return static_cast<const stewald::detail::Engine&>(plan.engine()).sum();
}

/// Holding the pointers keeps their addresses from being used again.
inline stewald::detail::Tables tables_of(const AnyPlan& plan) {
    return inside(plan).refinements()->first()->main.tables;
}

}  // namespace harness
