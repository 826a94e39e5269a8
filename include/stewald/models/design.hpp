#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>

#include "stewald/far/grid.hpp"
#include "stewald/far/window.hpp"
#include "stewald/models/slit_scales.hpp"
#include "stewald/support/boxes.hpp"
#include "stewald/tables/taper.hpp"

namespace stewald::detail {

/// The split whose residual a patch sums.
struct OuterSplit {
    double cutoff = 0;  ///< 0 at the top level
    double bandwidth = 0;
    double image_cutoff = 0;
    double image_bandwidth = 0;
    double band = 0;

    [[nodiscard]] double cutoff_of(bool image) const { return image ? image_cutoff : cutoff; }
};

/// What a grid carries. All but the first belong to the top grid of a slit: see docs/slit-method.md.
enum class Carries {
    terms,  ///< the smooth parts of the free-space term and of the images
    terms_and_correction,
    correction,
    hele_shaw,  ///< and the near field takes whole pair terms
};

/// Every number that defines an Ewald sum in a box.
struct Design {
    Method method = Method::prolate_ewald;
    int width = 0;   ///< of the window, in nodes
    Box box;         ///< in the coordinates of grid.turn
    Box target_box;  ///< the same, but in a patch
    OuterSplit outer;
    double cutoff = 0;
    double bandwidth = 0;  ///< of the prolate split; for the Gaussian one, xi times the cutoff
    double image_cutoff = 0;
    double image_bandwidth = 0;
    double spacing = 0;           ///< the largest; a periodic axis may have a finer one
    double window_bandwidth = 0;  ///< either window falls to about exp(-window_bandwidth) at its edge
    TaperShape taper;
    double fit_error = 0;  ///< see SmoothLadder
    double cell_edge = 0;
    bool single = false;       ///< whether spreading and gathering are in single precision
    bool keeps_lists = false;  ///< of neighbours, from one apply to the next
    Carries carries = Carries::terms;
    Grid grid;
    /// For the top grid in a slit: the error of what the second wall adds, against the free-space terms.
    double slit_error = 0;

    [[nodiscard]] bool is_wide() const { return carries == Carries::hele_shaw; }
    [[nodiscard]] bool has_terms() const { return carries != Carries::correction && !is_wide(); }
    [[nodiscard]] bool has_smooth_flow() const { return carries != Carries::terms; }
    [[nodiscard]] bool has_second_grid() const { return slit_error > 0 && !has_smooth_flow(); }

    /// For the correction, where this grid is too coarse for it. Its waves fall like exp(-k distance), faster
    /// than a split's, so they need no oversampling. Empty without one, or if an axis would be too long to
    /// index.
    [[nodiscard]] STEWALD_SETUP std::optional<Design> second_grid(const Problem& problem) const {
        if (!has_second_grid()) return std::nullopt;
        Design d = *this;
        d.carries = Carries::correction;
        d.single = false;
        const Box roomy = problem.walls().clipped(with_stray(box, 1));
        for (int axis = problem.periodic() ? 2 : 0; axis < 3; ++axis)
            std::tie(d.box.low[axis], d.box.high[axis]) = std::pair(roomy.low[axis], roomy.high[axis]);
        d.target_box = d.box;
        d.cutoff = smooth_distance(problem, d.box);
        const double exponent = std::max(-std::log(slit_error), 7.0);
        d.bandwidth = exponent + 2 * slit_derivatives(problem);
        d.spacing = pi * d.cutoff / d.bandwidth;
        d.window_bandwidth = exponent + (problem.options.derivatives || problem.traits().has_spin() ? 5 : 3);
        constexpr double bandwidth_a_node = 1.65 * pi / 2;  // see ErrorModel::best_window_bandwidth
        d.width = static_cast<int>(std::ceil(d.window_bandwidth / bandwidth_a_node));
        return d.lay_out_grid(problem) ? std::optional(d) : std::nullopt;
    }

    /// How far the waves reach that the grid's period must keep apart, in a slit.
    [[nodiscard]] double slit_reach(const Problem& problem) const {
        constexpr double slowest_decay = 4.2;  // of Papkovich and Fadle's modes
        return is_wide() ? cutoff : -std::log(slit_error) / slowest_decay * problem.options.height;
    }

    /// What each side of a free axis gets.
    [[nodiscard]] double padding() const { return taper.half_width(); }
    [[nodiscard]] double xi() const { return bandwidth / cutoff; }

    /// The paper's window exp(-2 xi^2 x^2 / eta), with eta = P xi^2 h^2 / (0.95^2 pi), at x = P h / 2.
    static double gaussian_window_bandwidth(int width) { return square(0.95) * pi * width / 2; }

    /// Outside this sphere the prolate split leaves only rounding, which the deconvolution would amplify. A
    /// much finer grid serves only to narrow the window.
    [[nodiscard]] double band() const {
        if (method == Method::gaussian_ewald) return unbounded;
        return Grid::band_margin * std::min(pi / spacing, 1.45 * bandwidth / cutoff);
    }

    [[nodiscard]] OuterSplit as_outer() const {
        return {cutoff, bandwidth, image_cutoff, image_bandwidth, band()};
    }

    /// With the same accuracy, and no grid yet.
    [[nodiscard]] Design scaled_to(double new_cutoff) const {
        Design d = *this;
        d.cutoff = new_cutoff;
        d.image_cutoff *= new_cutoff / cutoff;
        d.spacing *= new_cutoff / cutoff;
        d.taper.wavenumber *= cutoff / new_cutoff;
        return d;
    }

