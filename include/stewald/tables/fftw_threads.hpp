#pragma once

// Finds the thread library, libfftw3_threads or libfftw3_omp, that the host has started, without linking it.

#include <fftw3.h>

#include <cstdio>
#include <mutex>

#if defined(__ELF__)
#include <dlfcn.h>
#endif

#include "stewald/fftw_lock.hpp"
#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// Null if the host has not started FFTW's threads, or if their functions are out of reach.
struct FftwThreads {
    void (*set_count)(int) = nullptr;
    int (*count)() = nullptr;  ///< from FFTW 3.3.9
};

#if defined(__ELF__)

// These are null where nothing defines them. A weak declaration would also weaken the host's own calls.
namespace weak {
using Function = void();
[[gnu::weakref("fftw_plan_with_nthreads")]] static void set_count(int);
[[gnu::weakref("fftw_planner_nthreads")]] static int count();
[[gnu::weakref("fftw_mksolver_ct_threads")]] static void linked_solver();
/// In libfftw3 itself: fftw_init_threads points it at the solver of its own library.
[[gnu::weakref("fftw_mksolver_ct_hook")]] static Function* started_solver;
[[gnu::weakref("dladdr")]] static decltype(dladdr) module_at;
[[gnu::weakref("dlsym")]] static decltype(dlsym) find_symbol;
[[gnu::weakref("dlclose")]] static decltype(dlclose) close_module;
}  // namespace weak

inline FftwThreads fftw_threads_of_module_at(void* address) {
    if (!weak::module_at || !weak::find_symbol || !weak::close_module) return {};
    Dl_info place{};
    // Naming dlopen would draw a linker warning from every static program.
    auto* open_module = reinterpret_cast<decltype(dlopen)*>(weak::find_symbol(RTLD_DEFAULT, "dlopen"));
    if (open_module == nullptr || weak::module_at(address, &place) == 0) return {};
    void* module = open_module(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
    if (module == nullptr) return {};
    const FftwThreads threads = {
        reinterpret_cast<void (*)(int)>(weak::find_symbol(module, "fftw_plan_with_nthreads")),
        reinterpret_cast<int (*)()>(weak::find_symbol(module, "fftw_planner_nthreads"))};
    weak::close_module(module);
    return threads;
}

/// Only the started library will do: in any other, setting the count calls fftw_cleanup and spoils all plans.
/// Call this without the planner's lock, since a module may wait for that while it holds the loader's.
STEWALD_SETUP inline FftwThreads started_fftw_threads() {
    if (&weak::started_solver == nullptr) return {};
    std::unique_lock lock(fftw_planner_mutex());
    weak::Function* const solver = weak::started_solver;
    lock.unlock();
    if (solver == nullptr) return {};
    if (solver == weak::linked_solver) return {weak::set_count, weak::count};
    return fftw_threads_of_module_at(reinterpret_cast<void*>(solver));
}

#else

inline FftwThreads started_fftw_threads() { return {}; }

#endif

/// Before 3.3.9 FFTW cannot be asked for its thread count, but the plan of a long loop shows it. The loop is
/// longer than the square of the count, so that every thread gets a share. Estimating touches no array.
STEWALD_SETUP inline int fftw_thread_count_from_plan() {
    const fftw_iodim transform = {2, 1, 1};
    const fftw_iodim loop = {1 << 26, 2, 2};
    fftw_complex data[1] = {};
    fftw_plan plan = fftw_plan_guru_dft(1, &transform, 1, &loop, data, data, FFTW_FORWARD, FFTW_ESTIMATE);
    if (plan == nullptr) return 1;
    char description[64] = {};
    if (std::FILE* file = fmemopen(description, sizeof description - 1, "w")) {
        fftw_fprint_plan(plan, file);
        std::fclose(file);
    }
    fftw_destroy_plan(plan);
    int count = 1;
    std::sscanf(description, "(dft-thr-vrank>=1-x%d", &count);
    return count;
}

/// Holds the planner's lock and has it plan for one thread, as the library's own threads each take whole
/// lines.
class SerialPlanning {
public:
    explicit SerialPlanning(const FftwThreads& threads = started_fftw_threads())
        : threads_(threads), lock_(fftw_planner_mutex()) {
        if (threads_.set_count == nullptr) return;
        host_count_ = threads_.count != nullptr ? threads_.count() : fftw_thread_count_from_plan();
        if (host_count_ > 1) threads_.set_count(1);
    }
    ~SerialPlanning() {
        if (host_count_ > 1) threads_.set_count(host_count_);
    }

private:
    FftwThreads threads_;
    std::scoped_lock<std::mutex> lock_;
    int host_count_ = 1;
};

}  // namespace stewald::detail
