#pragma once

// The choice between the direct sum, the tables that a plan already has, and new ones.

#include <algorithm>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include "stewald/tuning/planner.hpp"

namespace stewald::detail {

/// The part of the tolerance that the tuner aims at. The rest covers the spread between strengths.
inline constexpr double aimed_share = 0.3;

/// The part up to which tables are kept for new points.
inline constexpr double kept_share = 0.42;

/// What the last full tuning saw. While new points look the same, it would choose the same.
struct LastTuning {
    Outline outline;
    double allowance = 0;  ///< of the quiet targets
    double time = 0;       ///< and error, of the chosen design
    double error = 0;
    int moves = 0;  ///< since

    [[nodiscard]] static bool is_close(double a, double b, double factor) {
        return a <= factor * b && b <= factor * a;
    }

    [[nodiscard]] STEWALD_SETUP bool resembles(const Outline& other) const {
        bool same = outline.are_mutual == other.are_mutual &&
                    is_close(outline.source_count, other.source_count, 1.05) &&
                    is_close(outline.target_count, other.target_count, 1.05);
        for (int d = 0; d < 3; ++d) same = same && is_close(side(outline.box, d), side(other.box, d), 1.1);
        return same;
    }
};

struct Choice {
    Survey survey;
    FlowSize yardstick;              ///< what the modelled errors are relative to
    std::optional<Candidate> ewald;  ///< empty for the direct sum
    std::shared_ptr<const Planner> planner;
    bool keeps_tables = false;
    std::string slowed_by;  ///< what has made the sum much slower than it could be, if anything
    std::optional<LastTuning> last_tuning;
};

/// The points' box, or the caller's. Points that have left a box get room to move on.
STEWALD_SETUP inline Box box_to_grid(const Problem& problem, const Box& points, const Design* before) {
    const std::optional<Box>& given = problem.options.box;
    Box box = given ? merged(*given, points) : points;
    const bool outgrown = before != nullptr && !(given && contains(*given, points));
    for (int d = 0; d < 3; ++d) {
        const double room = outgrown ? 0.04 * side(points, d) + 0.005 * longest_side(points) : 0;
        const bool periodic = problem.options.period[d] > 0;
        box.low[d] = periodic ? points.low[d] : box.low[d] - room;
        box.high[d] = periodic ? points.high[d] : box.high[d] + room;
    }
    if (problem.traits().wall) box.low[2] = std::max(box.low[2], 0.0);
    return box;
}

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

[[noreturn]] inline void refuse_for_overflow() {
    fail<std::overflow_error>({"some points are so close that the kernel overflows"});
}

[[noreturn]] inline void refuse_for_rounding(const Problem& problem, const Geometry& geometry,
                                             double rounding) {
    fail<std::invalid_argument>({"rounding puts options.tolerance = ", problem.options.tolerance,
                                 " out of reach of the Ewald sum for these ", geometry.source_count,
                                 " sources; it can meet about ", rounding / aimed_share});
}

/// The bytes that a design may take. A periodic sum leaves room for its check to sort the sources again.
inline double room_for_design(const Problem& problem, const Geometry& geometry) {
    const double sorted = CostModel::sorted_copies * geometry.source_count / problem.team->size();
    return problem.most_bytes - (problem.periodic() ? 2 * sorted : 0);
}

inline double finest_cutoff(const Candidate& candidate) {
    double cutoff = candidate.design.cutoff;
    if (candidate.patches)
        for (const Patch& patch : candidate.patches->patches) cutoff = std::min(cutoff, patch.design.cutoff);
    return cutoff;
}

/// Why a sum that takes `time` is much slower than the tuner would like, or nothing.
STEWALD_SETUP inline std::string slowed_by(const Problem& problem, const Outline& outline,
                                           const Tuning& tuning, double time) {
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
    const double diameter = problem.traits().diameter;
    if (time > 2 * much * uniform && diameter > 0 && tuning.best &&
        finest_cutoff(*tuning.best) < 1.3 * diameter)
        return text({ratio(uniform), "spheres that overlap: no cutoff can be less than their diameter"});
    return {};
}

/// Whether the direct sum, which a tuning has preferred, may stay without a look at the points. It is always
/// right, so only time is at stake, and only for a few moves.
inline bool stays_direct(const Choice& before, const Geometry& geometry, double direct_time) {
    constexpr int most_moves = 32;
    constexpr double ten_tunings = 5e7;
    return !before.ewald && before.last_tuning && before.last_tuning->moves < most_moves &&
           direct_time < ten_tunings && before.last_tuning->resembles(geometry);
}

/// Keeps the design without tuning, if the survey finds its time and its error much as they were.
STEWALD_SETUP inline bool keep_design(const Problem& problem, const Geometry& geometry, const Choice& before,
                                      Choice& choice) {
    const LastTuning& last = *before.last_tuning;
    if (!contains(before.ewald->design.box, geometry.box) || !last.resembles(geometry)) return false;
    choice.yardstick = choice.survey.flow.yardstick(last.allowance);
    const Candidate kept = choice.planner->tuner(geometry, choice.yardstick).assess(before.ewald->design);
    choice.keeps_tables = kept.error <= kept_share * problem.options.tolerance &&
                          kept.error >= last.error / 4 && LastTuning::is_close(kept.time, last.time, 1.15) &&
                          kept.memory.total() <= room_for_design(problem, geometry);
    if (!choice.keeps_tables) return false;
    choice.ewald = kept;
    choice.slowed_by = before.slowed_by;
    choice.last_tuning = last;
    return true;
}

/// `earlier` is the choice for the plan's previous points, or null.
STEWALD_SETUP inline Choice choose(const Problem& problem, const Geometry& geometry, const Choice* earlier) {
    const Design* before =
        earlier && earlier->ewald && !earlier->ewald->patches ? &earlier->ewald->design : nullptr;
    const Options& options = problem.options;
    const CostModel costs(problem, geometry);
    const double direct_bytes = costs.direct_memory().total();
    if (direct_bytes > problem.most_bytes) refuse_for_memory(problem, direct_bytes);

    // Below this many nanoseconds, tuning would take longer than the direct sum could lose.
    constexpr double trivial = 1e6;
    const bool may_sum_directly = options.method == Method::automatic && !problem.periodic();
    Choice choice;
    if (geometry.empty() || options.method == Method::direct ||
        (may_sum_directly && costs.direct_time() < trivial))
        return choice;
    if (earlier != nullptr && stays_direct(*earlier, geometry, costs.direct_time())) {
        choice.slowed_by = earlier->slowed_by;
        choice.last_tuning = earlier->last_tuning;
        ++choice.last_tuning->moves;
        return choice;
    }

    choice.survey = take_survey(problem, geometry);
    const FlowSizes& flow = choice.survey.flow;
    if (!is_finite(flow.typical.scale.velocity + flow.typical.scale.derivative)) refuse_for_overflow();
    if (flow.typical.free.velocity == 0) return choice;  // all points coincide, so there is nothing to split

    choice.planner = std::make_shared<Planner>(problem, geometry, choice.survey.distances,
                                               box_to_grid(problem, geometry.box, before));
    if (before != nullptr && keep_design(problem, geometry, *earlier, choice)) return choice;

    const double aim = aimed_share * options.tolerance;
    const double room = room_for_design(problem, geometry);
    // The quiet targets get their accuracy as far as it comes easily.
    Tuning tuning;
    LastTuning& last = choice.last_tuning.emplace(LastTuning{geometry});
    for (last.allowance = options.gaussian ? unbounded : quiet_allowance;;
         last.allowance *= tuning.relief(aim)) {
        choice.yardstick = flow.yardstick(last.allowance);
        tuning = choice.planner->tune(choice.yardstick, {aim, room});
        if (choice.yardstick.scale == flow.typical.scale || tuning.comes_easily()) break;
    }
    // A near tie goes to the direct sum, which needs no tables and is exact. The quiet targets have no say.
    const auto loses = [&](const Tuning& ewald) {
        return !ewald.best || costs.direct_time() < 1.3 * ewald.best->time;
    };
    const bool direct = may_sum_directly && loses(tuning) &&
                        (choice.yardstick.scale == flow.typical.scale ||
                         loses(choice.planner->tune(flow.typical, {aim, room})));
    const double time = direct ? costs.direct_time() : tuning.best ? tuning.best->time : unbounded;
    if (time >= tuning.longest_worthwhile()) {
        if (tuning.time_without_rounding < unbounded) refuse_for_rounding(problem, geometry, tuning.rounding);
        refuse_for_memory(problem, tuning.least_bytes + problem.most_bytes - room);
    }
    choice.slowed_by = slowed_by(problem, geometry, tuning, time);
    if (direct) return choice;
    choice.ewald = tuning.best;
    if (const auto& patches = choice.ewald->patches;
        patches && real(choice.survey.checked.size()) < geometry.target_count) {
        const TargetSample witnesses = patches->witnesses(problem, geometry);
        for (Index s = 0; s < witnesses.size(); ++s)
            choice.survey.checked.append(witnesses, s, witnesses.weights[s]);
    }

    if (before != nullptr && contains(before->box, geometry.box)) {
        const Candidate kept = choice.planner->tuner(geometry, choice.yardstick).assess(*before);
        const bool good =
            kept.error <= kept_share * options.tolerance && kept.time <= 1.4 * choice.ewald->time;
        choice.keeps_tables = (good || options.gaussian) && kept.memory.total() <= room;
        if (choice.keeps_tables) choice.ewald = kept;
    }
    last.time = choice.ewald->time;
    last.error = choice.ewald->error;
    return choice;
}

}  // namespace stewald::detail
