#pragma once

#include <mpi.h>

#include <memory>

#include "stewald/engine/engine.hpp"
#include "stewald/mpi/distributed_ewald_sum.hpp"
#include "stewald/stewald.hpp"

namespace stewald::mpi {

/// A plan over the points of all ranks of a communicator. Each rank gives its own points and strengths, and
/// gets the velocities at its own targets.
///
/// The constructors, set_points, the applies, fields, measure_error and the destructor are collective: every
/// rank calls them in the same order, from the thread that initialised MPI. An exception reaches all ranks.
template <class K, class Domain = HalfSpace>
class Plan : public stewald::Plan<K, Domain> {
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
        const std::shared_ptr<const detail::Team> ranks = detail::Communicator::of(comm);
        std::unique_ptr<detail::EngineInterface> engine;
        ranks->together([&] {
            detail::require(
                options.method != Method::gaussian_ewald,
                {"mpi::Plan supports Method::automatic, Method::direct and Method::prolate_ewald"});
            engine =
                std::make_unique<detail::Engine>(options, detail::CompiledModel<K, Domain::has_wall>(kernel),
                                                 ranks, detail::DistributedEwaldSum::make);
        });
        return engine;
    }
};

}  // namespace stewald::mpi
