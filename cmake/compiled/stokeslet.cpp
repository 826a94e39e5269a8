#include "stewald/built_in.hpp"

STEWALD_DETAIL_VELOCITIES(, Stokeslet);
STEWALD_DETAIL_FIELDS(, Stokeslet);
