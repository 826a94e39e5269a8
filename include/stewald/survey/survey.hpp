#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "stewald/survey/distance_histogram.hpp"
#include "stewald/survey/flow_size.hpp"

namespace stewald::detail {

/// What is known of the points. It comes from samples, so it costs a small part of an apply.
struct Survey {
    Distances distances;
    FlowSizes flow;
    /// Where every apply on these points is checked. The first `quiet_checked` are quiet.
    TargetSample checked;
    Index quiet_checked = 0;
};

/// The largest sphere, whose errors are far above the others'. It stands for those of at least half its
/// radius.
STEWALD_SETUP inline TargetSample largest_sphere(const Problem& problem, const Geometry& geometry) {
    const Buffer<double>& radii = geometry.targets->points.radii;
    Index own = 0;
    for (Index i = 0; i < radii.size(); ++i) own = radii[i] > radii[own] ? i : own;
    const double largest = problem.team->largest(radii.size() > 0 ? radii[own] : 0);
    double similar = 0;
    for (Index i = 0; i < radii.size(); ++i) similar += 2 * radii[i] >= largest ? 1 : 0;
    const bool holds = radii.size() > 0 && radii[own] == largest;
    double on_earlier = holds ? 1 : 0;
    problem.team->add_up_earlier({&on_earlier, 1});
    return {problem, geometry, {holds && on_earlier == 0 ? own : -1}, {problem.team->sum(similar)}};
}

/// Each step thins the targets out evenly by rank, first by the distance to the nearest source and then by U.
/// So a tenth of quiet targets is not missed, as it would be by one in five random samples of sixteen.
STEWALD_SETUP inline Survey take_survey(const Problem& problem, const Geometry& geometry) {
    constexpr Index for_distances = 256;
    constexpr Index for_sizes = 32;
    constexpr Index for_checks = 16;
    Survey survey;
    const TargetSample spread = spread_sample(problem, geometry, for_distances);
    survey.distances = count_distances(problem, geometry, spread);

    TargetSample sized;
    sized.append_thinned(spread, ascending(nearest_sources(problem, geometry, spread)), for_sizes);
    const bool all = real(sized.size()) == geometry.target_count;
    const SampledFlow flow = sample_flow(problem, geometry, sized);
    const Index quiet = quiet_among(sized.size());
    survey.flow = flow_sizes(flow, all ? 0 : sized.size() / 16);

    const std::vector<Index> by_size = ascending(flow.velocity.free);
    survey.quiet_checked = quiet;
    survey.checked.append_thinned(sized, std::span(by_size).first(quiet), quiet);
    survey.checked.append_thinned(sized, std::span(by_size).subspan(quiet),
                                  all ? for_sizes : for_checks - quiet);
    if (problem.traits().has_large_radii && geometry.mutual() && !all) {
        const TargetSample largest = largest_sphere(problem, geometry);
        survey.checked.append(largest, 0, largest.weights[0]);
    }
    return survey;
}

}  // namespace stewald::detail
