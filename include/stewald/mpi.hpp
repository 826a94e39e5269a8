#pragma once

#include <mpi.h>

#include <memory>

#include "stewald/mpi/distributed_sum.hpp"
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
        : Plan(detail::Communicator::of(comm), options, kernel) {
        this->set_points(local_sources);
    }

    Plan(MPI_Comm comm, const Input& local_sources, const Input& local_targets, const Options& options = {},
         const K& kernel = {})
        : Plan(detail::Communicator::of(comm), options, kernel) {
        this->set_points(local_sources, local_targets);
    }

private:
    Plan(const std::shared_ptr<const detail::Team>& ranks, const Options& options, const K& kernel)
        : stewald::Plan<K, Domain>(ranks, detail::DistributedSum::make, supported(*ranks, options), kernel) {}

    static const Options& supported(const detail::Team& ranks, const Options& options) {
        ranks.together([&] {
            detail::require(
                options.method != Method::gaussian_ewald,
                {"mpi::Plan supports Method::automatic, Method::direct and Method::prolate_ewald"});
        });
        return options;
    }
};

}  // namespace stewald::mpi
