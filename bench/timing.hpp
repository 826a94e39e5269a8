#pragma once

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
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

}  // namespace bench
