#pragma once

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>

namespace stewald::detail {

/// The number in position `field` of a file, or `otherwise`.
inline double number_in_file(const std::string& path, int field, double otherwise) {
    std::ifstream file(path);
    double value = 0;
    for (int i = 0; i <= field; ++i) file >> value;
    return file ? value : otherwise;
}

/// The tightest memory limit of this process's control group and its ancestors, version 1 or 2.
inline double container_limit(const std::string& membership_file, const std::string& mount) {
    double limit = HUGE_VAL;
    std::ifstream membership(membership_file);
    for (std::string line; std::getline(membership, line);) {
        const bool unified = line.starts_with("0::");
        if (!unified && line.find(":memory:") == std::string::npos) continue;
        std::string group = line.substr(std::min(line.find('/'), line.size()));
        for (;; group.erase(group.rfind('/'))) {
            std::string path = mount;
            path.append(unified ? "" : "/memory").append(group);
            path.append(unified ? "/memory.max" : "/memory.limit_in_bytes");
            limit = std::min(limit, number_in_file(path, 0, HUGE_VAL));
            if (group.empty()) break;
        }
    }
    return limit;
}

/// Three quarters of the bytes that the machine, the container and the resource limits leave this process.
inline double default_memory_limit(int threads) {
    const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
    const auto in_use = [&](int field) { return page * number_in_file("/proc/self/statm", field, 0); };
    double bytes = std::min(page * static_cast<double>(sysconf(_SC_PHYS_PAGES)),
                            container_limit("/proc/self/cgroup", "/sys/fs/cgroup") - in_use(1));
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
