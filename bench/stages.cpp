// Each stage of an apply on its own, with its cost for one unit of work on one core.

#include <benchmark/benchmark.h>

#include <atomic>
#include <bit>

#include "stewald/engine/ewald_sum.hpp"
#include "support/inside.hpp"
#include "timing.hpp"

namespace {

using namespace stewald::detail;

constexpr Index count = 100000;
constexpr int threads = 2;

struct Lanes {
    double computed = 0;
    double useful = 0;
};

/// Stands in for a kernel's loops, to count the lanes that the near field computes and those that it needs.
class LaneCounter final : public KernelLoops {
public:
    [[nodiscard]] int dimension() const override { return 3; }
    [[nodiscard]] int outputs() const override { return 3; }
    [[nodiscard]] GridCounts grids() const override { return {}; }
    void direct(PairSum /*kind*/, const DirectTask& /*task*/) const override {}
    void direct_both_ways(const MutualTask& /*task*/) const override {}
    void pair_values(const PairTask& /*task*/) const override {}
    void pencil(PencilStep /*step*/, const Pencil& /*pencil*/) const override {}

    void near_pairs(const NeighbourList& list) const override {
        computed += list.count * lanes;
        for (int i = 0; i < list.count; ++i) {
            Meeting<false> meeting(list, list.meetings[i]);
            if (list.image) meeting.y.position[2] = -meeting.y.position[2];
            const auto r = meeting.x.position - meeting.y.position;
            useful += std::popcount(less_bits(dot(r, r), broadcast(square(list.smooth->cutoff))));
        }
    }

    mutable std::atomic<Index> computed = 0;
    mutable std::atomic<Index> useful = 0;
};

Lanes count_lanes(const NearField& near, const double* strengths, double* out) {
    const LaneCounter counter;
    Workspace work;
    stewald::Timings unused;
    near.add({counter, Part::near_only, strengths, out, work, unused});
    return {real(counter.computed), real(counter.useful)};
}

enum class Stage { near_field, spread, fft, scale, gather, check };

void stage(benchmark::State& state, const char* set, Stage which) {
    const auto plan = harness::make_plan({}, harness::layout(set, count),
                                         bench::on_threads(threads, stewald::Method::prolate_ewald, 1e-8));
    const Eigen::MatrixXd strengths = harness::random_strengths({}, count);
    Eigen::Matrix3Xd u;
    double best = HUGE_VAL;
    for ([[maybe_unused]] auto iteration : state) {
        const stewald::Timings t = plan->apply_into(u, strengths);
        const double seconds =
            std::array{t.near_field, t.spread, t.fft, t.scale, t.gather, t.check}[static_cast<int>(which)];
        state.SetIterationTime(seconds);
        best = std::min(best, seconds);
    }
    const double core_ns = 1e9 * best * threads;
    const auto& sum = dynamic_cast<const EwaldSum&>(*harness::inside(*plan).refinements()->first()->main.sum);
    const Tiles& tiles = sum.grid->source_tiles();
    const Grid& grid = sum.operators->far->grid;
    auto& counters = state.counters;
    counters["best_ms"] = 1e3 * best;
    if (which == Stage::near_field) {
        const Lanes found = count_lanes(*sum.near_field, strengths.data(), u.data());
        counters["ns_a_useful_pair"] = core_ns / found.useful;
        counters["useful_of_computed"] = found.useful / found.computed;

        counters["pairs_a_point"] = found.useful / count;
        counters["tasks"] = real(sum.near_field->chunk_count());
    } else if (which == Stage::fft || which == Stage::scale) {
        counters["ns_a_node"] = core_ns / real(grid[0].nodes * grid[1].nodes * grid[2].nodes);
        counters["tasks"] = real(sum.grid->all_planes().size());
    } else {
        counters["ns_a_point"] = core_ns / count;
        if (which != Stage::check) counters["tasks"] = real(std::ssize(tiles.tasks()));
        if (which == Stage::spread) counters["colours"] = real(std::ssize(tiles.colours()));
    }
}

const bool registered = [] {
    const char* names[] = {"near_field", "spread", "fft", "scale", "gather", "check"};
    for (const char* set : {"cube", "slab", "spheres"})
        for (int which = 0; which < 6; ++which)
            benchmark::RegisterBenchmark((std::string("stage/") + set + "/" + names[which]).c_str(), stage,
                                         set, static_cast<Stage>(which))
                ->UseManualTime()
                ->Iterations(7)
                ->Unit(benchmark::kMillisecond);
    return true;
}();

}  // namespace
