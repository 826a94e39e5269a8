#pragma once

#include <chrono>
#include <utility>

namespace stewald::detail {

class Stopwatch {
public:
    /// Seconds since construction or the last lap.
    double lap() {
        const Clock::time_point start = std::exchange(start_, Clock::now());
        return std::chrono::duration<double>(start_ - start).count();
    }

private:
    using Clock = std::chrono::steady_clock;
    Clock::time_point start_ = Clock::now();
};

}  // namespace stewald::detail
