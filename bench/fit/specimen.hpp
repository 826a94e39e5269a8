#pragma once

#include <memory>
#include <string>
#include <vector>

#include "stewald/engine/ewald_sum.hpp"
#include "stewald/stewald.hpp"
#include "support/inside.hpp"

namespace fit {

using namespace stewald::detail;

/// The loops of a kernel. Add a new kernel here and to the harness to fit the models to it.
template <class K>
std::unique_ptr<KernelLoops> loops_of(bool wall, bool derivatives) {
    if (wall && derivatives) return std::make_unique<CompiledLoops<K, true, true>>(K{});
    if (wall) return std::make_unique<CompiledLoops<K, true, false>>(K{});
    if (derivatives) return std::make_unique<CompiledLoops<K, false, true>>(K{});
    return std::make_unique<CompiledLoops<K, false, false>>(K{});
}

/// Points with random strengths of unit variance, on which any design can be run without the tuner or the
/// check.
class Specimen {
public:
    Specimen(const harness::Case& which, const harness::Layout& points, const stewald::Options& options)
        : plan_(harness::make_plan(which, points, options)),
          problem(harness::inside(*plan_).problem()),
          geometry(harness::inside(*plan_).geometry()),
          survey(take_survey(problem, geometry)),
          strengths_(std::sqrt(3.0) * harness::uniform(which.dimension(), points.sources.cols(), -1, 1, 5)),
          loops_(which.kernel == harness::Kernel::stokeslet
                     ? loops_of<stewald::Stokeslet>(which.wall, options.derivatives)
                 : which.kernel == harness::Kernel::stresslet
                     ? loops_of<stewald::Stresslet>(which.wall, options.derivatives)
                     : loops_of<stewald::Rotlet>(which.wall, options.derivatives)) {}

    [[nodiscard]] const Design& tuned_design() const { return *harness::inside(*plan_).design(); }
    [[nodiscard]] ErrorModel errors(const ErrorConstants& constants = error_constants) const {
        return {problem, geometry, survey.distances, survey.flow.typical, constants};
    }

    struct Run {
        Eigen::MatrixXd outputs;
        stewald::Timings timings;  ///< the least of each stage
    };

    /// Without a design, the direct sum.
    [[nodiscard]] Run run(const Design* design, int repeats = 1) const {
        const auto sum =
            design != nullptr ? EwaldSum::make(problem, input_of(geometry), *design, nullptr) : nullptr;
        Run best = {Eigen::MatrixXd(loops_->outputs(), geometry.targets->size()), {}};
        Workspace work;
        for (int repeat = 0; repeat < repeats; ++repeat) {
            stewald::Timings timings;
            const Apply apply = {*loops_, Part::both, strengths_.data(), best.outputs.setZero().data(),
                                 work,    timings};
            Stopwatch watch;
            sum ? sum->add(apply) : direct_sum(problem, geometry, apply);
            timings.total = watch.lap();
            timings.fft += timings.scale;
            using stewald::Timings;
            for (const auto stage :
                 {&Timings::total, &Timings::near_field, &Timings::spread, &Timings::fft, &Timings::gather})
                if (repeat == 0 || timings.*stage < best.timings.*stage) best.timings.*stage = timings.*stage;
        }
        return best;
    }

private:
    std::unique_ptr<harness::AnyPlan> plan_;

public:
    const Problem& problem;
    const Geometry& geometry;
    Survey survey;

private:
    Eigen::MatrixXd strengths_;
    std::unique_ptr<KernelLoops> loops_;
};

}  // namespace fit
