// Whole applies, plans and set_points. Every row carries its best time in yardsticks and its measured error.

#include <benchmark/benchmark.h>

#include <string>

#include "timing.hpp"
#include "yardstick.hpp"

namespace {

using harness::Kernel;
using stewald::Method;

enum class Call { apply, fields, plan, set_points };

struct Row {
    std::string group;
    harness::Case which = {};
    std::string set = "cube";
    Eigen::Index count = 100000;
    double tolerance = 1e-8;
    Call call = Call::apply;
    Method method = Method::prolate_ewald;
    int threads = 2;
    bool periodic = false;
    double cutoff_factor = 0;  ///< times the tuner's cutoff
};

void run(benchmark::State& state, const Row& row) {
    const double yardstick = bench::yardstick();
    const harness::Layout points = harness::layout(row.set, row.count);
    const Eigen::MatrixXd strengths = harness::random_strengths(row.which, row.count);
    stewald::Options options = bench::on_threads(row.threads, row.method, row.tolerance);
    options.derivatives = row.call == Call::fields;
    if (row.periodic) options.period = {1, 1, row.which.wall ? 0.0 : 1.0};
    if (row.cutoff_factor > 0)
        options.cutoff =
            row.cutoff_factor * harness::make_plan(row.which, points, options)->parameters().cutoff;
    auto plan = harness::make_plan(row.which, points, options);
    const harness::Layout reversed = {points.sources.rowwise().reverse(), {}};

    Eigen::Matrix3Xd u;
    plan->apply_into(u, strengths);
    const double error = plan->measure_error(strengths, u);
    const auto call = [&] {
        if (row.call == Call::apply) plan->apply_into(u, strengths);
        if (row.call == Call::fields) benchmark::DoNotOptimize(plan->fields(strengths));
        if (row.call == Call::plan) plan = harness::make_plan(row.which, points, options);
        if (row.call == Call::set_points) plan->set_points(reversed);
    };
    double best = HUGE_VAL;
    for ([[maybe_unused]] auto iteration : state) best = std::min(best, bench::best_seconds(1, call));
    state.counters["best_ms"] = 1e3 * best;
    state.counters["Y"] = best / yardstick;
    state.counters["error"] = error;
    state.counters["plan_MB"] = static_cast<double>(plan->parameters().memory_bytes) / 1e6;
    if (row.count >= 1000000) state.counters["peak_MB"] = bench::peak_megabytes();
}

void add(const Row& row) {
    std::string name = row.group + "/" + row.which.name() + "/" + row.set + "/" + std::to_string(row.count) +
                       "/1e" + std::to_string(std::lround(std::log10(row.tolerance)));
    if (row.cutoff_factor > 0) name += "/x" + std::to_string(row.cutoff_factor).substr(0, 4);
    const int iterations = row.count > 1000000 ? 1 : row.count > 100000 ? 4 : row.count > 10000 ? 12 : 40;
    benchmark::RegisterBenchmark(name.c_str(), run, row)
        ->UseRealTime()
        ->Iterations(iterations)
        ->Unit(benchmark::kMillisecond);
}

const bool registered = [] {
    const auto sets = {"cube", "slab", "spheres"};
    for (const char* set : sets) add({.group = "apply", .set = set});
    add({.group = "apply", .tolerance = 1e-4});
    add({.group = "apply", .tolerance = 1e-12});
    for (const harness::Case& which : harness::six_cases())
        if (which.kernel != Kernel::stokeslet || !which.wall) add({.group = "apply", .which = which});
    add({.group = "apply", .which = {Kernel::rpy, true, 0.005}});
    add({.group = "apply", .which = {Kernel::all_three}});
    add({.group = "periodic", .periodic = true});
    add({.group = "periodic", .which = {Kernel::stokeslet, false}, .periodic = true});
    add({.group = "one_thread", .threads = 1});
    add({.group = "plan", .call = Call::plan});
    add({.group = "set_points", .call = Call::set_points});
    for (const harness::Case& which : harness::six_cases())
        add({.group = "fields", .which = which, .call = Call::fields});
    for (const Eigen::Index count : {500, 1000, 2000, 4000}) {
        add({.group = "small_direct", .count = count, .method = Method::direct});
        add({.group = "small_ewald", .count = count});
    }
    for (const char* set : sets)
        for (const double factor : {0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5})
            add({.group = "cutoff", .set = set, .cutoff_factor = factor});
    add({.group = "large", .count = 1000000});
    add({.group = "large", .count = 10000000});
    return true;
}();

}  // namespace

int main(int argc, char** argv) {
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
    benchmark::AddCustomContext("yardstick_seconds", std::to_string(bench::yardstick()));
    benchmark::RunSpecifiedBenchmarks();
}
