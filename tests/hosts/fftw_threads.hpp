#pragma once

#include <fftw3.h>

namespace hosts {

/// The host's way to FFTW's thread library.
struct ThreadLibrary {
    decltype(fftw_init_threads)* start;
    decltype(fftw_plan_with_nthreads)* set_count;
    decltype(fftw_planner_nthreads)* count;
    decltype(fftw_threads_set_callback)* set_loop;
};

/// Checks the library's transforms before and after the host starts FFTW's threads. Only get() may load them.
void check_transforms_beside(ThreadLibrary (*get)());

}  // namespace hosts
