#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "stewald/engine/sampled_error.hpp"
#include "stewald/tuning/survey.hpp"

namespace stewald::detail {

/// The squared sizes that an Ewald sum's error is measured against, for one set of strengths.
class StrengthScales {
public:
    StrengthScales(const Problem& problem, const Geometry& geometry, const Survey& survey,
                   const KernelLoops& loops, const double* strengths)
        : problem_(problem),
          geometry_(geometry),
          survey_(survey),
          loops_(loops),
          strengths_(strengths),
          variance_(squares_of(problem, strengths, geometry.sources->size() * loops.dimension(), 1)[0] /
                    (loops.dimension() * geometry.source_count)) {}

    /// Scales a size for random strengths of unit variance to these, and to all targets.
    [[nodiscard]] Squares typical(const ResultSize& size, double factor = 1) const {
        const double weight = variance_ * geometry_.target_count * square(factor);
        const double derivative = loops_.outputs() > velocity_outputs ? weight * square(size.derivative) : 0;
        // The pressure is one output against the gradient's nine.
        return {weight * square(size.velocity), problem_.traits().pressure_order >= 0 ? derivative / 9 : 0,
                derivative};
    }

    /// U^2. Every pair term can vanish, as for torques along a line. Only the direct sum then meets a
    /// relative tolerance, so without one U is that of random strengths. A periodic sum always takes that.
    [[nodiscard]] STEWALD_SETUP Squares free(const TargetSample& sample, bool can_sum_directly) const {
        const Squares of_random = typical(survey_.free);
        if (problem_.periodic()) return of_random;
        const std::vector<double> sums = at(sample, PairSum::free_squares);
        Squares squares =
            sample.cautious_total(-1, [&](Index s, int c) { return sums[s * loops_.outputs() + c]; });
        if (squares[0] < 1e-24 * of_random[0] && !can_sum_directly) squares[0] = of_random[0];
        return squares;
    }

    [[nodiscard]] STEWALD_SETUP std::vector<double> at(const TargetSample& sample, PairSum kind) const {
        std::vector<double> sums(sample.size() * loops_.outputs());
        pooled_direct_sum(problem_, loops_, kind, geometry_.sources->points, strengths_, sample.points(),
                          sums.data());
        return sums;
    }

