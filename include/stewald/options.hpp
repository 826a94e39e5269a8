#pragma once

#include <array>
#include <cstddef>
#include <optional>

namespace stewald {

/// The fluid above a no-slip wall at x3 = 0.
struct HalfSpace {
    static constexpr bool has_wall = true;
};

/// Fluid everywhere.
struct FreeSpace {
    static constexpr bool has_wall = false;
};

/// The fluid between no-slip walls at x3 = 0 and x3 = options.height.
struct Slit {
    static constexpr bool has_wall = true;
};

enum class Method {
    automatic,       ///< the cheaper of direct and prolate_ewald
    direct,          ///< every pair
    prolate_ewald,   ///< the default fast method
    gaussian_ewald,  ///< the method of Srinivasan and Tornberg (2018)
};

/// What RigidBodies does about the thin gaps of spheres, which no fixed set of points resolves.
enum class Contacts {
    automatic,    ///< lubrication for the spheres, and none for other shapes
    none,         ///< the shapes as they are
    lubrication,  ///< adds what the shapes miss of each near pair's exact resistance
    resolved,     ///< more points near each gap, and a dense solve: the exact answer for small clusters
};

/// The parameters of Method::gaussian_ewald, for setting them by hand.
struct GaussianParameters {
    double xi = 0;         ///< Ewald's parameter, an inverse length
    double cutoff = 0;     ///< radius of the real-space sum
    double spacing = 0;    ///< of the grid
    int window_width = 0;  ///< P, in grid points
};

struct Box {
    std::array<double, 3> low = {0, 0, 0};
    std::array<double, 3> high = {0, 0, 0};
};

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): initialisers rely on the order
struct Options {
    /// |u - u_exact| <= tolerance * max(|u_exact|, U / 100) in the l2 norm over all targets, where U is the
    /// root sum of squares of all single free-space pair contributions. As far as rounding allows, the same
    /// holds with ten times the tolerance over the quiet targets: the tenth whose own U is smallest.
    double tolerance = 1e-8;
    double viscosity = 1;
    /// 0: OpenMP's default.
    int threads = 0;
    /// 0: three quarters of what the process may use.
    std::size_t max_memory_bytes = 0;
    Method method = Method::automatic;
    /// Takes the place of the tolerance. Needs Method::gaussian_ewald.
    std::optional<GaussianParameters> gaussian = std::nullopt;
    /// Prepares the plan for fields(): pressure and velocity gradient.
    bool derivatives = false;
    /// The length after which the points repeat along each axis, or 0 if they do not. Above a wall, z cannot.
    std::array<double, 3> period = {0, 0, 0};
    /// A region that the points will stay in, so that set_points can keep the tables.
    std::optional<Box> box = std::nullopt;
    /// Radius of the real-space sum. 0: the fastest. The tolerance holds for any, but a Slit refuses some.
    double cutoff = 0;
    /// Only for RigidBodies.
    Contacts contacts = Contacts::automatic;
    /// Of the top wall. A Slit needs it, and no other domain takes it.
    double height = 0;
};

}  // namespace stewald
