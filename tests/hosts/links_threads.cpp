// A host that links one of FFTW's thread libraries.

#include "expect.hpp"
#include "fftw_threads.hpp"
// Its weak references must not weaken those below, or the linker would leave the library out.
#include "stewald/tables/fftw_threads.hpp"

int main() {
    hosts::check_transforms_beside([] {
        hosts::expect(stewald::detail::started_fftw_threads().set_count == nullptr, "no threads are started");
        return hosts::ThreadLibrary{fftw_init_threads, fftw_plan_with_nthreads, fftw_planner_nthreads,
                                    fftw_threads_set_callback};
    });
}
