#pragma once

// Between the caller's arrays and the engine's, which hold the prefactors and are in units of a power of two.
// That keeps the squares in the error check within range.

#include <bit>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "stewald/check/norms.hpp"
#include "stewald/problem/apply.hpp"
#include "stewald/support/stopwatch.hpp"

namespace stewald::detail {

/// Copies the strengths of some sources as one of so many sides, and returns their unit.
STEWALD_SETUP inline double copy_strengths(const Problem& problem, const PointSet& sources,
                                           const Columns& strengths, Workspace& work, Index side = 0,
                                           Index sides = 1) {
    const char* name = problem.traits().has_own_radii ? "loads" : "strengths";
    check_shape(name, strengths, problem.traits().dimension, sources.size());
    std::vector<double> factors(strengths.rows);
    for (int c = 0; c < strengths.rows; ++c)
        factors[c] = problem.kernel->prefactor(c, problem.options.viscosity);
    // Sizes order like their bits, with infinity and NaN last, whatever the compiler's flags.
    const auto largest_in = [&](Range range) {
        std::uint64_t most = 0;
        for (Index c = 0; c < strengths.rows; ++c)
            for (Index i = range.begin; i < range.end; ++i)
                most = std::max(most, bits_of(factors[c] * strengths(c, i)) << 1);
        return most;
    };
    const std::uint64_t bits = reduce_ranges(problem.threads, strengths.count, std::uint64_t{0}, largest_in,
                                             [](std::uint64_t a, std::uint64_t b) { return std::max(a, b); });
    if (bits >> 53 == 0x7ffU) {
        check_finite(name, strengths, problem.threads);
        fail<std::overflow_error>({"the strengths over the viscosity overflow"});
    }
    const double largest = problem.team->largest(std::bit_cast<double>(bits >> 1));
    const double unit = largest > 0 ? std::ldexp(1.0, std::max(std::ilogb(largest), -1000)) : 1;
    const double per_unit = 1 / unit;
    const Index size = strengths.rows * strengths.count;
    double* to = work.strengths.at_least(sides * size) + side * size;
    for_each_index(problem.threads, strengths.count, [&](Index i) {
        for (Index c = 0; c < strengths.rows; ++c)
            to[i * strengths.rows + c] = factors[c] * strengths(c, i) * per_unit * sources.weight(i);
    });
    return unit;
}

/// The same with random strengths, which are the same in every run.
STEWALD_SETUP inline void draw_strengths(const Problem& problem, const PointSet& sources, Workspace& work) {
    const Index rows = problem.traits().dimension;
    double* to = work.strengths.at_least(rows * sources.size());
    for_each_index(problem.threads, rows * sources.size(),
                   [&](Index i) { to[i] = (2 * hash_to_unit(i) - 1) * sources.weight(i / rows); });
}

/// What takes each quantity of a result with these norms to the caller's units.
STEWALD_SETUP inline Squares result_factors(const Problem& problem, double unit, int outputs,
                                            const Squares& result) {
    const Squares factors = {unit, outputs == field_outputs ? unit * problem.options.viscosity : unit, unit};
    for (int q = 0; q < quantities_in(outputs); ++q)
        if (!is_finite(factors[q] * std::sqrt(result[q])))
            fail<std::overflow_error>({"the strengths are so large that the result overflows"});
    return factors;
}

/// From values[target][width] to the caller's matrices, which hold the outputs in turn.
STEWALD_SETUP inline void write_result(const Problem& problem, const PointSet& targets, const double* values,
                                       int width, const Squares& factors, const OutputColumns* outputs) {
    for (Index first = 0; first < width; first += outputs++->rows) {
        const double factor = factors[quantity_of(static_cast<int>(first), width)];
        for_each_index(problem.threads, targets.size(), [&](Index i) {
            for (Index c = 0; c < outputs->rows; ++c)
                (*outputs)(c, i) = factor * targets.weight(i) * values[i * width + first + c];
        });
    }
}

struct Call {
    const KernelLoops& loops;
    Part part;
    std::span<const Columns> strengths;  ///< of each side
    const OutputColumns* outputs;        ///< one for each side, or the three fields of a single one
    bool in_double = false;
};

/// Runs evaluate(apply), which returns the squared norms of each side's result, between the caller's arrays.
template <class Evaluate>
STEWALD_SETUP Timings for_caller(const Problem& problem, const Geometry& geometry, WorkspacePool& pool,
                                 const Call& call, const Evaluate& evaluate) {
    Stopwatch watch;
    Timings timings;
    std::shared_ptr<Workspace> work;
    const PointSet& targets = *geometry.targets;
    const int width = call.loops.outputs();
    const Sides sides = {static_cast<int>(call.strengths.size()),
                         geometry.sources->size() * call.loops.dimension(), targets.size() * width};
    std::vector<Squares> factors;
    const auto sum = [&] {
        require(width != field_outputs || problem.options.derivatives,
                {"fields() needs a plan made with options.derivatives = true"});
        work = pool.borrow();
        std::vector<double> units(sides.count);
        for (int k = 0; k < sides.count; ++k) {
            check_shape("the output", call.outputs[k], problem.traits().outputs, targets.size());
            units[k] = copy_strengths(problem, *geometry.sources, call.strengths[k], *work, k, sides.count);
        }
        double* out = work->result.at_least(sides.count * sides.out_step);
        factors = evaluate(
            {call.loops, call.part, work->strengths.data(), out, *work, timings, call.in_double, sides});
        for (int k = 0; k < sides.count; ++k)
            factors[k] = result_factors(problem, units[k], width, factors[k]);
    };
    Crew::with(problem.threads, [&] {
        problem.team->together(sum);
        for (int k = 0; k < sides.count; ++k)
            write_result(problem, targets, work->result.data() + k * sides.out_step, width, factors[k],
                         call.outputs + k);
    });
    timings.total = watch.lap();
    return timings;
}

}  // namespace stewald::detail
