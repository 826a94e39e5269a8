#pragma once

#include <mutex>

namespace stewald {

/// FFTW's planner is not thread-safe. The library holds this lock while it makes or destroys FFTW plans, and
/// a host that does so on other threads must hold it too.
[[gnu::visibility("default")]] inline std::mutex& fftw_planner_mutex() {
    static std::mutex mutex;
    return mutex;
}

}  // namespace stewald
