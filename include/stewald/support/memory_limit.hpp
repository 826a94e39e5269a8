#pragma once

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "stewald/support/text.hpp"

namespace stewald::detail {

/// The start of a small file, or nothing.
inline std::string contents_of(const std::string& path) {
    char bytes[4096];
    std::FILE* file = std::fopen(path.c_str(), "r");
    if (file == nullptr) return {};
    const std::size_t count = std::fread(bytes, 1, sizeof bytes, file);
    std::fclose(file);
    return {bytes, count};
}

/// The whole number in position `field` of a file, or `otherwise`.
STEWALD_SETUP inline double number_in_file(const std::string& path, int field, double otherwise) {
    std::string contents = contents_of(path);
    char* rest = contents.data();
    for (int i = 0;; ++i) {
        const char* start = rest;
        const auto value = static_cast<double>(std::strtoull(start, &rest, 10));
        if (rest == start) return otherwise;
        if (i == field) return value;
    }
}

/// The tightest memory limit of this process's control group and its ancestors, in version 2 or 1.
STEWALD_SETUP inline double container_limit(const std::string& membership_file, const std::string& mount) {
    const std::string membership = text({"\n", contents_of(membership_file)});
    double limit = HUGE_VAL;
    for (const bool unified : {true, false}) {
        const std::size_t line = membership.find(unified ? "\n0::/" : ":memory:/");
        if (line == std::string::npos) continue;
        const std::size_t start = membership.find('/', line);
        for (std::string group = membership.substr(start, membership.find('\n', start) - start);;
             group.resize(group.rfind('/'))) {
            const std::string path = text(
                {mount, unified ? "" : "/memory", group, unified ? "/memory.max" : "/memory.limit_in_bytes"});
            limit = std::min(limit, number_in_file(path, 0, HUGE_VAL));
            if (group.empty()) break;
        }
    }
    return limit;
}

/// Three quarters of the bytes that the machine, the container and the resource limits leave this process.
STEWALD_SETUP inline double default_memory_limit(int threads) {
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