    [[nodiscard]] Design with_oversampling(double oversampling) const {
        Design d = *this;
        d.spacing = pi * cutoff / (oversampling * bandwidth);
        return d;
    }

    /// A box of this grid, with a share of the distance by which points may stray from it.
    [[nodiscard]] Box with_stray(Box covered, double share) const {
        for (const Axis& axis : grid.axes) {
            covered.low[axis.along] -= share * stray_spacings * axis.spacing;
            covered.high[axis.along] += share * stray_spacings * axis.spacing;
        }
        return covered;
    }

    /// The flow is a power of the spacing, which must stay within the range of a float.
    [[nodiscard]] bool can_be_single(const Problem& problem) const {
        return width < Window::single_span && !problem.options.derivatives && spacing > 1e-10 &&
               spacing < 1e8;
    }

    [[nodiscard]] bool is_tapered(const Problem& problem, int d) const {
        // The outer split must vary slowly across a taper, so a near tie goes to the short padding.
        return problem.options.period[d] == 0 &&
               short_length(problem, d) > tapered_length(problem, d) + padding();
    }

    /// Sets the grid from the rest. False if an axis would be too long to index. A `rough` grid has lengths
    /// of the usual excess over those needed, which are quicker to find.
    STEWALD_SETUP bool lay_out_grid(const Problem& problem, bool rough = false) {
        grid.width = width;
        grid.band = band();
        grid.single = single;
        grid.rough = rough;
        for (Axis* next = grid.axes.data(); const int d : axis_order(problem)) {
            Axis& axis = *next++;
            axis = {d,
                    box.low[d],
                    side(box, d),
                    reach(d),
                    spacing,
                    0,
                    0,
                    problem.options.period[d] > 0,
                    is_tapered(problem, d)};
            double length = axis.periodic  ? axis.extent
                            : axis.tapered ? tapered_length(problem, d)
                                           : short_length(problem, d);
            if (has_smooth_flow() && !axis.periodic) length = length_in_slit(problem, axis, length);
            if (!has_terms() && d == 2) axis.spacing = layer_spacing(problem);
            if (method == Method::gaussian_ewald) {
                // Vico's samples of the image must fall on the nodes' separations.
                if (problem.traits().wall && d == 2)
                    axis.low = std::min(axis.low, std::floor(2 * axis.low / spacing) * spacing / 2);
                axis.extent = box.high[d] - axis.low;
                length = 2 * (axis.extent + padding());
            }
            if (!(length / spacing < longest_transform)) return false;
            axis.size = rough ? std::max(static_cast<Index>(1.07 * length / spacing), shortest_transform)
                              : fast_length(length / spacing - 1e-9);
            if (axis.periodic) axis.spacing = length / real(axis.size);
            axis.nodes = static_cast<Index>(axis.coordinate(box.high[d]) + 2 * stray_spacings) + width;
        }
        return true;
    }

private:
    /// Periodic axes come first. The first transform passes over the whole grid in memory, so it gains most
    /// from having no padding, and a film's mean flow then varies along the last axis. Ranks share out the
    /// second axis, so the long one of a row or of a turned grid comes second for them.
    [[nodiscard]] std::array<int, 3> axis_order(const Problem& problem) const {
        std::array<int, 3> order = {};
        int* next = order.data();
        for (const bool periodic : {true, false})
            for (int d = 0; d < 3; ++d)
                if ((problem.options.period[d] > 0) == periodic) *next++ = d;
        if (problem.team->size() > 1 && (problem.periodic_axes() == 1 || grid.turn.is_set))
            std::swap(order[0], order[1]);
        return order;
    }

    [[nodiscard]] double reach(int d) const {
        return std::max(target_box.high[d] - box.low[d], box.high[d] - target_box.low[d]);
    }

    [[nodiscard]] double tapered_length(const Problem& problem, int d) const {
        double length = Separations::direct(reach(d), padding()).length();
        problem.walls().for_each([&](Plane wall) {
            if (d == 2)
                length = std::max(
                    length, Separations::of_image(wall.seen(box).low[d], side(box, d), padding()).length());
        });
        return length + 2 * padding();
    }

    /// The period at which no copy of a patch's kernel reaches a separation.
    [[nodiscard]] double short_length(const Problem& problem, int d) const {
        if (outer.cutoff == 0) return unbounded;
        if (!problem.traits().wall) return reach(d) + outer.cutoff;
        const Walls walls = problem.walls();
        return (d == 2 ? walls.farthest(target_box) + walls.farthest(box) : reach(d)) + outer.image_cutoff;
    }

    /// The room between the points and their next copy sets how many waves are too long for the transform.
    [[nodiscard]] double length_in_slit(const Problem& problem, const Axis& axis, double for_tables) const {
        if (axis.along == 2) return has_terms() ? for_tables : spacing;
        const double breadth = std::max(side(box, 0), side(box, 1));
        if (is_wide()) return axis.extent + cutoff + breadth / 2;
        const double length = axis.extent + std::min(breadth, slit_reach(problem) + breadth / 4);
        return has_terms() ? std::max(for_tables, length) : length;
    }

    /// The Hele-Shaw flow is a cubic across the slit, but for a softened kernel. The correction needs a
    /// window that ends about at its singularities.
    [[nodiscard]] double layer_spacing(const Problem& problem) const {
        if (!is_wide()) return 1.75 * cutoff / width;
        return problem.options.height / (problem.traits().is_softened ? std::max(3.0, bandwidth / 2) : 1.9);
    }
};

}  // namespace stewald::detail
