// The wall stokeslet beside STKFMM, in one run on two threads and at matched measured error: this library's
// tolerance is lowered until its error is no larger than the peer's.

#include <cstdio>

#include "../timing.hpp"
#include "stkfmm_wall.hpp"

int main() {
    struct Row {
        const char* set;
        int order;
        double tolerance;
    };
    constexpr Eigen::Index count = 100000;
    const Eigen::MatrixXd forces = harness::random_strengths({}, count);
    for (const auto& [set, order, first_tolerance] :
         {Row{"cube", 12, 1e-8}, Row{"cube", 6, 1e-4}, Row{"slab", 12, 1e-8}, Row{"spheres", 12, 1e-8}}) {
        const harness::Layout points = harness::layout(set, count);
        const auto plan_for = [&](double tolerance) {
            return harness::make_plan({}, points,
                                      bench::on_threads(2, stewald::Method::prolate_ewald, tolerance));
        };
        Eigen::Matrix3Xd u;
        double peer_seconds = HUGE_VAL;
        double peer_error = 0;
        for (const int leaf_size : {1000, 2000}) {
            bench::StkfmmWall peer(points.sources, order, leaf_size);
            const double seconds = bench::best_seconds(3, [&] { u = peer.apply(forces); });
            if (seconds > peer_seconds) continue;
            peer_seconds = seconds;
            peer_error = plan_for(first_tolerance)->measure_error(forces, u);
        }
        double tolerance = first_tolerance;
        bench::Measurement own = bench::best_apply(*plan_for(tolerance), forces, 9);
        while (own.error > peer_error) own = bench::best_apply(*plan_for(tolerance /= 2), forces, 9);
        std::printf(
            "%-8s STKFMM order %2d: %.2f s (error %.1e)   stewald at %.1e: %.3f s (error %.1e)   ratio "
            "%.1f\n",
            set, order, peer_seconds, peer_error, tolerance, own.timings.total, own.error,
            peer_seconds / own.timings.total);
        std::fflush(stdout);
    }
}
