#pragma once

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <optional>
#include <vector>

#include "stewald/far/green_tables.hpp"
#include "stewald/far/mean_flow.hpp"
#include "stewald/far/row_transform.hpp"
#include "stewald/support/stopwatch.hpp"

namespace stewald::detail {

/// Takes one kx plane of the spectrum from strengths to velocities, in place: the y and z transforms, the
/// scaling and both inverses. The padded grid exists only as one plane and one pencil for each thread.
class PlaneSolver {
public:
    STEWALD_SETUP PlaneSolver(const Grid& grid, const Window& window, const Problem& problem,
                              GreenTables tables)
        : grid_(grid),
          tables_(std::move(tables)),
          wall_(problem.traits().wall),
          moments_(wall_ ? problem.traits().pressure_order + 1 : 0),
          line_stride_(
              odd_line_stride(2 * std::max({grid[1].size, grid[1].nodes, grid[2].size + 1, grid[2].nodes}))),
          column_stride_(round_up(2 * grid[2].nodes, doubles_per_line)),
          y_forward_(Fft::forward, grid[1].size),
          y_backward_(Fft::backward, grid[1].size),
          z_forward_(Fft::forward, grid[2].size),
          z_backward_(Fft::backward, grid[2].size),
          heights_(column_stride_) {
        if (grid.has_mean_flow()) mean_flow_.emplace(grid, window, problem, tables_.means());
        for (Index j = 0; j < grid[2].size / 2; ++j) {
            kz_.push_back(grid[2].wavenumber(j));
            window_slope_.push_back(grid[2].spacing *
                                    window.transform(kz_.back() * grid[2].spacing).log_slope);
        }
        for (Index i = 0; i < 2 * grid[2].nodes; ++i)
            heights_[i] = static_cast<double>(grid.node_position(2, i / 2));
    }

    [[nodiscard]] Index scratch_size(const KernelLoops& loops) const {
        return grid_[1].size * pencil_stride(loops) +
               (2 + lines_at_once + loops.dimension() + 3 + 8) * line_stride_;
    }

    /// Solves plane `ix`, which the spectrum starts with. Adds the time of the scaling alone to
    /// `scale_seconds` unless that is null.
    void solve(const KernelLoops& loops, Index ix, const Spectrum& spectrum, double* scratch,
               double* scale_seconds) const {
        const Index ny = grid_[1].size;
        const Index stride = pencil_stride(loops);
        double* columns = scratch;  // [ky][component][z]
        double* line = columns + ny * stride;
        double* lines = line + line_stride_;
        const Index heights = grid_[2].nodes;

        std::fill_n(line, line_stride_, 0.0);
        for (int c = 0; c < loops.dimension(); ++c)
            for (Index z = 0; z < heights; z += lines_at_once) {
                const Index count = std::min(lines_at_once, heights - z);
                for (Index i = 0; i < count; ++i) {
                    std::copy_n(spectrum.line(0, c, z + i), 2 * grid_[1].nodes, line);
                    fold(grid_[1], line);
                    y_forward_(line, lines + i * line_stride_);
                }
                transpose(lines, line_stride_, columns + c * column_stride_ + 2 * z, stride, count, ny);
            }

        std::fill_n(line, line_stride_, 0.0);
        std::vector<Complex<double>> pressures(3 * loops.dimension());
        for (Index iy = 0; iy < ny; ++iy) {
            const Index signed_iy = iy <= ny / 2 ? iy : iy - ny;
            double* column = columns + iy * stride;
            if (ix == 0 && iy == 0 && mean_flow_) {
                mean_flow_->solve(column, column_stride_, loops.output_grids());
                continue;
            }
            if (tables_.modes(ix, std::abs(signed_iy)) == 0) {
                std::fill_n(column, loops.output_grids() * column_stride_, 0.0);
                continue;
            }
            Pencil pencil = {grid_[0].wavenumber(ix),
                             grid_[1].wavenumber(signed_iy),
                             grid_[2].size,
                             0,
                             kz_.data(),
                             window_slope_.data(),
                             {},
                             line_stride_,
                             lines,
                             lines + (loops.dimension() + moments_) * line_stride_};
            tables_.attach(ix, std::abs(signed_iy), pencil);
            to_modes(loops, pencil, column, line, lines, pressures.data());
            if (scale_seconds) {
                Stopwatch watch;
                loops.scale(pencil);
                *scale_seconds += watch.lap();
            } else {
                loops.scale(pencil);
            }
            from_modes(loops.output_grids(), pencil, lines, column);
        }

        for (int c = 0; c < loops.output_grids(); ++c)
            for (Index z = 0; z < heights; z += lines_at_once) {
                const Index count = std::min(lines_at_once, heights - z);
                transpose(columns + c * column_stride_ + 2 * z, stride, lines, line_stride_, ny, count);
                for (Index i = 0; i < count; ++i) {
                    y_backward_(lines + i * line_stride_, line);
                    unfold(grid_[1], line);
                    std::copy_n(line, 2 * grid_[1].nodes, spectrum.line(0, c, z + i));
                }
            }
    }

private:
    [[nodiscard]] Index pencil_stride(const KernelLoops& loops) const {
        return odd_line_stride(loops.components() * column_stride_);
    }

