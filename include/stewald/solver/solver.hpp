#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <stdexcept>

#include "stewald/bodies/forcing.hpp"

namespace stewald::detail {

/// Whether the motion, the loads and the stresslets are wanted. The tolerance holds for those.
using Results = std::array<bool, 3>;

/// For viscosity 1. What was given, or not wanted, may hold anything.
struct Outcome {
    Dense<6> motion;
    Dense<6> loads;
    Dense<9> stresslets;
    int iterations = 0;
    /// The flow that the bodies cause at some points.
    std::function<Matrix(const Matrix& points)> disturbance;
};

/// With N the mobility for viscosity 1: a random motion of covariance `variance` N, and a sample of `drift`
/// div N.
struct Heat {
    double variance;
    double drift;
    std::uint64_t seed;
};

/// The hydrodynamics of some bodies at their poses.
class Solver {
public:
    virtual ~Solver() = default;

    /// If it throws, the poses stay.
    virtual void move(const std::shared_ptr<const Assembly>& assembly) = 0;
    [[nodiscard]] virtual Outcome solve(const Drive& drive, Results wanted) const = 0;
    /// Of the free bodies.
    [[nodiscard]] virtual Dense<6> motion(const Drive& drive, const Heat& heat) const = 0;
};

/// The flow of a net force on a row or a layer grows with the distance, and points against the force.
inline void refuse_if_net_force_is_improper(const Fluid& fluid) {
    const auto axes = std::ranges::count_if(fluid.options.period, [](double length) { return length > 0; });
    if (!fluid.wall && (axes == 1 || axes == 2))
        fail<std::runtime_error>(
            {"the mobility of these bodies is not positive definite. In free space with one or two periodic "
             "axes, a net force has no proper mobility; add a wall or a third period"});
}

/// For a sum that serves a solver. Of a limit on the memory it takes half, since a drift, a flow or the
/// vectors of a root need as much again.
inline Options sum_options(const Fluid& fluid, double tolerance) {
    Options options = fluid.options;
    options.tolerance = tolerance;
    options.viscosity = 1;
    options.contacts = Contacts::none;
    options.max_memory_bytes -= options.max_memory_bytes / 2;
    return options;
}

}  // namespace stewald::detail
