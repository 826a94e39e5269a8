#pragma once

namespace bench {

/// Y: the best time in seconds of a fixed piece of work on two threads, half pair arithmetic and half FFTs.
/// Times in units of Y carry over between machines and between noisy runs.
double measure_yardstick();

/// Y, measured once for the run.
inline double yardstick() {
    static const double seconds = measure_yardstick();
    return seconds;
}

}  // namespace bench
