#include "stewald/built_in.hpp"

STEWALD_DETAIL_VELOCITIES(, Rpy);
