#pragma once

// The memory that Linux's control groups, of version 1 or 2, leave this process.

#include <algorithm>
#include <limits>
#include <string>
#include <string_view>

#include "stewald/support/basics.hpp"
#include "stewald/support/system_files.hpp"
#include "stewald/support/text.hpp"

namespace stewald::detail {

inline constexpr double unlimited_bytes = std::numeric_limits<double>::max();

/// Version 1 may mount several controllers together.
inline bool lists_memory(std::string_view controllers) {
    while (!controllers.empty())
        if (take_until(',', controllers) == "memory") return true;
    return false;
}

/// The path of this process's group, ending in a slash, or nothing. The lines are "id:controllers:path".
STEWALD_SETUP inline std::string own_group(std::string_view membership, bool version_2) {
    while (!membership.empty()) {
        std::string_view line = take_until('\n', membership);
        take_until(':', line);
        const std::string_view controllers = take_until(':', line);
        if (version_2 ? controllers.empty() : lists_memory(controllers))
            return text({std::string(line), line.ends_with('/') ? "" : "/"});
    }
    return {};
}

/// A folder in the table of mounts, ending in a slash. The table writes a space as \040.
STEWALD_SETUP inline std::string mounted_folder(std::string_view field) {
    std::string path(take_until('\\', field));
    while (field.size() >= 3) {
        path += static_cast<char>(64 * (field[0] - '0') + 8 * (field[1] - '0') + (field[2] - '0'));
        field.remove_prefix(3);
        path += take_until('\\', field);
    }
    return text({path, path.ends_with('/') ? "" : "/"});
}

/// The group's limit, less what its processes hold and the kernel cannot reclaim.
STEWALD_SETUP inline double room_in_group(const std::string& folder, bool version_2, double own_bytes) {
    const auto file = [&](const char* name) { return contents_of(text({folder, "memory.", name})); };
    const auto limit_in = [&](const char* name) { return number_in(file(name), 0, unlimited_bytes); };
    const std::string statistics = file("stat");
    const auto statistic = [&](const char* name) { return named_number(statistics, name, 0); };
    const auto in_use = [&](const char* name, double cache) {
        return std::max(0.0, number_in(file(name), 0, own_bytes + cache) - cache);
    };
    if (!version_2) {
        // The second limit includes those of ancestors that a container cannot see.
        const double limit = std::min(limit_in("limit_in_bytes"),
                                      named_number(statistics, "hierarchical_memory_limit", unlimited_bytes));
        return limit -
               in_use("usage_in_bytes", statistic("total_active_file") + statistic("total_inactive_file"));
    }
    const double used = in_use(
        "current", statistic("active_file") + statistic("inactive_file") + statistic("slab_reclaimable"));
    const double room = limit_in("max") - used;
    // Passing memory.high only slows a group, and a group may stay there. Small sums must still run.
    const double high = limit_in("high");
    return std::min(room, std::max(high - used, high / 16));
}

/// The least room in this process's group and its ancestors, given the text of /proc/self/cgroup and of
/// /proc/self/mountinfo. `own_bytes` stands in where a group does not tell its use.
STEWALD_SETUP inline double control_group_room(std::string_view membership, std::string_view mounts,
                                               double own_bytes) {
    double room = unlimited_bytes;
    while (!mounts.empty()) {
        // id parent device root mount-point options [tags] - type source controllers
        std::string_view line = take_until('\n', mounts);
        const std::size_t dash = line.find(" - ");
        if (dash == std::string_view::npos) continue;
        std::string_view system = line.substr(dash + 3);
        const std::string_view type = take_until(' ', system);
        take_until(' ', system);
        const bool version_2 = type == "cgroup2";
        if (!version_2 && !(type == "cgroup" && lists_memory(system))) continue;
        for (int field = 0; field < 3; ++field) take_until(' ', line);
        const std::string root = mounted_folder(take_until(' ', line));
        std::string folder = mounted_folder(take_until(' ', line));

        // A mount shows only the groups from its root down.
        const std::string group = own_group(membership, version_2);
        if (!group.starts_with(root)) continue;
        std::string_view below = std::string_view(group).substr(root.size());
        if (below.starts_with("../")) continue;
        for (;; folder.append(take_until('/', below)).append("/")) {
            room = std::min(room, room_in_group(folder, version_2, own_bytes));
            if (below.empty()) break;
        }
    }
    return std::max(room, 0.0);
}

}  // namespace stewald::detail
