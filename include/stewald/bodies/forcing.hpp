#pragma once

// Checks what the caller gives to a solve.

#include <stdexcept>
#include <vector>

#include "stewald/bodies/assembly.hpp"

namespace stewald::detail {

inline bool is_given(const Columns& matrix) { return matrix.rows > 0 || matrix.count > 0; }

/// Without a mask, a motion holds every body.
STEWALD_SETUP inline std::vector<bool> held_bodies(const Forcing& forcing, Index count) {
    require(forcing.held.empty() || std::ssize(forcing.held) == count,
            {"held has ", forcing.held.size(), " entries but must have ", count});
    if (!forcing.held.empty() || count == 0) return forcing.held;
    require(!is_given(forcing.loads) || !is_given(forcing.motion),
            {"both loads and motion are given, so held must tell which bodies take the motion"});
    return std::vector<bool>(count, is_given(forcing.motion));
}

STEWALD_SETUP inline Matrix3 checked_gradient(const Forcing& forcing, bool wall) {
    check_finite("gradient", {forcing.gradient.data(), 3, 3, 1, 3}, 1);
    Matrix3 gradient(forcing.gradient.data());
    const double slack = 1e-9 * gradient.cwiseAbs().maxCoeff();
    require(std::abs(gradient.trace()) <= slack,
            {"the gradient has the trace ", gradient.trace(), ", but the fluid cannot be compressed"});
    require(!wall || gradient.leftCols<2>().cwiseAbs().maxCoeff() <= slack,
            {"a background flow must vanish on the wall, so only gradient(0, 2) and gradient(1, 2) can "
             "differ from zero"});
    return gradient;
}

/// A forcing that has been checked, for viscosity 1.
struct Drive {
    Dense<6> loads;   ///< zero for the held bodies
    Dense<6> motion;  ///< zero for the free ones
    std::vector<bool> held;
    Matrix3 gradient;
    decltype(Forcing::slip) slip;

    STEWALD_SETUP Drive(const Forcing& forcing, Index count, const Fluid& fluid)
        : loads(Dense<6>::Zero(6, count)), motion(loads), slip(forcing.slip) {
        if (is_given(forcing.loads)) check_of_bodies("loads", forcing.loads, 6, count);
        if (is_given(forcing.motion)) check_of_bodies("motion", forcing.motion, 6, count);
        gradient = checked_gradient(forcing, fluid.wall);
        held = held_bodies(forcing, count);
        for (Index b = 0; b < count; ++b)
            if (held[b] && is_given(forcing.motion))
                motion.col(b) = view_of(forcing.motion).col(b);
            else if (!held[b] && is_given(forcing.loads))
                loads.col(b) = view_of(forcing.loads).col(b) / fluid.options.viscosity;
    }

    /// At the places of a shape, in the frame of body b.
    [[nodiscard]] STEWALD_SETUP Dense<3> slip_on(Index b, const UnitShape& shape, double size) const {
        // More than the error of the quadrature for a slip with jumps.
        constexpr double most_flux = 0.05;
        Dense<3> values(3, shape.places.cols());
        for (Index n = 0; n < values.cols(); ++n) {
            const Vector3 place = size * shape.places.col(n);
            const Point u = slip(b, {place[0], place[1], place[2]});
            for (const double& value : u)
                require(is_finite(value), {"the slip of body ", b, " is ", value, ", not a finite number"});
            values.col(n) = Vector3(u.data());
        }
        if (shape.areas.size() > 0)
            require(std::abs(values.cwiseProduct(shape.areas).sum()) <=
                        most_flux * values.colwise().norm().dot(shape.areas.colwise().norm()),
                    {"the slip of body ", b, " has a net flux, but a body cannot be a source of fluid"});
        return values;
    }
};

}  // namespace stewald::detail
