#pragma once

#include "stewald/loops/kernel_interface.hpp"
#include "stewald/problem/part.hpp"
#include "stewald/problem/workspace.hpp"
#include "stewald/report.hpp"

namespace stewald::detail {

/// One apply on its way through the stages.
struct Apply {
    const KernelLoops& loops;
    Part part;
    const double* strengths;  ///< [source][component]
    double* out;              ///< [target][output]; the stages add to it
    Workspace& work;
    Timings& timings;
    bool in_double = false;  ///< even where the design allows single precision

    /// The same apply on other points.
    [[nodiscard]] Apply with(const double* other_strengths, double* other_out) const {
        return {loops, part, other_strengths, other_out, work, timings, in_double};
    }
};

}  // namespace stewald::detail
