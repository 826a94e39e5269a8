#pragma once

#include "stewald/loops/kernel_interface.hpp"
#include "stewald/problem/part.hpp"
#include "stewald/problem/workspace.hpp"
#include "stewald/report.hpp"

namespace stewald::detail {

/// Right-hand sides that go through the stages together, and how far apart their arrays start.
struct Sides {
    int count = 1;
    Index strengths_step = 0;
    Index out_step = 0;
};

/// One apply on its way through the stages.
struct Apply {
    const KernelLoops& loops;
    Part part;
    const double* strengths;  ///< [source][component]
    double* out;              ///< [target][output]; the stages add to it
    Workspace& work;
    Timings& timings;
    bool in_double = false;  ///< even where the design allows single precision
    Sides sides = {};        ///< several only for a FastSum of one process

    /// Some of its sides.
    [[nodiscard]] Apply from_side(int first, int count = 1) const {
        Apply some = with(strengths + first * sides.strengths_step, out + first * sides.out_step);
        some.sides = {count, sides.strengths_step, sides.out_step};
        return some;
    }

    /// The same apply on other points, with one side.
    [[nodiscard]] Apply with(const double* other_strengths, double* other_out) const {
        return {loops, part, other_strengths, other_out, work, timings, in_double};
    }
};

}  // namespace stewald::detail