    /// Adds the nodes beyond one period to those within it.
    [[gnu::noinline]] static void fold(const Axis& axis, double* line) {
        for (Index i = 2 * axis.nodes - 1; i >= 2 * axis.size; --i) line[i - 2 * axis.size] += line[i];
    }
    [[gnu::noinline]] static void unfold(const Axis& axis, double* line) {
        for (Index i = 2 * axis.size; i < 2 * axis.nodes; ++i) line[i] = line[i - 2 * axis.size];
    }

    /// a times interleaved complex numbers.
    STEWALD_INLINE static Pack times(const Complex<double>& a, Pack z) {
        const Pack im = shuffle(broadcast(-a.im), broadcast(a.im), [](int l) { return l % 2 * lanes; });
        return a.re * z + im * shuffle(z, z, [](int l) { return l ^ 1; });
    }

    /// The mirrored pressure symbol is a polynomial in kz. Writes its coefficients as [power][component].
    void pressure_coefficients(const KernelLoops& loops, const Pencil& pencil, Complex<double>* of) const {
        const int dimension = loops.dimension();
        const double kz = std::abs(pencil.kx) + std::abs(pencil.ky) + kz_[1];
        for (int i = 0; i < 3; ++i)
            loops.mirrored_pressure({{pencil.kx, pencil.ky, i == 2 ? -kz : i * kz}}, of + i * dimension);
        for (int c = 0; c < dimension; ++c) {
            const Complex<double> up = of[dimension + c];
            const Complex<double> down = of[2 * dimension + c];
            of[dimension + c] = (0.5 / kz) * (up - down);
            of[2 * dimension + c] = (1 / (kz * kz)) * (0.5 * (up + down) - of[c]);
        }
    }

    /// Transforms a column's components along z, and above the wall the pressure moments of z times them.
    void to_modes(const KernelLoops& loops, const Pencil& pencil, const double* column, double* line,
                  double* modes, Complex<double>* pressures) const {
        const int dimension = loops.dimension();
        const Index length = 2 * grid_[2].nodes;
        if (moments_ > 0) pressure_coefficients(loops, pencil, pressures);
        for (int row = 0; row < dimension + moments_; ++row, modes += line_stride_) {
            if (row < dimension) {
                std::copy_n(column + row * column_stride_, length, line);
            } else {
                std::fill_n(line, length, 0.0);
                for (int c = 0; c < dimension; ++c) {
                    const Complex<double> a = pressures[(row - dimension) * dimension + c];
                    if (a.re == 0 && a.im == 0) continue;
                    for (Index i = 0; i < length; i += lanes) {
                        const Pack term =
                            load(&heights_[i]) * times(a, load(column + c * column_stride_ + i));
                        store(line + i, load(line + i) + term);
                    }
                }
                // The last pack read past the column.
                std::fill(line + length, line + column_stride_, 0.0);
            }
            fold(grid_[2], line);
            z_forward_(line, modes);
            std::copy_n(modes, 2, modes + 2 * pencil.size);
        }
    }

    /// Transforms back, and above the wall subtracts z grad(phi). Uses two spare lines.
    void from_modes(int grids, const Pencil& pencil, double* spare, double* column) const {
        const Index length = 2 * grid_[2].nodes;
        const auto transform = [&](int row, double* to) {
            double* modes = pencil.out + row * line_stride_;
            std::fill(modes + 2 * pencil.modes, modes + 2 * (pencil.size - pencil.modes + 1), 0.0);
            z_backward_(modes, to);
            unfold(grid_[2], to);
        };
        double* values = spare;
        double* phi = spare + line_stride_;
        const double k[3] = {pencil.kx, pencil.ky, 1};
        for (int c = 0; c < grids; ++c, column += column_stride_) {
            transform(c, values);
            if (!wall_ || c == 3) {
                std::copy_n(values, length, column);
                continue;
            }
            if (c != 1) transform(grids + c / 2, phi);
            for (Index i = 0; i < length; i += lanes)
                store(column + i, load(values + i) - load(&heights_[i]) * times({0, k[c]}, load(phi + i)));
        }
    }

    Grid grid_;
    GreenTables tables_;
    std::optional<MeanFlow> mean_flow_;
    bool wall_;
    int moments_;
    Index line_stride_;
    Index column_stride_;
    Fft y_forward_;
    Fft y_backward_;
    Fft z_forward_;
    Fft z_backward_;
    std::vector<double> heights_;  ///< of the nodes, twice each like a complex column
    std::vector<double> kz_;
    std::vector<double> window_slope_;
};

}  // namespace stewald::detail
