// Time against the number of points in the cube at tolerance 1e-8 on two threads, as CSV on standard output.

#include <cstdio>

#include "timing.hpp"

int main() {
    using stewald::Method;
    std::printf("case,method,points,error,total\n");
    for (const Eigen::Index count : {100, 300, 1000, 3000, 10000, 30000, 100000, 300000, 1000000, 3000000})
        for (const harness::Case& which : harness::six_cases())
            for (const Method method : {Method::direct, Method::prolate_ewald}) {
                const bool direct = method == Method::direct;
                if (!which.wall || (direct && (count > 30000 || which.kernel != harness::Kernel::stokeslet)))
                    continue;
                const auto plan = harness::make_plan(which, harness::layout("cube", count),
                                                     bench::on_threads(2, method, 1e-8));
                const auto [timings, error] =
                    bench::best_apply(*plan, harness::random_strengths(which, count), count <= 10000 ? 9 : 2);
                std::printf("%s,%s,%td,%.2e,%.5g\n", which.name().c_str(), direct ? "direct" : "default",
                            count, error, timings.total);
                std::fflush(stdout);
            }
}
