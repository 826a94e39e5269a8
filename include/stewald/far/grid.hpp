#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "stewald/far/transform_length.hpp"
#include "stewald/support/turn.hpp"

namespace stewald::detail {

/// One direction of the grid. A free axis pads its transform, so that the periodic convolution equals the
/// free one: by the whole extent and a taper, or for a patch only as far as its kernel reaches. Nodes that
/// stick out of the transform's period are folded back into it.
struct Axis {
    int along = 0;   ///< the coordinate of the turned points that it follows
    double low = 0;  ///< of the points
    double extent = 0;
    double reach = 0;  ///< the largest distance from a source to a target
    double spacing = 0;
    Index nodes = 0;  ///< that the points touch
    Index size = 0;   ///< of the transform; even
    bool periodic = false;
    bool tapered = false;
    Wide shift = 0;  ///< of the nodes of a mirrored grid

    [[nodiscard]] double period() const { return real(size) * spacing; }
    [[nodiscard]] double wavenumber(Index mode) const { return 2 * pi * real(mode) / period(); }
    [[nodiscard]] Wide wide_wavenumber(Index mode) const {
        return 2 * wide_pi * static_cast<Wide>(mode) / (static_cast<Wide>(size) * spacing);
    }

    /// The integer part is the first node of a point's stencil.
    [[nodiscard]] double coordinate(double x) const { return (x - low) / spacing; }
    [[nodiscard]] double coordinate(const Point& p) const { return coordinate(p[along]); }
};

/// How far, in spacings, a point may lie outside the box that its grid was made for.
inline constexpr double stray_spacings = 0.01;

/// The far field calls the axes x, y and z, whichever coordinates they follow. Above the wall z is the
/// height.
struct Grid {
    static constexpr double band_margin = 1.05;  ///< the band over the largest wavenumber that is needed

    std::array<Axis, 3> axes;
    Turn turn;            ///< only the nodes turn: strengths and flow keep their components
    int width = 0;        ///< of the window, in nodes
    double band = 0;      ///< modes with a larger |k| are dropped, and so is each axis's Nyquist mode
    bool single = false;  ///< see Design
    bool rough = false;   ///< for an estimate of the cost only

    const Axis& operator[](int d) const { return axes[d]; }
    [[nodiscard]] const Point& direction(int d) const { return turn.axes[axes[d].along]; }

    [[nodiscard]] bool has_mean_flow() const {
        return !axes[0].tapered && !axes[1].tapered && axes[2].tapered;
    }

    /// Whether z takes a ThinTransform.
    static constexpr Index longest_thin_transform = 48;
    [[nodiscard]] bool is_thin() const {
        return axes[2].nodes <= 13 && axes[2].size <= longest_thin_transform;
    }

    [[nodiscard]] int tapered_axes() const {
        return (axes[0].tapered ? 1 : 0) + (axes[1].tapered ? 1 : 0) + (axes[2].tapered ? 1 : 0);
    }

    [[nodiscard]] Wide node_position(int d, Index node) const {
        return axes[d].low + axes[d].shift + (static_cast<Wide>(node) + 1 - width / 2.0L) * axes[d].spacing;
    }

    /// The same nodes, from the last to the first, as a top wall sees them.
    [[nodiscard]] Grid mirrored(double height) const {
        Grid other = *this;
        other.axes[2].low = std::max(height - (axes[2].low + axes[2].extent), 0.0);
        other.axes[2].shift = height - node_position(2, axes[2].nodes - 1) - other.node_position(2, 0);
        return other;
    }

    /// How many kz >= 0 the pencil (ix, iy) keeps.
    [[nodiscard]] Index modes_in_band(Index ix, Index iy) const {
        const double kz2 = square(band) - square(axes[0].wavenumber(ix)) - square(axes[1].wavenumber(iy));
        if (kz2 < 0 || 2 * iy >= axes[1].size) return 0;
        return static_cast<Index>(
            std::min(std::sqrt(kz2) / axes[2].wavenumber(1) + 1, real(axes[2].size / 2)));
    }
};

}  // namespace stewald::detail
