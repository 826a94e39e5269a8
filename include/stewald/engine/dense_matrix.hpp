#pragma once

#include <vector>

#include "stewald/direct/direct_sum.hpp"

namespace stewald::detail {

/// The exact term of every pair, with the outputs of each target in consecutive rows, and the components of
/// each source in consecutive columns. Not for periodic cells.
STEWALD_SETUP inline void write_dense(const Problem& problem, const Geometry& geometry,
                                      const KernelLoops& loops, const OutputColumns& matrix) {
    const PointSet& sources = *geometry.sources;
    const PointSet& targets = *geometry.targets;
    const int dimension = loops.dimension();
    const int outputs = loops.outputs();
    const TargetSpan span(targets.points);
    // The loops read the strength of source j at j * dimension.
    std::vector<double> strengths(sources.size() * dimension);
    const auto write_columns = [&](Index j) {
        Pack sums[field_outputs];
        for (int c = 0; c < dimension; ++c) {
            strengths[j * dimension + c] =
                problem.kernel->prefactor(c, problem.options.viscosity) * sources.weight(j);
            for (Index first = 0; first < targets.size(); first += lanes) {
                loops.direct(PairSum::exact, span.task(first, geometry, {j, j + 1}, strengths.data(), sums));
                for (Index i = first; i < std::min(first + lanes, targets.size()); ++i)
                    for (int row = 0; row < outputs; ++row) {
                        const double entry = targets.weight(i) * sums[row][i - first];
                        if (!is_finite(entry))
                            fail<std::overflow_error>({"some points are so close that the kernel overflows"});
                        matrix(i * outputs + row, j * dimension + c) = entry;
                    }
            }
            strengths[j * dimension + c] = 0;
        }
    };
    for_each_index(problem.threads, sources.size(), write_columns, 16);
}

}  // namespace stewald::detail
