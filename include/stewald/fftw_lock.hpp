#pragma once

#include <mutex>

#include "stewald/support/process_mutex.hpp"

namespace stewald {

/// FFTW's planner is not thread-safe. The library holds this lock while it makes or destroys FFTW plans, and
/// a host that does so on other threads must hold it too. On Linux all modules of a process get the same
/// mutex; elsewhere they do if the dynamic linker merges this function.
[[gnu::visibility("default")]] inline std::mutex& fftw_planner_mutex() {
    static std::mutex mutex;
    // Modules built with other releases look for this label, so it must not change.
    static std::mutex& shared = detail::process_mutex("stewald-fftw-planner-mutex", mutex);
    return shared;
}

}  // namespace stewald
