#pragma once

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "stewald/support/stopwatch.hpp"
#include "support/any_plan.hpp"

namespace bench {

/// The least time of several runs, which is the one that a noisy machine disturbed least.
template <class Work>
double best_seconds(int runs, const Work& work) {
    double best = HUGE_VAL;
    for (int run = 0; run < runs; ++run) {
        stewald::detail::Stopwatch watch;
        work();
        best = std::min(best, watch.lap());
    }
    return best;
}

inline double median(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    return values[values.size() / 2];
}

struct Measurement {
    stewald::Timings timings;  ///< of the fastest apply
    double error = 0;
};

inline Measurement best_apply(const harness::AnyPlan& plan, const Eigen::MatrixXd& strengths, int runs) {
    Eigen::Matrix3Xd u;
    Measurement best = {plan.apply_into(u, strengths)};
    for (int run = 1; run < runs; ++run)
        if (const stewald::Timings timings = plan.apply_into(u, strengths);
            timings.total < best.timings.total)
            best.timings = timings;
    best.error = plan.measure_error(strengths, u);
    return best;
}

/// Of this process so far.
inline double peak_megabytes() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
}

inline stewald::Options on_threads(int threads, stewald::Method method, double tolerance) {
    stewald::Options options = harness::options_for(method, tolerance);
    options.threads = threads;
    return options;
}

/// The median time of each work, after a round that plans the sums.
inline std::vector<double> by_turns(int rounds, const std::vector<std::function<void()>>& works) {
    std::vector<std::vector<double>> seconds(works.size());
    for (int round = -1; round < rounds; ++round)
        for (std::size_t k = 0; k < works.size(); ++k)
            if (const double time = best_seconds(1, works[k]); round >= 0) seconds[k].push_back(time);
    std::vector<double> medians(works.size());
    std::ranges::transform(seconds, medians.begin(), median);
    return medians;
}

}  // namespace bench
