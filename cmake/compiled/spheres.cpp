#include "stewald/built_in.hpp"

STEWALD_DETAIL_VELOCITIES(, Rpy);
STEWALD_DETAIL_VELOCITIES(, detail::Spheres<false>);
STEWALD_DETAIL_VELOCITIES(, detail::Spheres<true>);
