#pragma once

#include <memory>

#include "stewald/engine/dense_matrix.hpp"
#include "stewald/engine/engine.hpp"
#include "stewald/engine/ewald_sum.hpp"
#include "stewald/engine/moved_difference.hpp"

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

STEWALD_COMPILED_ONCE void write_matrix(const EngineInterface& engine, const KernelLoops& loops,
                                        const OutputColumns& matrix) {
    const SumToTolerance& sum = static_cast<const Engine&>(engine).sum();
    write_dense(sum.problem(), sum.geometry(), loops, matrix);
}
// NOLINTEND(misc-definitions-in-headers)

}  // namespace stewald::detail
