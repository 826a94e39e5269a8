#include "stewald/built_in.hpp"

STEWALD_DETAIL_VELOCITIES(, Stresslet);
STEWALD_DETAIL_FIELDS(, Stresslet);
