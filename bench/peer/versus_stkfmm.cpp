// The wall stokeslet beside STKFMM, in one run on two threads and at matched measured error: this library's
// tolerance is lowered until its error is no larger than the peer's.

#include <cstdio>

#include "../timing.hpp"
#include "stkfmm_wall.hpp"

namespace {

/// The peer's box.
harness::Layout in_unit_cube(harness::Layout points) {
    Eigen::Matrix3Xd& x = points.sources;
    if (x.minCoeff() >= 0 && x.maxCoeff() <= 1) return points;
    const Eigen::Vector2d corner = x.topRows(2).rowwise().minCoeff();
    x.topRows(2).colwise() -= corner;
    x /= x.maxCoeff();
    return points;
}

}  // namespace

int main() {
    struct Row {
        const char* set;
        int order;
        double tolerance;
    };
    constexpr Eigen::Index count = 100000;
    const Eigen::MatrixXd forces = harness::random_strengths({}, count);
    for (const auto& [set, order, first_tolerance] :
         {Row{"cube", 12, 1e-8}, Row{"cube", 6, 1e-4}, Row{"slab", 12, 1e-8}, Row{"spheres", 12, 1e-8},
          Row{"two_clouds", 12, 1e-8}, Row{"outlier", 12, 1e-8}, Row{"tail", 12, 1e-8},
          Row{"sediment", 12, 1e-8}, Row{"diagonal", 12, 1e-8}, Row{"plummer", 12, 1e-8},
          Row{"graded", 12, 1e-8}}) {
        const harness::Layout points = in_unit_cube(harness::layout(set, count));
        const auto plan_for = [&](double tolerance) {
            return harness::make_plan({}, points,
                                      bench::on_threads(2, stewald::Method::prolate_ewald, tolerance));
        };
        Eigen::Matrix3Xd u;
        double peer_seconds = HUGE_VAL;
        double peer_error = 0;
        for (const int leaf_size : {1000, 2000}) {
            bench::StkfmmWall peer(points.sources, order, leaf_size);
            const double seconds = bench::best_seconds(2, [&] { u = peer.apply(forces); });
            if (seconds > peer_seconds) continue;
            peer_seconds = seconds;
            peer_error = plan_for(first_tolerance)->measure_error(forces, u);
        }
        double tolerance = first_tolerance;
        bench::Measurement own = bench::best_apply(*plan_for(tolerance), forces, 9);
        while (own.error > peer_error && tolerance > 1e-12)
            own = bench::best_apply(*plan_for(tolerance /= 2), forces, 9);
        std::printf(
            "%-10s STKFMM order %2d: %.2f s (error %.1e)   stewald at %.1e: %.3f s (error %.1e)   ratio "
            "%.1f\n",
            set, order, peer_seconds, peer_error, tolerance, own.timings.total, own.error,
            peer_seconds / own.timings.total);
        std::fflush(stdout);
    }
}
