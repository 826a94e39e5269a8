// The compiled library lacks the loops of these kernels, so they take a file of their own.

#include "bind_plans.hpp"

void bindings::bind_combined_plans(py::module_& module) {
    using namespace stewald;
    bind_plans<Combined<Stokeslet, Stresslet>>(module, "stokeslet_stresslet");
    bind_plans<Combined<Stokeslet, Rotlet>>(module, "stokeslet_rotlet");
    bind_plans<Combined<Stresslet, Rotlet>>(module, "stresslet_rotlet");
    bind_plans<Combined<Stokeslet, Stresslet, Rotlet>>(module, "stokeslet_stresslet_rotlet");
}
