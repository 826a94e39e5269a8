#pragma once

// Each host is a process of its own, and too small to be worth compiling Catch2's header for.

#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>

namespace hosts {

inline void expect(bool holds, const char* claim) {
    if (holds) return;
    std::fprintf(stderr, "not true: %s\n", claim);
    std::_Exit(1);
}

/// As Python loads its modules.
inline void* load(const char* path) {
    void* module = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (module == nullptr) expect(false, dlerror());
    return module;
}

template <class Function>
Function* function_in(void* module, const char* name) {
    void* address = dlsym(module, name);
    expect(address != nullptr, name);
    return reinterpret_cast<Function*>(address);
}

}  // namespace hosts
