#pragma once

#include "spheres/suspension.hpp"

namespace spheres {

/// The resolution of a cheap simulation. stewald_sphere_closeness measures its error.
inline Settings settling_settings() {
    Settings settings;
    settings.order = 8;
    settings.residual = 1e-3;
    settings.sums.tolerance = 1e-4;
    return settings;
}

/// The narrowest gap, in radii, that this resolution can be trusted with.
inline constexpr double closest_gap = 0.5;

}  // namespace spheres
