#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "stewald/direct/direct_sum.hpp"

namespace stewald::detail {

STEWALD_INLINE double finite_entry(double entry) {
    if (!is_finite(entry)) refuse_for_overflow();
    return entry;
}

/// The exact term of every pair, with the outputs of each target in consecutive rows, and the components of
/// each source in consecutive columns. Not for periodic cells.
STEWALD_SETUP inline void write_dense(const Problem& problem, const Geometry& geometry,
                                      const KernelLoops& loops, const OutputColumns& matrix) {
    if (problem.exact_sums) return problem.exact_sums->write(problem, geometry, loops, matrix);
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
                    for (int row = 0; row < outputs; ++row)
                        matrix(i * outputs + row, j * dimension + c) =
                            finite_entry(targets.weight(i) * sums[row][i - first]);
            }
            strengths[j * dimension + c] = 0;
        }
    };
    for_each_index(problem.threads, sources.size(), write_columns, 16);
}

/// Whether the targets are the sources, and the kernel's matrix is symmetric for two points in general
/// position.
STEWALD_SETUP inline bool is_symmetric(Problem problem, const Geometry& geometry, const KernelLoops& loops) {
    const Index size = loops.dimension();
    if (!geometry.mutual() || loops.outputs() != size) return false;
    problem = problem.with({problem.traits().wall});
    problem.exact_sums = nullptr;
    problem.team = std::make_shared<Team>();
    problem.options.period = {};
    double places[] = {0.13, 0.29, 0.17, 0.37, 0.11, 0.43};
    for (double& place : places) place *= std::max(longest_side(geometry.box), 20 * problem.traits().radius);
    const double radii[] = {problem.traits().radius, problem.traits().radius};
    const auto two = std::make_shared<PointSet>(problem, Columns{places, 3, 2, 1, 3}, radii);
    std::vector<double> entries(4 * size * size);
    const OutputColumns matrix = {entries.data(), 2 * size, 2 * size, 1, 2 * size};
    problem.options.viscosity = 1;
    write_dense(problem, {problem, two, two}, loops, matrix);
    double largest = 0;
    double skew = 0;
    for (Index i = 0; i < size; ++i)
        for (Index j = size; j < 2 * size; ++j) {
            largest = std::max(largest, std::abs(matrix(i, j)));
            skew = std::max(skew, std::abs(matrix(i, j) - matrix(j, i)));
        }
    return skew <= 1e-10 * largest;
}

}  // namespace stewald::detail
