#pragma once

// The pencil kx = ky = 0 of a doubly periodic cell: the flow averaged over horizontal planes.
//
// Far above the sources it is a large uniform flow, whose shear is the difference of two large numbers. So it
// is summed in extended precision, and it bypasses the grid, as does its derivative.

#include <algorithm>
#include <vector>

#include "stewald/far/mean_response.hpp"
#include "stewald/far/node_values.hpp"
#include "stewald/far/wide_fft.hpp"

namespace stewald::detail {

class MeanFlow {
public:
    STEWALD_SETUP MeanFlow(const Grid& grid, const Window& window, const Problem& problem,
                           const MeanTables& tables)
        : grid_(grid),
          velocity_grids_(problem.traits().grids.out),
          lines_(lifted + velocity_grids_ + (problem.options.derivatives ? 1 : 0)),
          fft_(grid[2].size) {
        // The gather applies only the window along z. For the factor 2, see RowTransform::forward.
        const Wide gain = 2 * real(grid[0].size) * real(grid[1].size) * real(grid[2].size) *
                          square(window.transform(0).value);
        for (Index j = 0; j < grid.modes_in_band(0, 0); ++j) {
            const Window::Transform w = window.transform(grid[2].wide_wavenumber(j) * grid[2].spacing);
            deconvolution_.push_back(1 / (gain * square(w.value)));
            window_slope_.push_back(grid[2].spacing * w.log_slope);
        }
        for (int c = 0; c < problem.traits().grids.in; ++c) {
            const MeanResponse response(problem, tables, c, grid);
            for (Index j = 0; j < modes(); ++j)
                for (int line = 0; line < lines_; ++line)
                    factors_.push_back(line < lifted ? response.lifted(line, j)
                                                     : response.of_grid(line - lifted, j));
        }
    }

    /// From strengths as [grid][z] to `grids` outputs, mean_stride() apart. With a pressure among them, the
    /// velocity's change over one spacing follows.
    STEWALD_SETUP void solve(const std::vector<double>& strengths, int grids, double* flow) const {
        const Index nodes = grid_[2].nodes;
        const std::vector<Line> lines = convolve(strengths);
        for (int c = 0; c < grids; ++c) {
            // See pencil.hpp for the factor x3.
            Line plain = lines[lifted + c];
            const Line times_height = c < lifted ? lines[c] : Line(modes());
            for (Index j = 0; j < modes(); ++j)
                plain[j] = plain[j] + window_slope_[j] * times_i(times_height[j]);
            write(plain, times_height, 1, flow + c * mean_stride(nodes));
            if (c >= lifted || grids == velocity_grids_) continue;
            plain = derivative(plain);
            for (Index j = 0; j < modes(); ++j) plain[j] = plain[j] + times_height[j];
            write(plain, derivative(times_height), grid_[2].spacing, flow + (grids + c) * mean_stride(nodes));
        }
    }

private:
    using Line = std::vector<WideMode>;
    /// The first lines hold the velocity that x3 multiplies.
    static constexpr int lifted = 3;

    [[nodiscard]] Index modes() const { return std::ssize(window_slope_); }

    [[nodiscard]] STEWALD_SETUP std::vector<Line> convolve(const std::vector<double>& strengths) const {
        const Index nodes = grid_[2].nodes;
        std::vector<Line> lines(lines_, Line(modes()));
        const MeanResponse::Factors* factors = factors_.data();
        for (Index first = 0; first < std::ssize(strengths); first += nodes) {
            std::vector<Wide> values(grid_[2].size);
            std::copy_n(&strengths[first], nodes, values.begin());
            const Line plain = fft_(values);
            for (Index z = 0; z < nodes; ++z) values[z] *= grid_.node_position(2, z);
            const Line moments = fft_(values);
            for (Index j = 0; j < modes(); ++j) {
                const WideMode s = deconvolution_[j] * plain[j];
                const WideMode times_height =
                    deconvolution_[j] * conjugate(moments[j]) + window_slope_[j] * times_i(conjugate(s));
                for (Line& line : lines) {
                    line[j] = line[j] + factors->direct * s + factors->image * conjugate(s) +
                              factors->times_height * times_height;
                    ++factors;
                }
            }
        }
        return lines;
    }

    [[nodiscard]] STEWALD_SETUP Line derivative(Line line) const {
        for (Index j = 0; j < modes(); ++j) line[j] = grid_[2].wide_wavenumber(j) * times_i(line[j]);
        return line;
    }

    /// factor (plain + z times_height), at the nodes.
    STEWALD_SETUP void write(const Line& plain, const Line& times_height, Wide factor, double* to) const {
        const std::vector<Wide> first = fft_.inverse(plain);
        const std::vector<Wide> second = fft_.inverse(times_height);
        for (Index z = 0; z < grid_[2].nodes; ++z)
            to[z] = static_cast<double>(factor * (first[z] + grid_.node_position(2, z) * second[z]));
    }

    Grid grid_;
    int velocity_grids_;
    int lines_;
    WideFft fft_;
    std::vector<Wide> deconvolution_;
    std::vector<Wide> window_slope_;
    std::vector<MeanResponse::Factors> factors_;  ///< [grid][mode][line]
};

}  // namespace stewald::detail
