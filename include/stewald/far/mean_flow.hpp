#pragma once

// The pencil kx = ky = 0 of a doubly periodic cell: the flow averaged over horizontal planes.
//
// There B and H grow like |z|^3 and |z|, and most derivatives that the symbols take of them are zero. Taken
// of a tapered table they would be large in the padding, and their rounding would swamp the result. So each
// symbol is expanded in powers of kz, and each power has a table of its own: the tapered derivative.
//
// Far above the wall, the terms of the image's vertical velocity -v3 + phi - x3 phi' grow with the height and
// cancel. By no slip, their polynomial parts add up to that of +v3, so only the local parts are summed.
//
// The result bypasses the grid. A large uniform flow would leave its rounding in the horizontal derivatives.

#include <algorithm>
#include <array>
#include <vector>

#include "stewald/far/fft.hpp"
#include "stewald/far/green_tables.hpp"

namespace stewald::detail {

class MeanFlow {
public:
    STEWALD_SETUP MeanFlow(const Grid& grid, const Window& window, const Problem& problem,
                           const MeanTables& tables)
        : grid_(grid),
          kernel_(problem.traits()),
          window_area_(square(window.transform(0).value)),
          tables_(tables),
          forward_(Fft::forward, grid[2].size),
          backward_(Fft::backward, grid[2].size) {
        for (int c = 0; c < kernel_.grids.in; ++c) {
            direct_.push_back(expand(*problem.kernel, c, false));
            mirrored_.push_back(expand(*problem.kernel, c, true));
        }
        for (Index j = 0; j < grid.modes_in_band(0, 0); ++j)
            window_slope_.push_back(grid[2].spacing *
                                    window.transform(grid[2].wavenumber(j) * grid[2].spacing).log_slope);
    }

    /// From strengths as [grid][z] to `grids` outputs, `stride` apart, which are for the window along z
    /// alone.
    STEWALD_SETUP void solve(const std::vector<double>& column, int grids, double* flow, Index stride) const {
        const Index nodes = grid_[2].nodes;
        const Index size = grid_[2].size;
        // The outputs, and then the velocity that x3 multiplies.
        std::vector<Line> out(grids + 3);
        for (Line& line : out) std::fill_n(line.at_least(size), size, Mode{});
        for (std::size_t c = 0; c < direct_.size(); ++c) {
            const Line strengths = to_modes(&column[c * nodes], false);
            const Line moments = to_modes(&column[c * nodes], true);
            for (Index j = 1 - std::ssize(window_slope_); j < std::ssize(window_slope_); ++j) {
                const Index at = (size + j) % size;
                const auto add = [&](int row, const Mode& value) { out[row][at] = out[row][at] + value; };
                for (int row = 0; row < grids; ++row)
                    add(row, free_flow(direct_[c], row, false, j) * strengths[at]);
                if (!kernel_.wall) continue;
                const double slope = (j < 0 ? -1 : 1) * window_slope_[std::abs(j)];
                const Mode s = strengths[(size - j) % size];
                const Mode height_s = moments[(size - j) % size] + slope * times_i(s);
                const auto of = [&](int row) { return wall_flow(mirrored_[c], row, grids, j, s, height_s); };
                for (int row = 0; row < grids; ++row) {
                    const Mode v = free_flow(mirrored_[c], row, true, j);
                    add(row,
                        of(row) +
                            (row == 2 ? v - 2.0 * free_flow(mirrored_[c], 2, true, j, Extent::local) : -v) *
                                s);
                }
                for (int d = 0; d < 3; ++d) {
                    const Mode lifted = of(grids + d);
                    add(grids + d, lifted);
                    add(d, slope * times_i(lifted));
                }
            }
        }
        std::fill_n(flow, grids * stride, 0.0);
        for (int row = 0; row < grids + 3; ++row) {
            const Line values = to_nodes(out[row]);
            for (Index z = 0; z < nodes; ++z)
                flow[row % grids * stride + z] += window_area_ * values[z].re * (row < grids ? 1 : height(z));
        }
    }

private:
    using Mode = Complex<double>;
    using Line = Buffer<Mode>;
    /// The coefficients of 1, kz, ..., kz^4 in the symbols of one unit strength.
    using Expansion = std::array<Symbols, 5>;

