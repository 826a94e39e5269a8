#pragma once

#include <algorithm>
#include <cmath>

#include "stewald/far/grid.hpp"
#include "stewald/problem/problem.hpp"
#include "stewald/support/boxes.hpp"
#include "stewald/tables/taper.hpp"

namespace stewald::detail {

/// Every number that defines an Ewald sum in a box.
struct Design {
    Method method = Method::prolate_ewald;
    Box box;
    double cutoff = 0;
    double bandwidth = 0;  ///< of the prolate split; for the Gaussian one, xi times the cutoff
    double image_cutoff = 0;
    double image_bandwidth = 0;
    double spacing = 0;  ///< the largest; a periodic axis may have a finer one
    int width = 0;
    double window_bandwidth = 0;  ///< either window falls to about exp(-window_bandwidth) at its edge
    TaperShape taper;
    double fit_error = 0;  ///< see SmoothLadder
    double cell_edge = 0;
    Grid grid;

    /// What each side of a free axis gets.
    [[nodiscard]] double padding() const { return taper.half_width(); }
    [[nodiscard]] double xi() const { return bandwidth / cutoff; }

    /// The paper's window exp(-2 xi^2 x^2 / eta), with eta = P xi^2 h^2 / (0.95^2 pi), at x = P h / 2.
    static double gaussian_window_bandwidth(int width) { return square(0.95) * pi * width / 2; }

    /// Sets the grid from the rest. False if an axis would be too long to index.
    STEWALD_SETUP bool lay_out_grid(const Problem& problem) {
        const bool wall = problem.traits().wall;
        const bool gaussian = method == Method::gaussian_ewald;
        grid.width = width;
        // Outside this sphere the prolate split leaves only rounding, which the deconvolution would amplify.
        grid.band = gaussian ? unbounded : 1.05 * pi / spacing;
        for (int d = 0; d < 3; ++d) {
            Axis& axis = grid.axes[d];
            axis = {box.low[d], side(box, d), spacing, 0, 0, problem.options.period[d] > 0};
            double length = axis.extent;
            if (gaussian) {
                // Vico's samples of the image must fall on the nodes' separations.
                if (wall && d == 2)
                    axis.low = std::min(axis.low, std::floor(2 * axis.low / spacing) * spacing / 2);
                axis.extent = box.high[d] - axis.low;
                length = 2 * (axis.extent + padding());
            } else if (!axis.periodic) {
                length = Separations(axis.low, axis.extent, false, padding()).length();
                if (wall && d == 2)
                    length = std::max(length, Separations(axis.low, axis.extent, true, padding()).length());
                length += 2 * padding();
            }
            if (!(length / spacing < longest_transform)) return false;
            axis.size = fast_length(length / spacing - 1e-9);
            if (axis.periodic) axis.spacing = length / real(axis.size);
            axis.nodes = static_cast<Index>(axis.coordinate(box.high[d])) + width;
        }
        return true;
    }
};

}  // namespace stewald::detail
