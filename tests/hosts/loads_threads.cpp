// A host that loads both of FFTW's thread libraries after the library's first plans, and starts only one.

#include "expect.hpp"
#include "fftw_threads.hpp"

namespace {

const char* idle_path = nullptr;
const char* started_path = nullptr;

hosts::ThreadLibrary load_both() {
    hosts::load(idle_path);
    void* module = hosts::load(started_path);
    return {hosts::function_in<decltype(fftw_init_threads)>(module, "fftw_init_threads"),
            hosts::function_in<decltype(fftw_plan_with_nthreads)>(module, "fftw_plan_with_nthreads"),
            hosts::function_in<decltype(fftw_planner_nthreads)>(module, "fftw_planner_nthreads"),
            hosts::function_in<decltype(fftw_threads_set_callback)>(module, "fftw_threads_set_callback")};
}

}  // namespace

int main(int argc, char** argv) {
    hosts::expect(argc == 3, "the arguments are the library to start and the one to leave idle");
    started_path = argv[1];
    idle_path = argv[2];
    hosts::check_transforms_beside(load_both);
}