    /// From kz = 0, +-k and +-2k. As k is a power of two, a power that is absent gets an exact zero.
    [[nodiscard]] STEWALD_SETUP Expansion expand(const KernelModel& kernel, int component,
                                                 bool mirrored) const {
        const double k = std::ldexp(1.0, -std::ilogb(grid_[2].spacing));
        Expansion at;
        for (int i = 0; i < 5; ++i) at[i] = kernel.symbols({{0, 0, (i - 2) * k}}, component, mirrored);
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
    [[nodiscard]] STEWALD_SETUP Mode multiplier(const Expansion& expansion, int symbol, TableColumn green,
                                                Index j, Extent extent, int shift = 0) const {
        const std::vector<MeanMode>& table =
            extent == Extent::whole ? tables_[green].whole : tables_[green].local;
        Mode sum = {};
        if (table.empty()) return sum;
        for (int n = 0; n < std::ssize(expansion) && n + shift < std::ssize(MeanMode{}); ++n) {
            Mode value = table[std::abs(j)][n + shift];
            if (j < 0) value = ((n + shift) % 2 == 0 ? 1.0 : -1.0) * Mode{value.re, -value.im};
            sum = sum + expansion[n][symbol] * value;
        }
        return sum;
    }

    /// The same on H, or for a softened kernel on laplacian(B) / 2.
    [[nodiscard]] STEWALD_SETUP Mode for_pressure(const Expansion& of, int symbol, bool image, Index j,
                                                  int shift) const {
        return kernel_.is_softened
                   ? -0.5 * multiplier(of, symbol, image ? image_b_re : direct_b, j, Extent::whole, shift + 2)
                   : multiplier(of, symbol, image ? image_h_re : direct_h, j, Extent::whole, shift);
    }

    /// One output of a unit strength.
    [[nodiscard]] STEWALD_SETUP Mode free_flow(const Expansion& of, int row, bool image, Index j,
                                               Extent extent = Extent::whole) const {
        const TableColumn h = image ? image_h_re : direct_h;
        if (row < 3)
            return multiplier(of, biharmonic_symbol + row, image ? image_b_re : direct_b, j, extent) +
                   multiplier(of, harmonic_symbol + row, h, j, extent);
        return kernel_.has_own_radii ? multiplier(of, further_symbols + row - 3, h, j, extent)
                                     : for_pressure(of, pressure_symbol, image, j, 0);
    }

    /// u3 = phi - (a^2 / 3) phi'' - x3 phi' and p = -2 phi', with the kernel's extras. Of the velocity, the
    /// local part.
    [[nodiscard]] STEWALD_SETUP Mode wall_flow(const Expansion& of, int row, int grids, Index j,
                                               const Mode& s, const Mode& height_s) const {
        const auto local = [&](int symbol, TableColumn green = image_h_re, int power = 0) {
            return multiplier(of, symbol, green, j, Extent::local, power);
        };
        const auto phi = [&](int power) {
            return local(wall_symbol, image_h_re, power) * s +
                   local(pressure_symbol, image_h_re, power) * height_s;
        };
        if (row < 3)
            return (local(extra_biharmonic_symbol + row, image_b_re) + local(extra_harmonic_symbol + row)) *
                       s +
                   (row == 2 ? phi(0) + square(kernel_.faxen_radius) / 3 * phi(2) : Mode{});
        if (row >= grids)
            return local(extra_heights_symbol + row - grids) * height_s -
                   (row == grids + 2 ? times_i(phi(1)) : Mode{});
        if (kernel_.has_own_radii)
            return kernel_.has_radius_grids() && row == grids - 1 ? 1.0 / 3 * phi(2) : Mode{};
        return -2.0 * times_i(for_pressure(of, wall_symbol, true, j, 1) * s +
                              for_pressure(of, pressure_symbol, true, j, 1) * height_s);
    }

    [[nodiscard]] double height(Index node) const {
        return static_cast<double>(grid_.node_position(2, node));
    }

    [[nodiscard]] STEWALD_SETUP Line to_modes(const double* values, bool times_height) const {
        Line line(grid_[2].size);
        Line modes(grid_[2].size);
        std::fill_n(line.data(), line.size(), Mode{});
        for (Index z = 0; z < grid_[2].nodes; ++z) line[z].re = values[z] * (times_height ? height(z) : 1);
        forward_(&line[0].re, &modes[0].re);
        return modes;
    }

    [[nodiscard]] STEWALD_SETUP Line to_nodes(Line& modes) const {
        Line line(grid_[2].size);
        backward_(&modes[0].re, &line[0].re);
        return line;
    }

    Grid grid_;
    KernelTraits kernel_;
    double window_area_;
    MeanTables tables_;
    Fft forward_;
    Fft backward_;
    std::vector<Expansion> direct_;
    std::vector<Expansion> mirrored_;
    std::vector<double> window_slope_;
};

}  // namespace stewald::detail
