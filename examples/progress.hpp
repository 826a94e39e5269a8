#pragma once

#include <chrono>
#include <cmath>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <string>

namespace example {

/// Reports steps of about equal cost on standard error, with the time remaining.
class Progress {
public:
    explicit Progress(int steps) : steps_(steps) {}

    /// Prints the first step, the last, and at most one a second in between.
    void report(int done, const std::string& state) {
        const Clock::time_point now = Clock::now();
        if (done > 1 && done < steps_ && now - printed_ < std::chrono::seconds(1)) return;
        printed_ = now;
        const double elapsed = std::chrono::duration<double>(now - start_).count();
        std::cerr << "step " << done << '/' << steps_ << "  " << minutes_and_seconds(elapsed) << " elapsed  "
                  << minutes_and_seconds(elapsed / done * (steps_ - done)) << " remaining  " << state << '\n';
    }

private:
    using Clock = std::chrono::steady_clock;

    static std::string minutes_and_seconds(double seconds) {
        const long whole = std::lround(seconds);
        std::ostringstream text;
        text << whole / 60 << ':' << std::setw(2) << std::setfill('0') << whole % 60;
        return text.str();
    }

    int steps_;
    Clock::time_point start_ = Clock::now();
    Clock::time_point printed_ = start_;
};

}  // namespace example
