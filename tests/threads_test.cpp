// Life inside someone else's threads.

#include <fftw3.h>
#if defined(_OPENMP)
#include <omp.h>
#endif

#include <future>
#include <thread>
#include <vector>

#include "stewald/fftw_lock.hpp"
#include "support/catch.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;

namespace {

stewald::Options on_threads(int threads) {
    stewald::Options options = options_for(stewald::Method::prolate_ewald, 1e-6);
    options.threads = threads;
    return options;
}

/// The default method has its own transforms.
constexpr stewald::Options with_fftw = {
    .tolerance = 1e-3, .threads = 2, .method = stewald::Method::gaussian_ewald};

template <class Work>
void on_four_threads(const Work& work) {
    std::vector<std::thread> threads;
    threads.reserve(4);
    for (int t = 0; t < 4; ++t) threads.emplace_back(work, t);
    for (std::thread& thread : threads) thread.join();
}

}  // namespace

TEST_CASE("plans are made, applied and destroyed on several threads beside the host's own FFTs",
          "[threads]") {
    const Layout points = layout("spheres", 2000);
    const MatrixXd forces = random_strengths({}, 2000);
    const stewald::Options methods[] = {on_threads(2), with_fftw};
    const Matrix3Xd expected[] = {make_plan({}, points, methods[0])->apply(forces),
                                  make_plan({}, points, methods[1])->apply(forces)};
    int agreeing[4] = {};
    on_four_threads([&](int t) {
        for (int round = 0; round < 4; ++round) {
            agreeing[t] +=
                make_plan({}, points, methods[round % 2])->apply(forces) == expected[round % 2] ? 1 : 0;
            std::vector<double> line(200 + 10 * round + t);
            const std::scoped_lock lock(stewald::fftw_planner_mutex());
            fftw_destroy_plan(fftw_plan_r2r_1d(static_cast<int>(line.size()), line.data(), line.data(),
                                               FFTW_DHT, FFTW_ESTIMATE));
        }
    });
    for (const int count : agreeing) CHECK(count == 4);
}

TEST_CASE("a plan does not call FFTW's planner while the host holds the lock", "[threads]") {
    const Layout points = layout("cube", 300);
    // Planning leaves wisdom behind.
    const auto wisdom = [] {
        const std::unique_ptr<char, void (*)(void*)> text(fftw_export_wisdom_to_string(), std::free);
        return std::string(text.get());
    };
    std::unique_lock lock(stewald::fftw_planner_mutex());
    fftw_forget_wisdom();
    const std::string none = wisdom();
    auto planning = std::async(std::launch::async, [&] { return make_plan({}, points, with_fftw); });
    CHECK(planning.wait_for(std::chrono::milliseconds(300)) == std::future_status::timeout);
    CHECK(wisdom() == none);
    lock.unlock();
    planning.wait();
    CHECK(wisdom() != none);
}

TEST_CASE("concurrent applies on one plan give the bits of a single one, repeated sums included",
          "[threads]") {
    // Aligned torques on a line end in the direct sum, and aligned forces at distant targets in a finer grid.
    for (const Case which : {Case{Kernel::stresslet, false}, Case{Kernel::rotlet, false}, Case{}}) {
        CAPTURE(which.name());
        const Layout points = layout(which.wall ? "distant_targets" : "level_line", 2000);
        const MatrixXd strengths[2] = {random_strengths(which, 2000),
                                       aligned_strengths(which, 2000, which.wall ? 2 : 0)};
        const auto alone = make_plan(which, points, on_threads(2));
        Matrix3Xd expected[2] = {alone->apply(strengths[0])};
        const int repeats = alone->apply_into(expected[1], strengths[1]).repeats;
        CHECK((repeats > 0 || which.kernel == Kernel::stresslet));
        const auto shared = make_plan(which, points, on_threads(2));
        int agreeing[4] = {};
        on_four_threads([&](int t) {
            for (int round = t; round < t + 6; ++round)
                agreeing[t] += shared->apply(strengths[round % 2]) == expected[round % 2] ? 1 : 0;
        });
        for (const int count : agreeing) CHECK(count == 6);
    }
}

TEST_CASE("any number of threads gives the same sum, with more threads than work too", "[threads]") {
    for (const Eigen::Index count : {3, 5000}) {
        const Layout points = layout("dense_core", count);
        const MatrixXd forces = random_strengths({}, count);
        const Matrix3Xd exact = direct_sum({}, points, forces);
        for (const int threads : {1, 3, 64}) {
            const auto plan = make_plan({}, points, on_threads(threads));
            const Matrix3Xd u = by_ewald(*plan, forces);
            CHECK(relative_error(u, exact) <= 1e-6);
            CHECK(plan->apply(forces) == u);
        }
    }
}

#if defined(_OPENMP)
TEST_CASE(
    "inside a caller's parallel region a plan gets fewer threads, gives the same bits and changes no setting",
    "[threads]") {
    const Layout points = layout("cube", 3000);
    const MatrixXd forces = random_strengths({}, 3000);
    const int settings[] = {omp_get_max_threads(), omp_get_dynamic(), omp_get_max_active_levels()};
    const auto outer = make_plan({}, points, on_threads(5));
    const Matrix3Xd expected = outer->apply(forces);
    int agreeing = 0;
#pragma omp parallel for num_threads(3) reduction(+ : agreeing)
    for (int task = 0; task < 3; ++task)
        agreeing += outer->apply(forces) == expected &&
                            make_plan({}, points, on_threads(5))->apply(forces) == expected
                        ? 1
                        : 0;
    CHECK(agreeing == 3);
    CHECK(omp_get_max_threads() == settings[0]);
    CHECK(omp_get_dynamic() == settings[1]);
    CHECK(omp_get_max_active_levels() == settings[2]);
}
#endif
