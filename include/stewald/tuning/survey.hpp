#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "stewald/tuning/distance_histogram.hpp"
#include "stewald/tuning/flow_size.hpp"

namespace stewald::detail {

/// The quiet targets are the tenth whose own U is smallest. Over them the tolerance holds ten times wider.
inline constexpr double quiet_share = 0.1;
inline constexpr double quiet_allowance = 10;

/// How many of `count` targets that stand for equally many are quiet.
inline Index quiet_among(Index count) { return std::max<Index>(1, count / 10); }

/// What is known of the points. It comes from samples, so it costs a small part of an apply.
struct Survey {
    Distances distances;
    FlowSize typical;
    FlowSize quiet;
    /// Where every apply on these points is checked. The first `quiet_checked` are quiet.
    TargetSample checked;
    Index quiet_checked = 0;

    /// The size of the flow that errors are measured against, if they may be `allowance` times the tolerance
    /// at the quiet targets.
    [[nodiscard]] FlowSize yardstick(double allowance) const {
        FlowSize size = typical;
        for (const auto of : {&ResultSize::velocity, &ResultSize::derivative})
            if (quiet.scale.*of > 0 && allowance * quiet.scale.*of < size.scale.*of) {
                size.scale.*of = allowance * quiet.scale.*of;
                size.free.*of = quiet.free.*of;
            }
        return size;
    }
};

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
    survey.typical = typical_size(flow, all ? 0 : sized.size() / 16);
    survey.quiet = quiet_size(flow, quiet);

    const std::vector<Index> by_size = ascending(flow.velocity.free);
    survey.quiet_checked = quiet;
    survey.checked.append_thinned(sized, std::span(by_size).first(quiet), quiet);
    survey.checked.append_thinned(sized, std::span(by_size).subspan(quiet),
                                  all ? for_sizes : for_checks - quiet);
    return survey;
}

}  // namespace stewald::detail
