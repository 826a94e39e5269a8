#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "stewald/check/norms.hpp"
#include "stewald/tuning/survey.hpp"

namespace stewald::detail {

/// What one set of strengths does on the points, as far as a few passes over the sources can tell.
class Strengths {
public:
    STEWALD_SETUP Strengths(const Problem& whole, const Geometry& points, const Survey& known,
                            const Apply& of)
        : problem(whole), geometry(points), survey(known), apply(of), outputs(of.loops.outputs()) {
        const Index dimension = apply.loops.dimension();
        const auto squared = [&](Index i) { return Squares{square(apply.strengths[i])}; };
        variance_ = sum_everywhere(problem, geometry.sources->size() * dimension, squared)[0] /
                    (real(dimension) * geometry.source_count);
    }

    /// Scales a size for random strengths of unit variance to strengths as large as these, and to all
    /// targets.
    [[nodiscard]] Squares if_random(const ResultSize& size, double factor = 1) const {
        const double weight = variance_ * geometry.target_count * square(factor);
        const double derivative = outputs > velocity_outputs ? weight * square(size.derivative) : 0;
        // The pressure is one output against the gradient's nine.
        return {weight * square(size.velocity), derivative / 9, derivative};
    }

    [[nodiscard]] std::vector<double> direct_sum(const TargetSample& sample) const {
        return direct_sum_at(problem, geometry, apply, PairSum::exact, sample.points);
    }

    /// Each member's own U^2.
    [[nodiscard]] STEWALD_SETUP SampledSquares free_squares(const TargetSample& sample) const {
        const std::vector<double> sums =
            direct_sum_at(problem, geometry, apply, PairSum::free_squares, sample.points);
        SampledSquares squares(sample.size());
        for (Index i = 0; i < std::ssize(sums); ++i)
            squares[i / outputs][quantity_of(static_cast<int>(i % outputs))] += sums[i];
        return squares;
    }

    /// U^2 over all targets. Every pair term can vanish, as for torques along a line. Only the direct sum
    /// then meets a relative tolerance, so without one U is that of random strengths.
    [[nodiscard]] STEWALD_SETUP Squares free_total(const TargetSample& sample, const SampledSquares& free,
                                                   bool can_sum_directly) const {
        Squares total = estimated_total(sample, free, -1);
        const double of_random = if_random(survey.flow.typical.free)[0];
        if (total[0] < 1e-24 * of_random && !can_sum_directly) total[0] = of_random;
        return total;
    }

    /// |sum of s|^2 / sum of |s|^2 over the sources around the checked targets: about 1 for random strengths,
    /// and the number of those sources for aligned ones.
    [[nodiscard]] STEWALD_SETUP double coherence(double radius) const {
        const std::vector<Point>& targets = survey.checked.points;
        const Points& sources = geometry.sources->points;
        const Index width = apply.loops.dimension() + 1;
        const Index size = std::ssize(targets) * width;
        const Index pieces = std::min<Index>(ceil_div(sources.size(), default_grain), 256);
        std::vector<double> sums((pieces + 1) * size);
        for_each_task(problem.threads, pieces, [&](Index piece, int /*worker*/) {
            const Range range = share_of(sources.size(), piece, pieces);
            const Lattice lattice = geometry.lattice;
            for (Index first = 0; first < std::ssize(targets); first += lanes) {
                const Vec3<Pack> x = pack_of(targets, first);
                const unsigned in_use = (1U << std::min<Index>(lanes, std::ssize(targets) - first)) - 1;
                for (Index j = range.begin; j < range.end; ++j) {
                    const Vec3<Pack> r =
                        x - lattice.nearest_copy(x, broadcast_components<3>(sources[j].data(), 1));
                    for (unsigned close = less_bits(dot(r, r), broadcast(square(radius))) & in_use;
                         close != 0; close &= close - 1) {
                        double* to = &sums[(piece + 1) * size + (first + std::countr_zero(close)) * width];
                        for (Index c = 1; c < width; ++c) {
                            to[c] += apply.strengths[j * (width - 1) + c - 1];
                            to[0] += square(apply.strengths[j * (width - 1) + c - 1]);
                        }
                    }
                }
            }
        });
        for (Index i = size; i < std::ssize(sums); ++i) sums[i % size] += sums[i];
        problem.team->add_up(std::span(sums).first(size));
        double together = 0;
        double apart = 1e-300;
        for (Index i = 0; i < size; ++i) i % width == 0 ? apart += sums[i] : together += square(sums[i]);
        return together / apart;
    }

    const Problem& problem;
    const Geometry& geometry;
    const Survey& survey;
    const Apply& apply;
    int outputs;

private:
    double variance_ = 0;
};

}  // namespace stewald::detail
