#pragma once

#include <memory>
#include <optional>

#include "stewald/engine/ewald_sum.hpp"
#include "stewald/mpi/plane_exchange.hpp"
#include "stewald/mpi/route.hpp"

namespace stewald::detail {

/// The stages of the single-process sum on one slab for each rank, with exchanges between them.
class DistributedEwaldSum final : public FastSum {
public:
    STEWALD_SETUP DistributedEwaldSum(const Problem& problem, const SumInput& input, const Design& design,
                                      const std::shared_ptr<const EwaldOperators>& shared)
        : ranks_(static_cast<const Communicator&>(*problem.team)),
          threads_(problem.threads),
          slabs_(problem, input, design),
          planes_(ranks_, slabs_, design.grid, threads_),
          source_route_(route_to_owners(input.points.sources)) {
        const Points sources = source_route_.deliver(input.points.sources);
        Points separate_targets;
        if (!input.points.mutual()) {
            target_route_.emplace(route_to_owners(input.points.targets));
            separate_targets = target_route_->deliver(input.points.targets);
        }
        const Points& targets = input.points.mutual() ? sources : separate_targets;
        const auto to_neighbours = [&](Index i, const auto& visit) {
            if (input.part != Part::far_only) slabs_.for_each_neighbour(sources[i], visit);
        };
        halo_route_.emplace(ranks_, sources.size(), to_neighbours, threads_);
        const Points halo = halo_route_->deliver(sources);

        planes_.check_counts(problem.traits().grids.most() + 1);
        operators =
            shared ? shared : std::make_shared<EwaldOperators>(problem, design, slabs_.planes(ranks_.rank()));
        if (input.part != Part::far_only) {
            near_field_.emplace(operators->near, input.lattice, SourcesAndTargets{sources, targets},
                                threads_);
            halo_field_.emplace(operators->near, input.lattice, SourcesAndTargets{halo, targets}, threads_);
        }
        if (input.part != Part::near_only)
            grid_.emplace(*operators->far, slabs_.rows(ranks_.rank()), SourcesAndTargets{sources, targets},
                          threads_);
    }

    static std::shared_ptr<const FastSum> make(const Problem& problem, const SumInput& input,
                                               const Design& design,
                                               const std::shared_ptr<const EwaldOperators>& operators) {
        if (problem.team->size() == 1) return EwaldSum::make(problem, input, design, operators);
        return std::make_shared<DistributedEwaldSum>(problem, input, design, operators);
    }

    void add(const Apply& apply) const override {
        const Route& target_route = target_route_ ? *target_route_ : source_route_;
        const Index dimension = apply.loops.dimension();
        const Index outputs = apply.loops.outputs();
        const int components = apply.loops.grids().most();
        Workspace& work = apply.work;
        Stopwatch watch;
        double* own =
            work.slab_strengths.at_least((source_route_.arrivals() + halo_route_->arrivals()) * dimension);
        double* halo = own + source_route_.arrivals() * dimension;
        double* result = work.slab_result.at_least(target_route.arrivals() * outputs);
        double* staging = work.staging.at_least(
            std::max({std::max(source_route_.departures(), halo_route_->departures()) * dimension,
                      target_route.departures() * outputs,
                      planes_.arrived_size(components) + planes_.whole_size(components)}));
        source_route_.deliver(apply.strengths, dimension, staging, own);
        halo_route_->deliver(own, dimension, staging, halo);
        fill_with_zeros(threads_, result, target_route.arrivals() * outputs);
        apply.timings.exchange += watch.lap();

        const Apply slab = apply.with(own, result);
        if (apply.part != Part::far_only) {
            near_field_->add(slab);
            halo_field_->add(apply.with(halo, result));
        }
        if (apply.part != Part::near_only) {
            const Spectrum spectrum = grid_->transform_rows(slab, grid_->spread(slab));
            planes_.convolve(*grid_, slab, spectrum, staging);
            if (!grid_->mean(slab).empty()) ranks_.add_up(grid_->mean(slab));
            grid_->gather(slab, grid_->restore_rows(slab, spectrum));
        }
        watch.lap();
        target_route.add_back(result, outputs, staging, apply.out);
        apply.timings.exchange += watch.lap();
    }

private:
    [[nodiscard]] Route route_to_owners(const Points& points) const {
        return {ranks_, points.size(), [&](Index i, const auto& visit) { visit(slabs_.owner(points[i])); },
                threads_};
    }

    const Communicator& ranks_;
    int threads_;
    Slabs slabs_;
    PlaneExchange planes_;
    Route source_route_;
    std::optional<Route> target_route_;
    std::optional<Route> halo_route_;  ///< from the owners to their neighbours
    std::optional<NearField> near_field_;
    std::optional<NearField> halo_field_;
    std::optional<GridStages> grid_;
};

}  // namespace stewald::detail
