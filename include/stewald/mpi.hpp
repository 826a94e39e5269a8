#pragma once

#include <mpi.h>

#include <memory>

#include "stewald/engine/engine.hpp"
#include "stewald/mpi/distributed_ewald_sum.hpp"
#include "stewald/sphere_sum.hpp"
#include "stewald/stewald.hpp"

namespace stewald::detail {

inline std::unique_ptr<EngineInterface> make_shared_engine(const Options& options, const KernelModel& kernel,
                                                           const std::shared_ptr<const Team>& ranks) {
    std::unique_ptr<EngineInterface> engine;
    ranks->together([&] {
        require(options.method != Method::gaussian_ewald,
                {"mpi::Plan supports Method::automatic, Method::direct and Method::prolate_ewald"});
        engine = std::make_unique<Engine>(options, kernel, ranks, DistributedEwaldSum::make);
    });
    return engine;
}

}  // namespace stewald::detail

namespace stewald::mpi {

/// A plan over the points of all ranks of a communicator. Each rank gives its own points and strengths, and
/// gets the velocities at its own targets.
///
/// The constructors, set_points, the applies, fields, measure_error and the destructor are collective: every
/// rank calls them in the same order, from the thread that initialised MPI. An exception reaches all ranks.
template <class K, class Domain = HalfSpace>
class Plan : public stewald::Plan<K, Domain> {
    static_assert(!detail::is_slit<Domain>, "a Slit runs on one process only");

public:
    Plan(MPI_Comm comm, const Input& local_sources, const Options& options = {}, const K& kernel = {})
        : stewald::Plan<K, Domain>(engine_on(comm, options, kernel), kernel) {
        this->set_points(local_sources);
    }

    Plan(MPI_Comm comm, const Input& local_sources, const Input& local_targets, const Options& options = {},
         const K& kernel = {})
        : stewald::Plan<K, Domain>(engine_on(comm, options, kernel), kernel) {
        this->set_points(local_sources, local_targets);
    }

private:
    static std::unique_ptr<detail::EngineInterface> engine_on(MPI_Comm comm, const Options& options,
                                                              const K& kernel) {
        return detail::make_shared_engine(options, detail::CompiledModel<K, Domain::has_wall>(kernel),
                                          detail::Communicator::of(comm));
    }
};

/// The mobility of the spheres of all ranks. It has the members of stewald::Mobility that need no more than
/// applies: apply, apply_into, set_points, measure_error, size, parameters and summary. The rules are those
/// of the plan.
template <class Loads = Forces, class Domain = HalfSpace>
class Mobility : public detail::SphereSum<Loads, Domain> {
    static_assert(!detail::is_slit<Domain>, "a Slit runs on one process only");

public:
    Mobility(MPI_Comm comm, const Input& local_centres, const detail::GivenRadii& local_radii,
             const Options& options = {})
        : detail::SphereSum<Loads, Domain>(options, detail::make_shared_engine,
                                           detail::Communicator::of(comm)) {
        this->set_points(local_centres, local_radii);
    }
};

}  // namespace stewald::mpi
