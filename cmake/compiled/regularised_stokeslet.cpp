#include "stewald/built_in.hpp"

STEWALD_DETAIL_VELOCITIES(, RegularisedStokeslet);
STEWALD_DETAIL_FIELDS(, RegularisedStokeslet);
