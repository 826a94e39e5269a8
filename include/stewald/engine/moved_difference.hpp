#pragma once

// The derivative of M w as the spheres move along w, by a central difference. Both sides take the same design
// and tables. The error of the sum then changes smoothly between them, but for the pairs that cross the
// cutoff.

#include <vector>

#include "stewald/engine/caller_units.hpp"
#include "stewald/engine/sum_to_tolerance.hpp"

namespace stewald::detail {

class MovedDifference {
public:
    MovedDifference(const SumToTolerance& sum, const KernelLoops& loops, const Columns& w, Workspace& work)
        : sum_(sum),
          problem_(sum.problem()),
          spheres_(*sum.geometry().sources),
          loops_(loops),
          w_(w),
          work_(work) {}

    STEWALD_SETUP void write(const OutputColumns& out) {
        double farthest = 0;
        double least_radius = unbounded;
        for (Index i = 0; i < w_.count; ++i) {
            farthest = std::max({farthest, std::abs(w_(0, i)), std::abs(w_(1, i)), std::abs(w_(2, i))});
            least_radius = std::min(least_radius, spheres_.points.radii[i]);
        }
        std::vector<double> slope(w_.rows * w_.count);
        if (problem_.traits().wall && farthest > 0)
            slope = to_one_per_cent(move_share * least_radius, farthest);
        for (const double value : slope)
            if (!is_finite(value))
                fail<std::overflow_error>({"the noise is so large that the result overflows"});
        for (Index i = 0; i < std::ssize(slope); ++i) out(i % w_.rows, i / w_.rows) = slope[i];
    }

private:
    /// Of the least radius. The mobility has kinks, at a height of one radius for instance, that few moves
    /// may straddle.
    static constexpr double move_share = 2e-5;
    static constexpr double first_error = 1e-7;
    static constexpr double wanted_error = 2e-3;

    [[nodiscard]] STEWALD_SETUP std::vector<double> to_one_per_cent(double move, double farthest) const {
        const Refinements* refinements = sum_.refinements();
        if (refinements == nullptr) return difference(nullptr, move / farthest).slope;
        RefinementPtr refinement = refinements->first();
        std::vector<double> slope;
        for (double excess = refinement->main.scheme.error / first_error;;) {
            const RefinementPtr finer = refinements->finer(*refinement, excess, true);
            if (!finer && !slope.empty()) return slope;
            if (finer && sum_.prefers_direct(*finer)) return difference(nullptr, move / farthest).slope;
            if (finer) refinement = refinements->built(*finer);
            Difference found = difference(&refinement->main, move / farthest);
            slope = std::move(found.slope);
            // The error's own slope, and its jumps: a typical move takes 3 move / cutoff of the pairs across.
            const Scheme& scheme = refinement->main.scheme;
            const double cutoff = scheme.finest_cutoff();
            const double gain = scheme.design.bandwidth / cutoff + std::sqrt(12 / (move * cutoff));
            excess = scheme.error * gain * farthest / 4 * found.size_over_slope / wanted_error;
        }
    }

    struct Difference {
        std::vector<double> slope;
        double size_over_slope;  ///< of the velocities
    };

    /// Without a prepared sum, by the direct one.
    [[nodiscard]] STEWALD_SETUP Difference difference(const PreparedSum* prepared, double step) const {
        const std::vector<double> ahead = product(prepared, step / 2);
        std::vector<double> slope = product(prepared, -step / 2);
        double sizes = 0;
        double slopes = 1e-300;
        for (Index i = 0; i < std::ssize(slope); ++i) {
            slope[i] = (ahead[i] - slope[i]) / step;
            sizes += i % w_.rows < 3 ? square(ahead[i]) : 0;
            slopes += i % w_.rows < 3 ? square(slope[i]) : 0;
        }
        return {slope, std::sqrt(sizes) / std::sqrt(slopes)};
    }

    [[nodiscard]] STEWALD_SETUP std::vector<double> product(const PreparedSum* prepared, double step) const {
        const auto moved = std::make_shared<const PointSet>(spheres_.moved(w_, step));
        const Geometry geometry(problem_, moved, moved);
        const double unit = copy_strengths(problem_, *moved, w_, work_);
        std::vector<double> result(w_.rows * w_.count);
        Timings unused;
        const Apply apply = {loops_, Part::both, work_.strengths.data(), result.data(), work_, unused, true};
        prepared != nullptr ? sum_.refinements()->on(*prepared, geometry)->add(apply)
                            : direct_sum(problem_, geometry, apply);
        for (Index i = 0; i < std::ssize(result); ++i) result[i] *= unit * moved->weight(i / w_.rows);
        return result;
    }

    const SumToTolerance& sum_;
    const Problem& problem_;
    const PointSet& spheres_;
    const KernelLoops& loops_;
    const Columns& w_;
    Workspace& work_;
};

}  // namespace stewald::detail
