// The room in a control group, on mock files.

#include "stewald/support/memory_limit.hpp"

#include <filesystem>
#include <fstream>

#include "support/catch.hpp"

namespace {

class MockGroups {
public:
    static constexpr double own_bytes = 50;

    MockGroups() { write("mountinfo", "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n"); }
    ~MockGroups() { std::filesystem::remove_all(folder_); }

    void write(const std::string& name, const std::string& contents,
               std::ios::openmode mode = std::ios::out) {
        std::filesystem::create_directories((folder_ / name).parent_path());
        std::ofstream(folder_ / name, mode) << contents;
    }

    /// Shows the groups from `root` down in the folder `point`.
    void mount(const std::string& root, const std::string& point, const std::string& system) {
        write("mountinfo",
              "30 22 0:26 " + root + " " + (folder_ / point).string() + " rw shared:4 master:2 - " + system +
                  "\n",
              std::ios::app);
    }

    [[nodiscard]] double room(const char* membership) const {
        return stewald::detail::control_group_room(
            membership, stewald::detail::contents_of(folder_ / "mountinfo"), own_bytes);
    }

private:
    std::filesystem::path folder_ =
        std::filesystem::temp_directory_path() / ("stewald-groups-" + std::to_string(getpid()));
};

constexpr const char* version_2_system = "cgroup2 cgroup2 rw,nsdelegate";
constexpr double no_memory_limit = 1e18;

}  // namespace

TEST_CASE("the room follows the limits of the control group and its ancestors", "[tuning]") {
    MockGroups groups;
    const char* membership = "0::/jobs/mine\n";
    CHECK(groups.room(membership) > no_memory_limit);
    groups.mount("/", "v2", version_2_system);
    groups.write("v2/jobs/mine/memory.max", "max\n");
    groups.write("v2/jobs/mine/memory.high", "max\n");
    CHECK(groups.room(membership) > no_memory_limit);
    groups.write("v2/jobs/memory.max", "5000000000\n");
    CHECK(groups.room(membership) == 5e9 - MockGroups::own_bytes);
    groups.write("v2/jobs/mine/memory.high", "1600\n");
    groups.write("v2/jobs/mine/memory.current", "600\n");
    CHECK(groups.room(membership) == 1000);
    groups.write("v2/jobs/mine/memory.current", "1700\n");
    CHECK(groups.room(membership) == 100);
    groups.write("v2/jobs/mine/memory.max", "1650\n");
    CHECK(groups.room(membership) == 0);
    CHECK(groups.room("") > no_memory_limit);
}

TEST_CASE("what others in the control group use counts, but not their cache", "[tuning]") {
    MockGroups groups;
    groups.mount("/", "v2", version_2_system);
    groups.write("v2/jobs/mine/memory.max", "8000\n");
    groups.write("v2/jobs/mine/memory.current", "100\n");
    groups.write("v2/jobs/memory.max", "10000\n");
    groups.write("v2/jobs/memory.current", "9000\n");
    // Shared memory counts as "file", but cannot be dropped.
    groups.write(
        "v2/jobs/memory.stat",
        "anon 5000\nfile 3970\nshmem 1570\ninactive_file 2000\nactive_file 400\nslab_reclaimable 30\n");
    CHECK(groups.room("0::/jobs/mine\n") == 3430);

    groups.mount("/", "v1", "cgroup cgroup rw,memory");
    groups.write("v1/memory.limit_in_bytes", "9223372036854771712\n");
    groups.write("v1/job/memory.limit_in_bytes", "1000\n");
    groups.write("v1/job/memory.usage_in_bytes", "900\n");
    groups.write("v1/job/memory.stat",
                 "inactive_file 1\nactive_file 2\ntotal_inactive_file 200\ntotal_active_file 40\n");
    CHECK(groups.room("4:memory:/job\n0::/\n") == 340);
}

TEST_CASE("the memory controller is found wherever and with whatever it is mounted", "[tuning]") {
    MockGroups groups;
    for (int i = 0; i < 100; ++i) groups.mount("/", "other", "cgroup cgroup rw,cpuset,name=memory");
    groups.write("other/a:b/memory.limit_in_bytes", "100\n");
    groups.mount("/", "odd\\040place", "cgroup none rw,cpu,memory,pids");
    groups.write("odd place/a:b/memory.limit_in_bytes", "750\n");
    CHECK(groups.room("3:cpuset,name=memory:/other\n2:cpu,memory,pids:/a:b\n") == 700);
}

TEST_CASE("a container's mount may start at its own control group", "[tuning]") {
    MockGroups groups;
    groups.mount("/docker/abc", "v1", "cgroup cgroup ro,memory");
    groups.write("v1/memory.limit_in_bytes", "1050\n");
    groups.write("v1/docker/memory.limit_in_bytes", "350\n");
    CHECK(groups.room("2:memory:/docker/abc\n") == 1000);
    CHECK(groups.room("2:memory:/docker/abc/docker\n") == 300);
    CHECK(groups.room("2:memory:/docker/abcd\n") > no_memory_limit);
    groups.write("v1/memory.stat", "hierarchical_memory_limit 850\n");
    CHECK(groups.room("2:memory:/docker/abc\n") == 800);

    groups.mount("/", "v2", version_2_system);
    groups.write("v2/memory.max", "450\n");
    CHECK(groups.room("0::/\n") == 400);
    CHECK(groups.room("0::/../outside\n") > no_memory_limit);
}
