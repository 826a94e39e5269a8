#pragma once

#include <memory>

#include "stewald/engine/engine.hpp"
#include "stewald/slit/slit_sum.hpp"

namespace stewald::detail {

// NOLINTNEXTLINE(misc-definitions-in-headers): inline, or in one file of the compiled library
STEWALD_COMPILED_ONCE std::unique_ptr<EngineInterface> make_slit_engine(const Options& options,
                                                                        const KernelModel& kernel) {
    const DefaultArithmetic arithmetic;
    return std::make_unique<Engine>(options, kernel, std::make_shared<Team>(), SlitSum::make,
                                    std::make_shared<SlitPairs>());
}

}  // namespace stewald::detail
