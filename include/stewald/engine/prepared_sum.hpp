#pragma once

#include <memory>
#include <utility>

#include "stewald/engine/large_overlaps.hpp"
#include "stewald/engine/patched_sum.hpp"

namespace stewald::detail {

/// A scheme, with as much as has been built of it.
struct PreparedSum {
    Scheme scheme;
    Tables tables = {};  ///< may be left from earlier points
    std::shared_ptr<const FastSum> sum = nullptr;

    /// For `symmetrised`, see PatchTerms.
    STEWALD_SETUP void build(Problem problem, const Geometry& geometry, MakeFastSum make,
                             bool symmetrised = false) {
        // Work of more core-nanoseconds is worth threads even on a few points.
        constexpr double long_time = 3e7;
        if (scheme.time > long_time) problem.threads = problem.most_threads;
        tables.resize(scheme.patches.size());
        if (scheme.is_nested()) {
            sum = std::make_shared<PatchedSum>(problem, geometry, scheme, make, tables, symmetrised);
        } else {
            sum = make(problem, input_of(geometry), scheme.design, tables[0]);
            tables[0] = sum->operators;
        }
        if (problem.traits().has_large_radii && !scheme.design.is_wide())
            sum = std::make_shared<LargeOverlaps>(problem, geometry, scheme.design, make, sum);
    }
};

}  // namespace stewald::detail
