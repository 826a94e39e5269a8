#pragma once

// What each strength does to the mean flow of a doubly periodic cell, mode by mode along z.
//
// Averaged over horizontal planes, B and H grow like |z|^3 and |z|, and most derivatives that the symbols
// take of them are zero. Taken of a tapered table they would be large in the padding, and their rounding
// would swamp the result. So each symbol is expanded in powers of kz, and each power has a table of its own:
// the tapered derivative.

#include <array>
#include <cmath>

#include "stewald/far/green_tables.hpp"

namespace stewald::detail {

class MeanResponse {
public:
    /// The factors of a mode of the strength, and for the image those of its conjugate and of the conjugate
    /// of y3 times the strength.
    struct Factors {
        WideMode direct = {};
        WideMode image = {};
        WideMode times_height = {};
    };

    STEWALD_SETUP MeanResponse(const Problem& problem, const MeanTables& tables, int component,
                               const Grid& grid)
        : kernel_(problem.traits()),
          tables_(tables),
          direct_(expand(*problem.kernel, component, false, grid)),
          mirrored_(expand(*problem.kernel, component, true, grid)) {}

    /// Of one output grid, at mode j.
    [[nodiscard]] STEWALD_SETUP Factors of_grid(int grid, Index j) const {
        Factors factors;
        if (kernel_.wall) {
            factors = grid < 3 ? wall_velocity(grid, j) : wall_output(grid, j);
            // The terms of -v3 + phi - x3 phi' grow with the height, and cancel. By no slip their polynomial
            // parts add up to that of +v3, so only the local parts are summed.
            const WideMode v = free_flow(grid, j, true);
            factors.image =
                factors.image + (grid == 2 ? v - 2.0L * free_flow(2, j, true, Extent::local) : -v);
        }
        factors.direct = free_flow(grid, j, false);
        return factors;
    }

    /// Of the velocity that x3 multiplies: -phi' e3, and the kernel's extras.
    [[nodiscard]] STEWALD_SETUP Factors lifted(int axis, Index j) const {
        if (!kernel_.wall) return {};
        Factors factors = potential(j, 1, {0, axis == 2 ? -1.0L : 0});
        factors.times_height = factors.times_height + local(extra_heights_symbol + axis, image_h_re, j);
        return factors;
    }

private:
    /// The coefficients of 1, kz, ..., kz^4 in the symbols of one unit strength.
    using Expansion = std::array<Symbols, 5>;

    /// From kz = 0, +-k and +-2k. As k is a power of two, a power that is absent gets an exact zero.
    [[nodiscard]] STEWALD_SETUP static Expansion expand(const KernelModel& kernel, int component,
                                                        bool mirrored, const Grid& grid) {
        const double k = std::ldexp(1.0, -std::ilogb(grid[2].spacing));
        const Point& z = grid.direction(2);
        Expansion at;
        for (int i = 0; i < 5; ++i)
            at[i] = kernel.symbols((i - 2) * k * Vec3<double>{{z[0], z[1], z[2]}}, component, mirrored);
        Expansion powers;
        for (int n = 0; n < symbol_entries; ++n) {
            const auto even = [&](int i) { return 0.5 * (at[2 + i][n] + at[2 - i][n]) - at[2][n]; };
            const auto odd = [&](int i) { return 0.5 * (at[2 + i][n] - at[2 - i][n]); };
            powers[0][n] = at[2][n];
            powers[1][n] = (1 / (6 * k)) * (8.0 * odd(1) - odd(2));
            powers[2][n] = (1 / (12 * k * k)) * (16.0 * even(1) - even(2));
            powers[3][n] = (1 / (6 * k * k * k)) * (odd(2) - 2.0 * odd(1));
            powers[4][n] = (1 / (12 * square(k * k))) * (even(2) - 4.0 * even(1));
        }
        return powers;
    }

    /// One symbol times kz^shift times a Green's function, at mode j.
    [[nodiscard]] STEWALD_SETUP WideMode multiplier(int symbol, TableColumn green, Index j, Extent extent,
                                                    int shift = 0) const {
        const Expansion& expansion = green == direct_b || green == direct_h ? direct_ : mirrored_;
        const std::vector<MeanMode>& table =
            extent == Extent::whole ? tables_[green].whole : tables_[green].local;
        WideMode sum = {};
        for (int n = 0; !table.empty() && n < std::ssize(expansion) && n + shift < std::ssize(MeanMode{});
             ++n)
            if (const auto [re, im] = expansion[n][symbol]; re != 0 || im != 0)
                sum = sum + WideMode{re, im} * table[j][n + shift];
        return sum;
    }

    [[nodiscard]] WideMode local(int symbol, TableColumn green, Index j, int shift = 0) const {
        return multiplier(symbol, green, j, Extent::local, shift);
    }

    /// A symbol on H, or for a softened kernel on laplacian(B) / 2.
    [[nodiscard]] STEWALD_SETUP WideMode for_pressure(int symbol, bool image, Index j, int shift) const {
        return kernel_.is_softened
                   ? -0.5L * multiplier(symbol, image ? image_b_re : direct_b, j, Extent::whole, shift + 2)
                   : multiplier(symbol, image ? image_h_re : direct_h, j, Extent::whole, shift);
    }

    [[nodiscard]] STEWALD_SETUP WideMode free_flow(int grid, Index j, bool image,
                                                   Extent extent = Extent::whole) const {
        const TableColumn h = image ? image_h_re : direct_h;
        if (grid < 3)
            return multiplier(biharmonic_symbol + grid, image ? image_b_re : direct_b, j, extent) +
                   multiplier(harmonic_symbol + grid, h, j, extent);
        return kernel_.has_own_radii ? multiplier(further_symbols + grid - 3, h, j, extent)
                                     : for_pressure(pressure_symbol, image, j, 0);
    }

    /// `weight` times kz^power times the local part of phi.
    [[nodiscard]] STEWALD_SETUP Factors potential(Index j, int power, const WideMode& weight) const {
        return {{},
                weight * local(wall_symbol, image_h_re, j, power),
                weight * local(pressure_symbol, image_h_re, j, power)};
    }

    /// (phi - (a^2 / 3) phi'') e3, and the kernel's extras.
    [[nodiscard]] STEWALD_SETUP Factors wall_velocity(int axis, Index j) const {
        const WideMode extras = local(extra_biharmonic_symbol + axis, image_b_re, j) +
                                local(extra_harmonic_symbol + axis, image_h_re, j);
        if (axis < 2) return {{}, extras, {}};
        const Factors phi = potential(j, 0, {1, 0});
        const Factors faxen = potential(j, 2, {square(kernel_.faxen_radius) / 3, 0});
        return {{}, extras + phi.image + faxen.image, phi.times_height + faxen.times_height};
    }

    /// The pressure -2 phi', or for spheres the -phi'' / 3 that their own a^2 multiplies.
    [[nodiscard]] STEWALD_SETUP Factors wall_output(int grid, Index j) const {
        if (kernel_.has_own_radii)
            return kernel_.has_radius_grids() && grid == kernel_.grids.out - 1
                       ? potential(j, 2, {1.0L / 3, 0})
                       : Factors{};
        return {{},
                -2.0L * times_i(for_pressure(wall_symbol, true, j, 1)),
                -2.0L * times_i(for_pressure(pressure_symbol, true, j, 1))};
    }

    const KernelTraits& kernel_;
    const MeanTables& tables_;
    Expansion direct_;
    Expansion mirrored_;
};

}  // namespace stewald::detail
