#pragma once

// The pencil kx = ky = 0 of a doubly periodic cell: the flow averaged over horizontal planes.
//
// There B and H grow like |z|^3 and |z|, and most derivatives that the symbols take of them are zero. Taken
// of a tapered table they would be large in the padding, and their rounding would swamp the result. So each
// symbol is expanded in powers of kz, and each power has a table of its own: the tapered derivative.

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
          wall_(problem.traits().wall),
          faxen_(square(problem.traits().radius) / 3),
          tables_(tables),
          forward_(Fft::forward, grid[2].size),
          backward_(Fft::backward, grid[2].size) {
        for (int c = 0; c < problem.traits().dimension; ++c) {
            direct_.push_back(expand(*problem.kernel, c, false));
            mirrored_.push_back(expand(*problem.kernel, c, true));
        }
        for (Index j = 0; j < grid.modes_in_band(0, 0); ++j)
            window_slope_.push_back(grid[2].spacing *
                                    window.transform(grid[2].wavenumber(j) * grid[2].spacing).log_slope);
    }

    /// From strengths to `grids` outputs, both as [component][z].
    [[nodiscard]] STEWALD_SETUP std::vector<double> solve(const std::vector<double>& column, int grids) const {
        const Index nodes = grid_[2].nodes;
        const Index size = grid_[2].size;
        std::vector<Line> strengths;
        std::vector<Line> moments;
        for (std::size_t c = 0; c < direct_.size(); ++c) {
            strengths.push_back(to_modes(&column[c * nodes], false));
            moments.push_back(to_modes(&column[c * nodes], true));
        }
        // Velocity, pressure, and the vertical velocity that x3 multiplies.
        std::array<Line, 5> out;
        for (Line& line : out) std::fill_n(line.at_least(size), size, Mode{});
        for (Index j = 1 - std::ssize(window_slope_); j < std::ssize(window_slope_); ++j) {
            const Index at = (size + j) % size;
            const Index opposite = (size - j) % size;
            const double slope = (j < 0 ? -1 : 1) * window_slope_[std::abs(j)];
            Vec<Mode, 5> sum = {};
            for (std::size_t c = 0; c < direct_.size(); ++c) {
                sum = sum + free_flow(direct_[c], false, j, strengths[c][at]);
                if (!wall_) continue;
                const Mode s = strengths[c][opposite];
                const Mode height_s = moments[c][opposite] + slope * times_i(s);
                sum = sum - free_flow(mirrored_[c], true, j, s) + wall_flow(mirrored_[c], j, s, height_s);
            }
            sum[2] = sum[2] + slope * times_i(sum[4]);
            for (int row = 0; row < 5; ++row) out[row][at] = sum[row];
        }
        const Line times_height = to_nodes(out[4]);
        std::vector<double> flow(grids * nodes);
        for (int c = 0; c < grids; ++c) {
            const Line values = to_nodes(out[c]);
            for (Index z = 0; z < nodes; ++z)
                flow[c * nodes + z] = values[z].re + (c == 2 ? height(z) * times_height[z].re : 0);
        }
        return flow;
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
        const auto at = [&](double kz) { return kernel.symbols({{0, 0, kz}}, component, mirrored); };
        const Symbols constant = at(0);
        const auto even = [&](double kz) { return 0.5 * (at(kz) + at(-kz)) - constant; };
        const auto odd = [&](double kz) { return 0.5 * (at(kz) - at(-kz)); };
        return {constant, (1 / (6 * k)) * (8.0 * odd(k) - odd(2 * k)),
                (1 / (12 * k * k)) * (16.0 * even(k) - even(2 * k)),
                (1 / (6 * k * k * k)) * (odd(2 * k) - 2.0 * odd(k)),
                (1 / (12 * square(k * k))) * (even(2 * k) - 4.0 * even(k))};
    }

    /// One symbol times kz^shift times a Green's function, at mode j.
    [[nodiscard]] STEWALD_SETUP Mode multiplier(const Expansion& expansion, int symbol, TableColumn green,
                                                Index j, int shift = 0) const {
        Mode sum = {};
        if (tables_[green].empty()) return sum;
        for (int n = 0; n < std::ssize(expansion); ++n) {
            Mode value = tables_[green][std::abs(j)][n + shift];
            if (j < 0) value = ((n + shift) % 2 == 0 ? 1.0 : -1.0) * Mode{value.re, -value.im};
            sum = sum + expansion[n][symbol] * value;
        }
        return sum;
    }

    [[nodiscard]] STEWALD_SETUP Vec<Mode, 5> free_flow(const Expansion& of, bool image, Index j,
                                                       const Mode& s) const {
        const TableColumn b = image ? image_b_re : direct_b;
        const TableColumn h = image ? image_h_re : direct_h;
        Vec<Mode, 5> flow = {};
        for (int d = 0; d < 3; ++d)
            flow[d] =
                (multiplier(of, biharmonic_symbol + d, b, j) + multiplier(of, harmonic_symbol + d, h, j)) * s;
        flow[3] = multiplier(of, pressure_symbol, h, j) * s;
        return flow;
    }

    /// u3 = phi - (a^2 / 3) phi'' - x3 phi' and p = -2 phi'.
    [[nodiscard]] STEWALD_SETUP Vec<Mode, 5> wall_flow(const Expansion& of, Index j, const Mode& s,
                                                       const Mode& height_s) const {
        const auto phi = [&](int power) {
            return multiplier(of, wall_symbol, image_h_re, j, power) * s +
                   multiplier(of, pressure_symbol, image_h_re, j, power) * height_s;
        };
        const Mode slope = times_i(phi(1));
        return {{{}, {}, phi(0) + faxen_ * phi(2), -2.0 * slope, -slope}};
    }

    [[nodiscard]] double height(Index node) const {
        return static_cast<double>(grid_.node_position(2, node));
    }

    [[nodiscard]] STEWALD_SETUP Line to_modes(const double* values, bool times_height) const {
        Line line(grid_[2].size);
        Line modes(grid_[2].size);
        std::fill_n(line.data(), line.size(), Mode{});
        for (Index z = 0; z < grid_[2].nodes; ++z)
            line[z].re = values[z] * (times_height ? height(z) : 1);
        forward_(&line[0].re, &modes[0].re);
        return modes;
    }

    [[nodiscard]] STEWALD_SETUP Line to_nodes(Line& modes) const {
        Line line(grid_[2].size);
        backward_(&modes[0].re, &line[0].re);
        return line;
    }

    Grid grid_;
    bool wall_;
    double faxen_;
    MeanTables tables_;
    Fft forward_;
    Fft backward_;
    std::vector<Expansion> direct_;
    std::vector<Expansion> mirrored_;
    std::vector<double> window_slope_;
};

}  // namespace stewald::detail
