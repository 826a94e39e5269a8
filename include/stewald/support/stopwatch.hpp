#pragma once

#include <chrono>
#include <utility>

#include "stewald/support/basics.hpp"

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

/// Adds the length of its life to a stage's seconds.
class StageTimer {
public:
    explicit StageTimer(double& seconds) : seconds_(seconds) {}
    StageTimer(const StageTimer&) = delete;
    StageTimer& operator=(const StageTimer&) = delete;
    ~StageTimer() { seconds_ += watch_.lap(); }

private:
    double& seconds_;
    Stopwatch watch_;
};

}  // namespace stewald::detail
