#include "velocities.hpp"

#include <stewald/stewald.hpp>

namespace table {
namespace {

template <class LibraryKernel, class Strengths>
Eigen::Matrix3Xd sum(const Problem& problem, const Strengths& strengths, const SumSettings& settings,
                     const LibraryKernel& kernel = {}) {
    const auto sum_in = [&]<class Fluid>(Fluid) -> Eigen::Matrix3Xd {
        if (!problem.targets)
            return stewald::evaluate<LibraryKernel, Fluid>(problem.sources, strengths, settings.options,
                                                           kernel);
        return stewald::evaluate<LibraryKernel, Fluid>(problem.sources, *problem.targets, strengths,
                                                       settings.options, kernel);
    };
    return settings.domain == Domain::free ? sum_in(stewald::FreeSpace{}) : sum_in(stewald::HalfSpace{});
}

}  // namespace

Eigen::Matrix3Xd compute_velocities(const Problem& problem, const SumSettings& settings) {
    const Eigen::Matrix3Xd vectors = problem.strengths.topRows<3>();
    if (settings.kernel == Kernel::stresslet) {
        Eigen::Matrix<double, 6, Eigen::Dynamic> tensors = problem.strengths;
        if (settings.g_and_q) tensors = stewald::Stresslet::strengths(vectors, tensors.bottomRows<3>());
        return sum<stewald::Stresslet>(problem, tensors, settings);
    }
    if (settings.kernel == Kernel::rotlet) return sum<stewald::Rotlet>(problem, vectors, settings);
    if (settings.epsilon > 0)
        return sum(problem, vectors, settings, stewald::RegularisedStokeslet{settings.epsilon});
    return sum<stewald::Stokeslet>(problem, vectors, settings);
}

}  // namespace table
