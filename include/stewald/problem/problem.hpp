#pragma once

#include <memory>
#include <vector>

#include "stewald/loops/kernel_interface.hpp"
#include "stewald/options.hpp"
#include "stewald/problem/team.hpp"
#include "stewald/support/checks.hpp"

namespace stewald::detail {

class ExactSums;

/// What stays the same for the life of a plan.
struct Problem {
    Options options;
    std::shared_ptr<const KernelModel> kernel;
    KernelTraits kernel_traits;
    std::shared_ptr<const Team> team;
    int most_threads = 1;
    int threads = 1;       ///< fewer for few points
    int team_threads = 1;  ///< the most of any process
    double most_bytes = 0;
    bool has_ample_memory = false;                          ///< for its number of points
    bool skips_bottom = false;                              ///< a patch that feels only the top wall
    std::shared_ptr<const ExactSums> exact_sums = nullptr;  ///< null where the kernel's own loops are exact

    [[nodiscard]] const KernelTraits& traits() const { return kernel_traits; }
    [[nodiscard]] Walls walls() const { return {kernel_traits.wall && !skips_bottom, options.height}; }
    [[nodiscard]] bool has_top() const { return options.height > 0; }

    [[nodiscard]] Problem with(const Walls& felt) const {
        Problem other = *this;
        other.kernel_traits.wall = felt.any();
        other.skips_bottom = felt.any() && !felt.bottom;
        other.options.height = felt.top;
        return other;
    }

    [[nodiscard]] bool periodic() const { return Lattice{options.period}.periodic(); }
    [[nodiscard]] int periodic_axes() const { return Lattice{options.period}.periodic_axes(); }
};

/// In nodes.
inline constexpr int widest_window = 32;

STEWALD_SETUP inline void check_period(const Options& options, bool wall) {
    const auto& [x, y, z] = options.period;
    const bool finite = is_finite(x) && is_finite(y) && is_finite(z);
    if (finite && x == 0 && y == 0 && z == 0) return;
    require(finite && x >= 0 && y >= 0 && z >= 0,
            {"options.period is {", x, ", ", y, ", ", z,
             "}, but each entry must be a finite length, or 0 for a free axis"});
    require(!wall || z == 0,
            {"options.period is {", x, ", ", y, ", ", z, "}, but above a wall only x and y can be periodic"});
    require(options.method == Method::automatic || options.method == Method::prolate_ewald,
            {"options.period is supported by Method::automatic and Method::prolate_ewald only"});
}

STEWALD_SETUP inline void check_gaussian(const Options& options) {
    require(options.method == Method::gaussian_ewald,
            {"options.gaussian needs options.method = Method::gaussian_ewald"});
    const GaussianParameters& given = *options.gaussian;
    check_positive("options.gaussian.xi", given.xi);
    check_positive("options.gaussian.cutoff", given.cutoff);
    check_positive("options.gaussian.spacing", given.spacing);
    require(
        given.window_width >= 2 && given.window_width <= widest_window,
        {"options.gaussian.window_width is ", given.window_width, " but must be from 2 to ", widest_window});
    require(options.cutoff == 0, {"options.cutoff and options.gaussian both set the cutoff; give one"});
}

/// The height is positive.
STEWALD_SETUP inline void check_slit(const Options& options, const KernelTraits& kernel) {
    require(Lattice{options.period}.periodic_axes() != 1,
            {"options.period has one periodic axis, but a Slit needs both x and y, or neither"});
    require(options.method != Method::gaussian_ewald,
            {"Method::gaussian_ewald knows no top wall; use Method::prolate_ewald"});
    require(
        options.height >= 2 * kernel.softening,
        {"options.height is ", options.height, ", less than twice the kernel's epsilon ", kernel.softening});
    require(kernel.has_own_radii || options.height >= kernel.diameter,
            {"options.height is ", options.height, ", less than the spheres' diameter ", kernel.diameter});
}

STEWALD_SETUP inline void check_options(const Options& options, const KernelTraits& kernel) {
    constexpr int most_threads = 4096;
    const auto method = static_cast<int>(options.method);
    require(method >= 0 && method <= static_cast<int>(Method::gaussian_ewald),
            {"options.method is ", method, ", not a Method"});
    check_positive("options.tolerance", options.tolerance);
    require(options.tolerance < 1 &&
                (options.tolerance >= tightest_tolerance || options.method == Method::direct),
            {"options.tolerance is ", options.tolerance, " but must be below 1, and rounding puts less than ",
             tightest_tolerance, " out of reach"});
    check_positive("options.viscosity", options.viscosity);
    require(options.threads >= 0 && options.threads <= most_threads,
            {"options.threads is ", options.threads, " but must be from 0 to ", most_threads});
    require(options.contacts == Contacts::automatic || options.contacts == Contacts::none,
            {"options.contacts is for RigidBodies; a sum knows no contacts"});
    check_period(options, kernel.wall);
    if (options.gaussian) check_gaussian(options);
    if (!is_finite(options.cutoff) || options.cutoff != 0) check_positive("options.cutoff", options.cutoff);
    if (options.box)
        for (int d = 0; d < 3; ++d) {
            const double& low = options.box->low[d];
            const double& high = options.box->high[d];
            require(is_finite(low) && is_finite(high) && low <= high,
                    {"options.box runs from ", low, " to ", high, " along axis ", d,
                     ", but must be finite with low <= high"});
        }
    if (kernel.is_softened) check_positive("the kernel's epsilon", kernel.softening);
    require(!kernel.is_softened || options.method != Method::gaussian_ewald,
            {"Method::gaussian_ewald has no tables for a regularised kernel; use Method::prolate_ewald"});
    if (kernel.has_radius) check_positive("the kernel's radius", kernel.radius);
    if (options.height > 0) check_slit(options, kernel);
    if (!kernel.has_radius) return;
    require(!options.derivatives,
            {"options.derivatives is for point kernels, not for spheres with a radius"});
    const double cutoff = options.gaussian ? options.gaussian->cutoff : options.cutoff;
    require(cutoff == 0 || cutoff >= kernel.diameter,
            {"the cutoff is ", cutoff, " but must be at least the diameter ", kernel.diameter});
}

/// The processes of a team must agree on everything but threads and memory.
STEWALD_SETUP inline void check_agreement(const Problem& problem) {
    const Options& options = problem.options;
    const Box box = options.box.value_or(Box{{1, 1, 1}, {0, 0, 0}});
    const auto agree = [&](const char* name, double value) {
        double extremes[] = {value, -value};
        problem.team->take_largest(extremes);
        require(extremes[0] == -extremes[1],
                {"the ranks differ in ", name, ", from ", -extremes[1], " to ", extremes[0]});
    };
    agree("options.tolerance", options.tolerance);
    agree("options.viscosity", options.viscosity);
    agree("options.method", static_cast<int>(options.method));
    agree("options.derivatives", options.derivatives ? 1 : 0);
    agree("options.cutoff", options.cutoff);
    agree("the kernel's radius", problem.traits().radius);
    agree("the kernel's epsilon", problem.traits().softening);
    for (int d = 0; d < 3; ++d) {
        agree("options.period", options.period[d]);
        agree("options.box", box.low[d]);
        agree("options.box", box.high[d]);
    }
}

}  // namespace stewald::detail
