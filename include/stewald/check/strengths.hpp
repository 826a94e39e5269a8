#pragma once

#include <algorithm>
#include <vector>

#include "stewald/check/norms.hpp"
#include "stewald/survey/survey.hpp"

namespace stewald::detail {

/// What one set of strengths does on the points, as far as a few passes over the sources can tell.
class Strengths {
public:
    STEWALD_SETUP Strengths(const Problem& whole, const Geometry& points, const Survey& known,
                            const Apply& of, bool can_sum_directly)
        : problem(whole),
          geometry(points),
          survey(known),
          apply(of),
          outputs(of.loops.outputs()),
          can_sum_directly_(can_sum_directly) {
        const Index dimension = apply.loops.dimension();
        const auto squared = [&](Index i) { return Squares{square(apply.strengths[i])}; };
        variance_ = sum_everywhere(problem, geometry.sources->size() * dimension, squared)[0] /
                    (real(dimension) * geometry.source_count);
    }

    /// Of one source's strength.
    [[nodiscard]] double mean_square() const { return variance_ * apply.loops.dimension(); }

    /// Scales a size for random strengths of unit variance to strengths as large as these.
    [[nodiscard]] Squares if_random(const ResultSize& size, double factor = 1) const {
        const double weight = variance_ * square(factor);
        const double derivative = outputs > velocity_outputs ? weight * square(size.derivative) : 0;
        if (outputs == spin_outputs) return {weight * square(size.velocity), derivative, 0};
        // The pressure is one output against the gradient's nine.
        return {weight * square(size.velocity), derivative / 9, derivative};
    }

    [[nodiscard]] std::vector<double> direct_sum(const TargetSample& sample) const {
        return direct_sum_at(problem, geometry, apply, PairSum::exact, sample);
    }

    /// Each member's own U^2.
    [[nodiscard]] STEWALD_SETUP SampledSquares free_squares(const TargetSample& sample) const {
        const std::vector<double> sums =
            direct_sum_at(problem, geometry, apply, PairSum::free_squares, sample);
        SampledSquares squares(sample.size());
        for (Index i = 0; i < std::ssize(sums); ++i)
            squares[i / outputs][quantity_of(static_cast<int>(i % outputs), outputs)] += sums[i];
        return squares;
    }

    /// U^2 over all targets.
    [[nodiscard]] STEWALD_SETUP Squares free_total(const TargetSample& sample,
                                                   const SampledSquares& free) const {
        Squares total = estimated_total(sample, free, -1);
        for (int q = 0; q < 3; ++q)
            total[q] = unless_zero(total[q], geometry.target_count * if_random(survey.flow.typical.free)[q]);
        return total;
    }

    /// The mean U^2 of the quiet targets, given that of their pair terms.
    [[nodiscard]] double quiet_free(double mean, int quantity) const {
        return unless_zero(mean, if_random(survey.flow.quiet.free)[quantity]);
    }

    const Problem& problem;
    const Geometry& geometry;
    const Survey& survey;
    const Apply& apply;
    int outputs;

private:
    /// Every pair term can vanish, as for torques along a line. Only the direct sum then meets a relative
    /// tolerance, so without one U is that of random strengths.
    [[nodiscard]] double unless_zero(double free, double of_random) const {
        return free < 1e-24 * of_random && !can_sum_directly_ ? of_random : free;
    }

    bool can_sum_directly_;
    double variance_ = 0;
};

}  // namespace stewald::detail
