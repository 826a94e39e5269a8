#pragma once

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <string>

#include "stewald/support/basics.hpp"
#include "stewald/support/control_group.hpp"
#include "stewald/support/system_files.hpp"

namespace stewald::detail {

/// Three quarters of the bytes that the machine, the container and the resource limits leave this process.
STEWALD_SETUP inline double default_memory_limit(int threads) {
    const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
    const std::string pages = contents_of("/proc/self/statm");
    const auto in_use = [&](int field) { return page * number_in(pages, field, 0); };
    double bytes = std::min(
        page * static_cast<double>(sysconf(_SC_PHYS_PAGES)),
        control_group_room(contents_of("/proc/self/cgroup"), contents_of("/proc/self/mountinfo"), in_use(1)));
    // Each further thread maps a stack, and reserves a malloc arena.
    constexpr double stack = 8 << 20;
    constexpr double arena = 64 << 20;
    rlimit limit{};
    const auto lower_to = [&](double taken, double for_each_thread) {
        if (limit.rlim_cur == RLIM_INFINITY) return;
        const double left = static_cast<double>(limit.rlim_cur) - taken;
        bytes = std::min(bytes, std::max(left - for_each_thread * (threads - 1), left / 4));
    };
    if (getrlimit(RLIMIT_AS, &limit) == 0) lower_to(in_use(0), stack + arena);
    if (getrlimit(RLIMIT_DATA, &limit) == 0) lower_to(in_use(5), stack);
    return 0.75 * std::max(bytes, 0.0);
}

}  // namespace stewald::detail
