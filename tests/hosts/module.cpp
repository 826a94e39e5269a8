// A module that hides all it can, as Python's extensions do.

#include "stewald/tables/fft.hpp"

extern "C" {

[[gnu::visibility("default")]] std::mutex* module_mutex() { return &stewald::fftw_planner_mutex(); }

[[gnu::visibility("default")]] void module_plan() {
    using stewald::detail::Fft;
    for (int size = 16; size < 400; size += 2) const Fft plan(Fft::forward, size);
}
}
