#pragma once

#include <cmath>
#include <vector>

#include "stewald/far/grid.hpp"
#include "stewald/far/window.hpp"
#include "stewald/slit/interpolation.hpp"

namespace stewald::detail {

/// As [polynomial][node]: the values along z from which the window gathers each Chebyshev polynomial of the
/// height, by least squares. The same numbers take spread strengths to their moments.
///
/// The polynomials span `interval` spacings from the grid's lowest point. `damping` keeps the values bounded.
STEWALD_SETUP inline std::vector<double> layer_fit(const Window& window, Index nodes, double interval,
                                                   Index count, double damping) {
    constexpr int groups_a_cell = 5;
    const Interpolation polynomials(0, interval, count);
    const int width = window.width();
    // Givens's rotations take each sample into a banded triangle, whose rows end with their right sides.
    const Index length = width + count;
    std::vector<double> triangle(nodes * length);
    for (Index node = 0; node < nodes; ++node) triangle[node * length] = damping;
    const auto take_in = [&](Index cell, double* row) {
        for (Index i = 0; i < width; ++i) {
            double* const upper = &triangle[(cell + i) * length];
            const double norm = std::hypot(upper[0], row[i]);
            const double cosine = upper[0] / norm;
            const double sine = row[i] / norm;
            for (Index j = i; j < length; ++j) {
                double& above = upper[j < width ? j - i : j];
                const double before = std::exchange(above, cosine * above + sine * row[j]);
                row[j] = cosine * row[j] - sine * before;
            }
        }
    };
    std::vector<double> rows(Window::group * (window.padded_width() + count));
    for (Index cell = 0; cell + width <= nodes; ++cell) {
        const Interpolation samples(0, std::clamp(interval - real(cell), stray_spacings, 1.0),
                                    groups_a_cell * Window::group);
        for (int group = 0; group < groups_a_cell; ++group) {
            double t[Window::group];
            double* weights[Window::group];
            for (int i = 0; i < Window::group; ++i) {
                t[i] = 2 * samples[group * Window::group + i] - 1;
                weights[i] = &rows[i * (window.padded_width() + count)];
            }
            window.evaluate(t, false, weights);
            for (int i = 0; i < Window::group; ++i) {
                polynomials.polynomials(real(cell) + (t[i] + 1) / 2, weights[i] + width);
                take_in(cell, weights[i]);
            }
        }
    }
    std::vector<double> fit(count * nodes);
    for (Index j = 0; j < count; ++j)
        for (Index node = nodes - 1; node >= 0; --node) {
            const double* const row = &triangle[node * length];
            double rest = row[width + j];
            for (Index i = 1; i < width && node + i < nodes; ++i) rest -= row[i] * fit[j * nodes + node + i];
            fit[j * nodes + node] = rest / row[0];
        }
    return fit;
}

}  // namespace stewald::detail
