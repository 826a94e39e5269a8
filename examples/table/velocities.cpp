#include "velocities.hpp"

#include <stewald/stewald.hpp>

namespace table {
namespace {

stewald::Method library_method(Method method) {
    if (method == Method::direct) return stewald::Method::direct;
    if (method == Method::prolate) return stewald::Method::prolate_ewald;
    if (method == Method::gaussian) return stewald::Method::gaussian_ewald;
    return stewald::Method::automatic;
}

template <class LibraryKernel, class LibraryDomain, class Strengths>
Eigen::Matrix3Xd sum_in_domain(const Problem& problem, const Strengths& strengths,
                               const stewald::Options& options, const LibraryKernel& kernel) {
    if (!problem.targets) {
        return stewald::evaluate<LibraryKernel, LibraryDomain>(problem.sources, strengths, options, kernel);
    }
    return stewald::evaluate<LibraryKernel, LibraryDomain>(problem.sources, *problem.targets, strengths,
                                                           options, kernel);
}

template <class LibraryKernel, class Strengths>
Eigen::Matrix3Xd sum(const Problem& problem, const Strengths& strengths, const SumSettings& settings,
                     const LibraryKernel& kernel = {}) {
    stewald::Options options;
    options.tolerance = settings.tolerance;
    options.viscosity = settings.viscosity;
    options.threads = settings.threads;
    options.method = library_method(settings.method);
    if (settings.domain == Domain::free) {
        return sum_in_domain<LibraryKernel, stewald::FreeSpace>(problem, strengths, options, kernel);
    }
    return sum_in_domain<LibraryKernel, stewald::HalfSpace>(problem, strengths, options, kernel);
}

Eigen::Matrix<double, 6, Eigen::Dynamic> stresslet_tensors(const Problem& problem) {
    if (!problem.strengths_are_g_and_q) return problem.strengths;
    const Eigen::Matrix3Xd g = problem.strengths.topRows<3>();
    const Eigen::Matrix3Xd q = problem.strengths.bottomRows<3>();
    return stewald::Stresslet::strengths(g, q);
}

}  // namespace

Eigen::Matrix3Xd compute_velocities(const Problem& problem, const SumSettings& settings) {
    if (settings.kernel == Kernel::stresslet) {
        return sum<stewald::Stresslet>(problem, stresslet_tensors(problem), settings);
    }
    const Eigen::Matrix3Xd vectors = problem.strengths;
    if (settings.kernel == Kernel::rotlet) return sum<stewald::Rotlet>(problem, vectors, settings);
    if (settings.epsilon > 0)
        return sum(problem, vectors, settings, stewald::RegularisedStokeslet{settings.epsilon});
    return sum<stewald::Stokeslet>(problem, vectors, settings);
}

}  // namespace table
