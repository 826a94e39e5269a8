#pragma once

// Each stage is timed on its own, on one thread, over kernels, point sets, tolerances and cutoffs.

#include <deque>

#include "fit/least_squares.hpp"
#include "fit/specimen.hpp"

namespace fit {

class CostStudy {
public:
    void run() {
        int turn = 0;
        for (const char* set : {"cube", "slab", "spheres", "monolayer"})
            for (const harness::Case& which : harness::six_cases())
                for (const double tolerance : {1e-2, 1e-4, 1e-7, 1e-11}) {
                    stewald::Options options =
                        harness::options_for(stewald::Method::prolate_ewald, tolerance);
                    options.threads = 1;
                    options.derivatives = ++turn % 5 == 0;
                    const harness::Layout points = harness::layout(set, turn % 3 > 0 ? 60000 : 5000);
                    options.cutoff = (0.6 + 0.2 * (turn % 7)) *
                                     harness::make_plan(which, points, options)->parameters().cutoff;
                    measure(specimens_.emplace_back(which, points, options));
                }
        // Only ratios matter, so the speed of this machine is divided out.
        Constants constants;
        std::vector<double> all;
        for (const auto* term : {&near_, &transfer_, &transform_, &direct_})
            for (const double ratio : term->ratios(constants)) all.push_back(ratio);
        std::sort(all.begin(), all.end());
        std::printf("A modelled nanosecond takes %.2f here, with %d lanes; vector_cost stays at %g.\n",
                    all[all.size() / 2], lanes, constants.vector_cost);
        for (auto* term : {&near_, &transfer_, &transform_, &direct_}) {
            for (auto& measurement : term->measurements) measurement.measured /= all[all.size() / 2];
            term->report(constants);
        }
    }

private:
    using Constants = CostConstants;

    void measure(const Specimen& specimen) {
        const Design& d = specimen.tuned_design();
        const auto add = [&](Term<Constants>& term, double seconds, auto modelled) {
            term.measurements.push_back({1e9 * seconds, [&specimen, modelled](const Constants& constants) {
                                             return modelled(
                                                 CostModel(specimen.problem, specimen.geometry, constants));
                                         }});
        };
        const stewald::Timings timings = specimen.run(&d, 3).timings;
        add(near_, timings.near_field,
            [&](const CostModel& costs) { return costs.near_time(d, specimen.survey.distances); });
        add(transfer_, timings.spread, [&](const CostModel& costs) { return costs.spread_time(d); });
        add(transfer_, timings.gather, [&](const CostModel& costs) { return costs.gather_time(d); });
        add(transform_, timings.fft, [&](const CostModel& costs) {
            return costs.transform_time(d.grid, specimen.problem.traits().wall);
        });
        if (specimen.geometry.source_count < 10000)
            add(direct_, specimen.run(nullptr, 2).timings.total,
                [](const CostModel& costs) { return costs.direct_time(); });
    }

    std::deque<Specimen> specimens_;
    Term<Constants> near_ = {
        "near field",
        {FIT_CONSTANT(formula)},
        {FIT_CONSTANT(image_formula_ratio), FIT_CONSTANT(fields_formula_ratio), FIT_CONSTANT(pair_distance),
         FIT_CONSTANT(horner_step), FIT_CONSTANT(degree_slope), FIT_CONSTANT(pair_search),
         FIT_CONSTANT(cluster_reach), FIT_CONSTANT(near_target), FIT_CONSTANT(image_target)}};
    Term<Constants> transfer_ = {
        "spread and gather",
        {FIT_CONSTANT(spread_value), FIT_CONSTANT(gather_value), FIT_CONSTANT(transfer_node),
         FIT_CONSTANT(single_spread_value), FIT_CONSTANT(single_gather_value), FIT_CONSTANT(single_node)},
        {FIT_CONSTANT(transfer_point), FIT_CONSTANT(window_node), FIT_CONSTANT(fields_gather_ratio),
         FIT_CONSTANT(single_point)}};
    Term<Constants> transform_ = {
        "transforms",
        {FIT_CONSTANT(butterfly)},
        {FIT_CONSTANT(row_point), FIT_CONSTANT(plane_point), FIT_CONSTANT(free_point),
         FIT_CONSTANT(wall_point), FIT_CONSTANT(thin_work)}};
    Term<Constants> direct_ = {"direct sum",
                               {FIT_CONSTANT(direct_distance), FIT_CONSTANT(direct_image_ratio)},
                               {FIT_CONSTANT(both_ways_ratio)}};
};

}  // namespace fit
