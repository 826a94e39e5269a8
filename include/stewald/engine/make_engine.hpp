#pragma once

#include <memory>

#include "stewald/direct/dense_matrix.hpp"
#include "stewald/engine/engine.hpp"
#include "stewald/engine/ewald_sum.hpp"
#include "stewald/engine/moved_difference.hpp"
#include "stewald/engine/periodic_matrix.hpp"
#include "stewald/engine/whitened_sum.hpp"

namespace stewald::detail {

// NOLINTBEGIN(misc-definitions-in-headers): inline, or in the one file of the compiled library
STEWALD_COMPILED_ONCE std::unique_ptr<EngineInterface> make_engine(const Options& options,
                                                                   const KernelModel& kernel) {
    const DefaultArithmetic arithmetic;
    return std::make_unique<Engine>(options, kernel, std::make_shared<Team>(), EwaldSum::make);
}

STEWALD_COMPILED_ONCE void differentiate(const EngineInterface& engine, const KernelLoops& loops,
                                         const Columns& w, const OutputColumns& out) {
    const DefaultArithmetic arithmetic;
    const auto& own = static_cast<const Engine&>(engine);
    MovedDifference(own.sum(), loops, w, *own.borrow_workspace()).write(out);
}

STEWALD_COMPILED_ONCE void with_whitened(const EngineInterface& engine, const KernelLoops& loops,
                                         const std::function<void(const WhitenedSum&)>& use) {
    const auto& own = static_cast<const Engine&>(engine);
    Crew::with(own.sum().problem().threads, [&] {
        if (const double bytes = InverseFactor::bytes(own.sum().problem(), own.source_count());
            bytes > own.spare_bytes())
            fail<std::length_error>({"random_motion needs ", bytes, " bytes of memory, but the sum leaves ",
                                     own.spare_bytes(), " of those allowed (options.max_memory_bytes)"});
        use(Whitened(own.sum(), loops, own.borrow_workspace()));
    });
}

STEWALD_COMPILED_ONCE bool write_matrix(const EngineInterface& engine, const KernelLoops& loops,
                                        const OutputColumns& matrix) {
    const auto& own = static_cast<const Engine&>(engine);
    const Problem& problem = own.sum().problem();
    bool is_by_pairs = true;
    Crew::with(problem.threads, [&] {
        if (problem.periodic())
            is_by_pairs = PeriodicMatrix(own, loops, matrix).write();
        else
            write_dense(problem, own.sum().geometry(), loops, matrix);
    });
    return is_by_pairs;
}
// NOLINTEND(misc-definitions-in-headers)

}  // namespace stewald::detail
