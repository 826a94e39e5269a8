// The threads of one parallel region, and the jobs that they share.

#include <atomic>
#include <chrono>
#include <stdexcept>
#include <thread>
#include <vector>

#include "stewald/support/threads.hpp"
#include "support/catch.hpp"

using stewald::detail::Crew;
using stewald::detail::for_each_task;

TEST_CASE("a crew does each task once, and no two threads are the same worker", "[threads]") {
    std::atomic<int> faults = 0;
    Crew::with(5, [&] {
        for (int job = 0; job < 3000; ++job) {
            const int threads = 1 + job % 7;
            std::vector<std::atomic<int>> done(job % 11);
            std::vector<std::atomic<bool>> is_busy(std::min<std::size_t>(threads, done.size()));
            // Long enough for the helpers to fall asleep, or for the leader.
            const auto nap = [&](int every) {
                if (job % every == 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
            };
            nap(97);
            for_each_task(threads, std::ssize(done), [&](std::ptrdiff_t task, int worker) {
                faults += is_busy.at(worker).exchange(true) ? 1 : 0;
                nap(101);
                for_each_task(job % 500 == 0 ? 2 : 1, 3,
                              [&](std::ptrdiff_t /*inner*/, int /*worker*/) { ++done[task]; });
                is_busy[worker] = false;
            });
            for (const std::atomic<int>& count : done) faults += count == 3 ? 0 : 1;
        }
    });
    CHECK(faults == 0);
}

TEST_CASE("an exception of a task or of the leader reaches the caller, and the crew goes on", "[threads]") {
    const auto failing = [] {
        for_each_task(4, 100, [](std::ptrdiff_t task, int /*worker*/) {
            if (task % 30 == 29) throw std::runtime_error("a bad task");
        });
    };
    CHECK_REFUSED(std::runtime_error, "a bad task", Crew::with(4, failing));
    std::atomic<int> done = 0;
    Crew::with(4, [&] {
        CHECK_REFUSED(std::runtime_error, "a bad task", failing());
        for_each_task(4, 100, [&](std::ptrdiff_t /*task*/, int /*worker*/) { ++done; });
    });
    CHECK(done == 100);
}
