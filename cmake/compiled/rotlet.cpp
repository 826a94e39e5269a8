#include "stewald/built_in.hpp"

STEWALD_DETAIL_VELOCITIES(, Rotlet);
STEWALD_DETAIL_FIELDS(, Rotlet);
