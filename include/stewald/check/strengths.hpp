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

    /// Scales a size for random strengths of unit variance to strengths as large as these, and to all
    /// targets.
    [[nodiscard]] Squares if_random(const ResultSize& size, double factor = 1) const {
        const double weight = variance_ * geometry.target_count * square(factor);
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
        for (int q = 0; q < 3; ++q) total[q] = unless_zero(total[q], if_random(survey.flow.typical.free)[q]);
        return total;
    }

    /// The mean U^2 of the quiet targets, given that of their pair terms.
    [[nodiscard]] double quiet_free(double mean, int quantity) const {
        return unless_zero(mean, if_random(survey.flow.quiet.free)[quantity] / geometry.target_count);
    }

    /// |sum of s|^2 / sum of |s|^2 over the sources around the checked targets: about 1 for random strengths,
    /// and the number of those sources for aligned ones.
    [[nodiscard]] double coherence(double radius) const {
        return coherence(std::vector<double>(survey.checked.size(), radius));
    }

    /// With a radius for each of them.
    [[nodiscard]] STEWALD_SETUP double coherence(const std::vector<double>& radii) const {
        const std::vector<Point>& targets = survey.checked.points;
        const Points& sources = geometry.sources->points;
        const Index width = apply.loops.dimension() + 1;
        const Index size = std::ssize(targets) * width;
        const Index pieces = std::min<Index>(ceil_div(sources.size(), default_grain), 256);
        std::vector<double> sums((pieces + 1) * size);
        for_each_task(problem.threads, pieces, [&](Index piece, int /*worker*/) {
            const Range range = share_of(sources.size(), piece, pieces);
            for (Index first = 0; first < std::ssize(targets); first += lanes)
                add_up_around(first, radii, range, &sums[(piece + 1) * size + first * width]);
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
    /// Every pair term can vanish, as for torques along a line. Only the direct sum then meets a relative
    /// tolerance, so without one U is that of random strengths.
    [[nodiscard]] double unless_zero(double free, double of_random) const {
        return free < 1e-24 * of_random && !can_sum_directly_ ? of_random : free;
    }

    /// Adds |s|^2 and s of the sources near each of a pack of checked targets to sums[target][1 + dimension].
    void add_up_around(Index first, const std::vector<double>& radii, Range range, double* sums) const {
        const Lattice lattice = geometry.lattice;
        const Points& sources = geometry.sources->points;
        const Index dimension = apply.loops.dimension();
        const Vec3<Pack> x = pack_of(survey.checked.points, first);
        Pack reach2 = {};
        for (Index lane = 0; lane < std::min<Index>(lanes, std::ssize(radii) - first); ++lane)
            reach2[lane] = square(radii[first + lane]);
        std::vector<Pack> totals(1 + dimension);
        for (Index j = range.begin; j < range.end; ++j) {
            const Vec3<Pack> r = x - lattice.nearest_copy(x, broadcast_components<3>(sources[j].data(), 1));
            if (less_bits(dot(r, r), reach2) == 0) continue;
            for (Index c = 0; c < dimension; ++c) {
                const Pack s = dot(r, r) < reach2 ? broadcast(apply.strengths[j * dimension + c]) : Pack{};
                totals[0] += s * s;
                totals[1 + c] += s;
            }
        }
        for (Index lane = 0; lane < std::min<Index>(lanes, std::ssize(radii) - first); ++lane)
            for (Index c = 0; c <= dimension; ++c) sums[lane * (1 + dimension) + c] = totals[c][lane];
    }

    bool can_sum_directly_;
    double variance_ = 0;
};

}  // namespace stewald::detail