    /// |sum of s|^2 / sum of |s|^2 over the sources around sampled targets: about 1 for
    /// random strengths, and the number of those sources for aligned ones.
    [[nodiscard]] STEWALD_SETUP double coherence(double radius) const {
        const std::vector<Point> targets = sample_targets(problem_, geometry_, 16);
        const Points& sources = geometry_.sources->points;
        const Index width = loops_.dimension() + 1;
        const Index size = std::ssize(targets) * width;
        const Index pieces = std::min<Index>(ceil_div(sources.size(), default_grain), 256);
        std::vector<double> sums((pieces + 1) * size);
        for_each_task(problem_.threads, pieces, [&](Index piece, int /*worker*/) {
            const Range range = share_of(sources.size(), piece, pieces);
            for (Index first = 0; first < std::ssize(targets); first += lanes) {
                const Vec3<Pack> x = pack_of(targets, first);
                const unsigned in_use = (1U << std::min<Index>(lanes, std::ssize(targets) - first)) - 1;
                for (Index j = range.begin; j < range.end; ++j) {
                    const Pack r2 = periodic_square(x, sources[j], problem_.options.period);
                    for (unsigned close = less_bits(r2, broadcast(square(radius))) & in_use; close != 0;
                         close &= close - 1) {
                        double* to = &sums[(piece + 1) * size + (first + std::countr_zero(close)) * width];
                        for (Index c = 1; c < width; ++c) {
                            to[c] += strengths_[j * (width - 1) + c - 1];
                            to[0] += square(strengths_[j * (width - 1) + c - 1]);
                        }
                    }
                }
            }
        });
        for (Index i = size; i < std::ssize(sums); ++i) sums[i % size] += sums[i];
        problem_.team->add_up(std::span(sums).first(size));
        double together = 0;
        double apart = 1e-300;
        for (Index i = 0; i < size; ++i) i % width == 0 ? apart += sums[i] : together += square(sums[i]);
        return together / apart;
    }

private:
    const Problem& problem_;
    const Geometry& geometry_;
    const Survey& survey_;
    const KernelLoops& loops_;
    const double* strengths_;
    double variance_;
};

/// Judges the Ewald sums of one set of strengths, before and after they are made. Errors are relative to
/// max(|u|, U / 100).
///
/// Beforehand the model tells the error, enlarged by as much as neighbouring strengths could add up. That
/// covers errors confined to a few targets, which a sample can miss. Afterwards exact sums at a few targets
/// measure it. A periodic sum has none, so there the model stands in again.
class ResultCheck {
public:
    STEWALD_SETUP ResultCheck(const Problem& problem, const Geometry& geometry, const Survey& survey,
                              const KernelLoops& loops, const double* strengths, double cutoff,
                              bool can_sum_directly)
        : scales_(problem, geometry, survey, loops, strengths),
          sample_(problem, geometry, nullptr, loops.outputs(), checked_targets),
          scale_(survey.scale),
          outputs_(loops.outputs()),
          periodic_(problem.periodic()),
          can_sum_directly_(can_sum_directly) {
        // Sixteen samples of random strengths can show a coherence of 2 by chance.
        pile_up_ = std::sqrt(std::max(1.0, scales_.coherence(1.2 * cutoff) / 2));
        // Targets away from the sources get the errors of all of them alike.
        if (periodic_ && !geometry.mutual())
            pile_up_ = std::max(pile_up_, std::sqrt(scales_.coherence(HUGE_VAL) / 10));
        size_ = scales_.typical(scale_);
        if (periodic_) return;
        exact_ = scales_.at(sample_, PairSum::exact);
        size_ = sample_.total([&](Index s, int c) { return square(exact_[s * outputs_ + c]); });
    }

    /// What to expect of a sum with the error `modelled` for random strengths. Exact if above `enough`.
    [[nodiscard]] double expected(double modelled, double enough) {
        return relative(scales_.typical(scale_, modelled * pile_up_), size_, enough);
    }

    /// The error of `out`, whose squared norms are `result`. Exact if above `enough`.
    [[nodiscard]] STEWALD_SETUP double found(const double* out, const Squares& result, double modelled,
                                             double enough) {
        if (periodic_) {
            // A strong mean flow leaves its error in the derivatives, to which it adds nothing.
            const double growth = std::sqrt(result[0] / std::max(size_[0], 1e-300));
            return relative(scales_.typical(scale_, modelled * std::max(pile_up_, growth)), result, enough);
        }
        const Squares error = sample_.cautious_total(1, [&](Index s, int c) {
            return square(out[sample_.index(s) * outputs_ + c] - exact_[s * outputs_ + c]);
        });
        // Where the error is much of the result, the sample knows the true size better.
        Squares size = size_;
        for (int q = 0; q < 3; ++q)
            if (result[q] > 16 * error[q]) size[q] = result[q];
        return relative(error, size, enough);
    }

    /// How much of found() is a worst case that may not occur.
    [[nodiscard]] double pile_up() const { return periodic_ ? pile_up_ : 1; }

private:
    static constexpr Index checked_targets = 16;

    /// U takes a pass over the sources, so it is computed only when it can matter.
    STEWALD_SETUP double relative(const Squares& error, const Squares& size, double enough) {
        const double without_floor = relative_error(error, size, {});
        if (without_floor <= enough) return without_floor;
        if (!free_) free_ = scales_.free(sample_, can_sum_directly_);
        return relative_error(error, size, *free_);
    }

    StrengthScales scales_;
    TargetSample sample_;
    ResultSize scale_;
    int outputs_;
    bool periodic_;
    bool can_sum_directly_;
    double pile_up_ = 1;
    std::vector<double> exact_;
    Squares size_ = {};
    std::optional<Squares> free_;
};

}  // namespace stewald::detail
