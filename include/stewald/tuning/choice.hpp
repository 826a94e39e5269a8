#pragma once

// The choice between the direct sum, the tables that a plan already has, and new ones.

#include <algorithm>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include "stewald/tuning/margins.hpp"
#include "stewald/tuning/planner.hpp"

namespace stewald::detail {

struct Choice {
    Survey survey;
    FlowSize yardstick;           ///< what the modelled errors are relative to
    std::optional<Scheme> ewald;  ///< empty for the direct sum
    std::shared_ptr<const Planner> planner;
    std::string slowed_by;               ///< what has made the sum much slower than it could be, if anything
    std::optional<Landmarks> landmarks;  ///< if the points were surveyed
    Move move = Move::large;             ///< from the previous points. After a large one, the survey is new
    int moves = 0;                       ///< since the survey
    bool keeps_tables = false;
};

[[noreturn]] STEWALD_SETUP inline void refuse_for_memory(const Problem& problem, double needed) {
    const bool gaussian = problem.options.method == Method::gaussian_ewald;
    const auto whole = [](double bytes) {
        return bytes < 1e18 ? text({static_cast<long long>(std::ceil(bytes))}) : text({"over 1e18"});
    };
    fail<std::length_error>(
        {"this sum needs ", whole(needed), " bytes of memory, but ", whole(problem.most_bytes),
         " are allowed (options.max_memory_bytes)",
         gaussian
             ? "; Method::gaussian_ewald precomputes on a cube around the points and their images, which the "
               "default method, Method::prolate_ewald, does not need"
             : ""});
}

[[noreturn]] inline void refuse_for_rounding(const Problem& problem, const Geometry& geometry,
                                             double rounding) {
    fail<std::invalid_argument>({"rounding puts options.tolerance = ", problem.options.tolerance,
                                 " out of reach of the Ewald sum for these ", geometry.source_count,
                                 " sources; it can meet about ", rounding / margins.aimed});
}

inline bool may_sum_directly(const Problem& problem) {
    return problem.options.method == Method::automatic && !problem.periodic();
}

/// The bytes that a design may take. A periodic sum leaves room for its check to sort the sources again.
inline double room_for_design(const Problem& problem, const Geometry& geometry) {
    const double sorted = CostModel::sorted_copies * geometry.source_count / problem.team->size();
    return problem.most_bytes - (problem.periodic() ? 2 * sorted : 0);
}

/// Why a sum that takes `time` is much slower than the tuner would like, or nothing.
STEWALD_SETUP inline std::string slowed_by(const Problem& problem, const Outline& outline,
                                           const Proposal& tuning, double time) {
    constexpr double much = 2;
    if (!tuning.unlimited || problem.options.gaussian) return {};
    const auto ratio = [&](double least) {
        return text({"about ", std::round(10 * time / least) / 10, " times, by "});
    };
    const Design& design = tuning.unlimited->design;
    if (time > much * tuning.time_without_rounding)
        return text({ratio(tuning.time_without_rounding), "rounding, which leaves ", tuning.rounding,
                     " on the fastest grid; loosen options.tolerance"});
    if (time > much * tuning.unlimited->time)
        return text({ratio(tuning.unlimited->time), "the memory limit; raise options.max_memory_bytes"});
    const double uniform = CostModel(problem, outline).uniform_time(design);
    if (design.is_wide() && time > 10 * uniform)
        return text({ratio(uniform), "points that crowd in a slit that is too wide for patches"});
    const double diameter = problem.traits().diameter;
    if (time > 2 * much * uniform && diameter > 0 && tuning.scheme &&
        tuning.scheme->finest_cutoff() < 1.3 * diameter)
        return text({ratio(uniform), "spheres that overlap: no cutoff can be less than their diameter"});
    return {};
}

/// In core-nanoseconds. A direct sum that takes less is not worth a look at the points.
inline constexpr double one_tuning = 1e6;

/// The earlier choice, if the points have moved little and still fit its grids.
STEWALD_SETUP inline std::optional<Choice> follow(const Problem& problem, const Geometry& geometry,
                                                  Choice choice) {
    if (!choice.landmarks) return std::nullopt;
    choice.move = choice.landmarks->follow(problem, geometry);
    // After many moves, the points may have changed on scales that the landmarks do not see.
    const bool is_fresh = ++choice.moves <= 32;
    // The direct sum is always right, so while it is quick, only time is at stake.
    if (!choice.ewald && CostModel(problem, geometry).direct_time() < 50 * one_tuning)
        return is_fresh ? std::optional(choice) : std::nullopt;
    if (choice.move == Move::large || (choice.move == Move::small && !is_fresh)) return std::nullopt;
    if (!choice.ewald) return choice;
    TargetSample& checked = choice.survey.checked;
    checked = {problem, geometry, checked.own, checked.weights};
    choice.planner = std::make_shared<Planner>(problem, geometry, choice.survey.distances, true);
    choice.ewald = choice.planner->carry(*choice.ewald, geometry, choice.yardstick, choice.move);
    choice.keeps_tables = true;
    return choice.ewald ? std::optional(choice) : std::nullopt;
}

/// Tunes for the surveyed points. The quiet targets get their accuracy as far as it comes easily.
STEWALD_SETUP inline void tune(const Problem& problem, const Geometry& geometry, Choice& choice) {
    const Options& options = problem.options;
    const FlowSizes& flow = choice.survey.flow;
    const Aim aim = {margins.aimed * options.tolerance, room_for_design(problem, geometry)};
    Proposal found;
    for (double allowance = options.gaussian ? unbounded : quiet_allowance;;
         allowance *= found.relief(aim.error)) {
        choice.yardstick = flow.yardstick(allowance);
        found = choice.planner->search(choice.yardstick, aim);
        if (choice.yardstick.scale == flow.typical.scale || found.comes_easily()) break;
    }
    // A near tie goes to the direct sum, which needs no tables and is exact. The quiet targets have no say.
    const double direct_time = CostModel(problem, geometry).direct_time();
    const auto loses = [&](const Tuning& ewald) {
        return !ewald.best || direct_time < 1.3 * ewald.best->time;
    };
    const bool direct =
        may_sum_directly(problem) && loses(found) &&
        (choice.yardstick.scale == flow.typical.scale || loses(choice.planner->search(flow.typical, aim)));
    const double time = direct ? direct_time : found.best ? found.best->time : unbounded;
    if (time >= found.longest_worthwhile()) {
        if (found.time_without_rounding < unbounded) refuse_for_rounding(problem, geometry, found.rounding);
        refuse_for_memory(problem, found.least_bytes + problem.most_bytes - aim.bytes);
    }
    choice.slowed_by = slowed_by(problem, geometry, found, time);
    if (!direct) choice.ewald = found.scheme;
}

/// `earlier` is the choice for the plan's previous points, or null.
STEWALD_SETUP inline Choice choose(const Problem& problem, const Geometry& geometry, const Choice* earlier) {
    const Options& options = problem.options;
    const CostModel costs(problem, geometry);
    const double direct_bytes = costs.direct_memory().total();
    if (direct_bytes > problem.most_bytes) refuse_for_memory(problem, direct_bytes);
    if (geometry.empty() || options.method == Method::direct ||
        (may_sum_directly(problem) && costs.direct_time() < one_tuning))
        return {};
    if (std::optional<Choice> kept = earlier != nullptr ? follow(problem, geometry, *earlier) : std::nullopt)
        return *kept;

    Choice choice;
    choice.survey = take_survey(problem, geometry);
    const FlowSize& typical = choice.survey.flow.typical;
    if (!is_finite(typical.scale.velocity + typical.scale.derivative)) refuse_for_overflow();
    if (typical.free.velocity == 0) return choice;  // all points coincide, so there is nothing to split
    const bool had_grid = earlier != nullptr && earlier->ewald;
    choice.planner = std::make_shared<Planner>(problem, geometry, choice.survey.distances, had_grid);
    tune(problem, geometry, choice);

    if (had_grid && choice.ewald) {
        const std::optional<Scheme> kept =
            choice.planner->carry(*earlier->ewald, geometry, choice.yardstick, Move::large);
        choice.keeps_tables = kept && kept->memory.total() <= room_for_design(problem, geometry) &&
                              (options.gaussian || (kept->error <= margins.kept * options.tolerance &&
                                                    kept->time <= 1.4 * choice.ewald->time));
        if (choice.keeps_tables) choice.ewald = kept;
    }
    choice.landmarks.emplace(geometry, [&](const Point& p) {
        return choice.ewald ? choice.ewald->patches[choice.ewald->patch_at(p)].design.cutoff
                            : std::max(longest_side(geometry.box) / 10, shortest_length);
    });
    return choice;
}

}  // namespace stewald::detail
