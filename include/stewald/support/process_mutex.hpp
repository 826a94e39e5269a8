#pragma once

// A mutex that all modules of a process find, whatever symbols they hide. It lives in a page that is never
// unmapped, and its address is written in the name of a second mapping, which /proc/self/maps lists.

#include <mutex>

#include "stewald/support/basics.hpp"

#if defined(__linux__)
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <new>
#endif

namespace stewald::detail {

#if defined(__linux__) && defined(MFD_CLOEXEC)

inline std::mutex* find_labelled_mutex(std::FILE* maps, const char* label) {
    void* address = nullptr;
    char line[512];
    while (address == nullptr && std::fgets(line, sizeof line, maps) != nullptr)
        if (const char* name = std::strstr(line, label))
            std::sscanf(name + std::strlen(label), "@%p", &address);
    return static_cast<std::mutex*>(address);
}

/// Both mappings are private, so the child of a fork has a mutex of its own.
inline std::mutex* make_labelled_mutex(const char* label) {
    void* page =
        mmap(nullptr, sizeof(std::mutex), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (page == MAP_FAILED) return nullptr;
    char name[128];
    std::snprintf(name, sizeof name, "%s@%p", label, page);
    const int file = memfd_create(name, MFD_CLOEXEC);
    const bool labelled = file >= 0 && mmap(nullptr, 1, PROT_NONE, MAP_PRIVATE, file, 0) != MAP_FAILED;
    if (file >= 0) close(file);
    if (labelled) return new (page) std::mutex;
    munmap(page, sizeof(std::mutex));
    return nullptr;
}

/// The process's mutex of this label, or `otherwise` if the system does not let modules share one.
STEWALD_SETUP inline std::mutex& process_mutex(const char* label, std::mutex& otherwise) {
    // The lock on the process's own folder keeps two modules from making a mutex each.
    const int folder = open("/proc/self", O_RDONLY | O_CLOEXEC);
    if (folder < 0) return otherwise;
    while (flock(folder, LOCK_EX) != 0 && errno == EINTR) continue;
    std::mutex* mutex = nullptr;
    if (std::FILE* maps = std::fopen("/proc/self/maps", "re")) {
        mutex = find_labelled_mutex(maps, label);
        std::fclose(maps);
        if (mutex == nullptr) mutex = make_labelled_mutex(label);
    }
    flock(folder, LOCK_UN);  // closing is not enough if another thread has forked meanwhile
    close(folder);
    return mutex != nullptr ? *mutex : otherwise;
}

#else

inline std::mutex& process_mutex(const char* /*label*/, std::mutex& otherwise) { return otherwise; }

#endif

}  // namespace stewald::detail
