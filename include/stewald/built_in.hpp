#pragma once

// The kernels that the compiled library holds.

#include "stewald/kernels/regularised_stokeslet.hpp"
#include "stewald/kernels/rotlet.hpp"
#include "stewald/kernels/rpy.hpp"
#include "stewald/kernels/spheres.hpp"
#include "stewald/kernels/stokeslet.hpp"
#include "stewald/kernels/stresslet.hpp"
#include "stewald/loops/slit_loops.hpp"

// `linkage` is extern to declare a kernel's loops, and empty to compile them.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define STEWALD_DETAIL_VELOCITIES(linkage, K)                                       \
    linkage template class stewald::detail::CompiledModel<stewald::K, true>;        \
    linkage template class stewald::detail::CompiledModel<stewald::K, false>;       \
    linkage template class stewald::detail::CompiledLoops<stewald::K, true, false>; \
    linkage template class stewald::detail::SlitLoops<stewald::K, false>;           \
    linkage template class stewald::detail::CompiledLoops<stewald::K, false, false>
#define STEWALD_DETAIL_FIELDS(linkage, K)                                          \
    linkage template class stewald::detail::CompiledLoops<stewald::K, true, true>; \
    linkage template class stewald::detail::SlitLoops<stewald::K, true>;           \
    linkage template class stewald::detail::CompiledLoops<stewald::K, false, true>
// NOLINTEND(bugprone-macro-parentheses)

STEWALD_DETAIL_VELOCITIES(extern, Stokeslet);
STEWALD_DETAIL_FIELDS(extern, Stokeslet);
STEWALD_DETAIL_VELOCITIES(extern, Stresslet);
STEWALD_DETAIL_FIELDS(extern, Stresslet);
STEWALD_DETAIL_VELOCITIES(extern, Rotlet);
STEWALD_DETAIL_FIELDS(extern, Rotlet);
STEWALD_DETAIL_VELOCITIES(extern, RegularisedStokeslet);
STEWALD_DETAIL_FIELDS(extern, RegularisedStokeslet);
STEWALD_DETAIL_VELOCITIES(extern, Rpy);
STEWALD_DETAIL_VELOCITIES(extern, detail::Spheres<false>);
STEWALD_DETAIL_VELOCITIES(extern, detail::Spheres<true>);
