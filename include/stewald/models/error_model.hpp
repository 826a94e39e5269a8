#pragma once

// Root mean square errors for random strengths, relative to a size of the flow, the yardstick. Each term has
// the form that its Fourier integral suggests, with the kernel entering only through the size of its symbols,
// and constants fitted to measurements in which the other terms were negligible.

#include <algorithm>
#include <cmath>
#include <limits>

#include "stewald/models/design.hpp"
#include "stewald/models/error_constants.hpp"
#include "stewald/survey/survey.hpp"

namespace stewald::detail {

class ErrorModel {
public:
    ErrorModel(const Problem& problem, const Outline& outline, const Distances& distances,
               const FlowSize& yardstick, const ErrorConstants& fitted = error_constants)
        : fitted_(fitted),
          problem_(problem),
          distances_(distances),
          yardstick_(yardstick),
          source_count_(outline.source_count),
          points_(outline.box),
          walls_(problem.walls()),
          highest_source_(problem.has_top() ? walls_.farthest(points_) : outline.highest_source),
          highest_target_(problem.has_top() ? highest_source_ : outline.highest_target) {}

    /// From cutting the prolate split at the cutoff and at the band.
    [[nodiscard]] STEWALD_SETUP double split(const Design& d) const {
        const double k = d.bandwidth / d.cutoff;
        if (d.is_wide()) return wide_split(d);
        return fitted_.split_level * local(d.cutoff, k, fitted_.split_b_weight * d.bandwidth) *
               prolate_tail(d.bandwidth, k);
    }

    /// The same for the image. Its ringing decays only like 1 / R^2, and x3 y3 multiplies it.
    [[nodiscard]] STEWALD_SETUP double image_split(const Design& d) const {
        if (!problem_.traits().wall || d.is_wide()) return 0;
        const double k = d.image_bandwidth / d.image_cutoff;
        return fitted_.image_level *
               image_ringing(d.image_cutoff, k, fitted_.image_b_weight * d.image_bandwidth) *
               prolate_tail(d.image_bandwidth, k);
    }

    /// The window bandwidth with the least aliasing.
    /// A wider band lowers the window's tail but lets the aliases of short waves into its main lobe.
    [[nodiscard]] double best_window_bandwidth(const Design& d) const {
        double best = 0;
        double least = unbounded;
        // beta from 1.1 to 1.9 times pi P / 2, between the grid's Nyquist wavenumber and the first alias.
        for (int step = 0; step <= 20; ++step) {
            const double beta = (1.1 + 0.04 * step) * pi * d.width / 2;
            const double exponent = alias_exponent(d, beta);
            if (exponent >= least) break;
            best = beta;
            least = exponent;
        }
        return best;
    }

    /// From the aliases of a prolate window.
    [[nodiscard]] STEWALD_SETUP double window(const Design& d) const {
        return fitted_.window_level * aliasing(d, alias_exponent(d, d.window_bandwidth));
    }

    /// Rounding the nodes to floats disturbs the modes as aliases of that size would.
    [[nodiscard]] STEWALD_SETUP double single_precision(const Design& design) const {
        Design d = design;
        d.window_bandwidth = -std::log(std::numeric_limits<float>::epsilon());
        // The nodes of a wide design reach past the walls, where the flow's polynomial is large.
        return (d.is_wide() ? fitted_.wide_single_gain : 1) * fitted_.single_level *
               aliasing(d, -d.window_bandwidth);
    }

    /// From the part of the taper that the grid does not resolve.
    [[nodiscard]] STEWALD_SETUP double taper(const Design& d) const {
        return (problem_.traits().wall ? fitted_.wall_taper_level : fitted_.free_taper_level) *
               table_edge(d, d.taper.wavenumber) * std::exp(-d.taper.bandwidth);
    }

    /// The transforms round relative to the field in the padding, which the taper makes large.
    [[nodiscard]] STEWALD_SETUP double rounding(const Design& d) const {
        const double pairs = yardstick_.free.velocity / yardstick_.scale.velocity;
        // The mean flow's tables are in extended precision, but for those of a patch or a softened kernel.
        constexpr double wide_digits = std::min<double>(
            1, 32 * std::numeric_limits<Wide>::epsilon() / std::numeric_limits<double>::epsilon());
        const double mean_digits = d.outer.cutoff > 0 || problem_.traits().is_softened ? 1 : wide_digits;
        return std::numeric_limits<double>::epsilon() *
               (fitted_.pair_rounding * pairs +
                fitted_.table_rounding * table_edge(d, fitted_.taper_wavenumber / d.padding(), mean_digits) +
                fitted_.mean_flow_rounding * mean_peak(d) * mean_digits + over_copies(d) + slit_rounding(d));
    }

    /// The error for each unit of Design::slit_error.
    [[nodiscard]] STEWALD_SETUP double slit_gain() const {
        return (slit_derivatives(problem_) > 0 ? fitted_.slit_slope_level : fitted_.slit_level) *
               slit_terms();
    }

    /// From polynomials that are off by d.fit_error * 2^n in rung n.
    [[nodiscard]] STEWALD_SETUP double fit(const Design& d) const {
        return fitted_.fit_level * d.fit_error * local(d.cutoff, 2 / d.cutoff, 1) *
               (problem_.options.derivatives ? fitted_.fit_slope : 1);
    }

    /// From cutting the Gaussian split at the cutoff.
    [[nodiscard]] STEWALD_SETUP double gaussian_cutoff(const Design& d) const {
        const double exponent = square(d.bandwidth);
        // The wall's terms take one derivative more, and multiply it by a height of about the cutoff.
        const double k = 2 * exponent / d.cutoff;
        const double own = local(d.cutoff, k, exponent) * std::exp(-exponent) / exponent;
        const double largest = std::max(own, relative(published(d).real_space, k));
        return largest *
               (problem_.traits().wall ? std::max(1.0, exponent / fitted_.gaussian_wall_exponent) : 1);
    }

    /// From cutting it at the grid's largest wavenumber.
    [[nodiscard]] STEWALD_SETUP double gaussian_band(const Design& d) const {
        const double k = pi / d.spacing;
        const double exponent = square(k / (2 * d.xi()));
        double own = local(d.cutoff, k, 1 + exponent);
        if (problem_.traits().wall) own += image_ringing(d.cutoff, k, 1 + exponent);
        return std::max(own * std::exp(-exponent), relative(published(d).fourier_space, k));
    }

    /// From the truncation of a Gaussian window, and from its aliases, which peak at k = eta pi / h.
    [[nodiscard]] STEWALD_SETUP double gaussian_window(const Design& d) const {
        const double eta = std::min(1.0, square(d.xi() * d.width * d.spacing) / (2 * d.window_bandwidth));
        const double k = eta * pi / d.spacing;
        const double peak = std::exp(-square(pi / (2 * d.xi() * d.spacing)) * eta * (2 - eta));
        const double aliases =
            eta < 1 ? fitted_.gaussian_alias_level * local(d.cutoff, k, 1 + square(k / (2 * d.xi()))) * peak
                    : 0;
        return std::hypot(fitted_.gaussian_truncation_level * aliasing(d, -d.window_bandwidth), aliases);
    }

    /// From the Gaussian's reach across the edge of a table that was cut to twofold padding.
    [[nodiscard]] STEWALD_SETUP double gaussian_padding(const Design& d) const {
        return fitted_.gaussian_padding_level * table_edge(d, 2 * square(d.xi()) * d.padding()) *
               std::exp(-square(d.xi() * d.padding()));
    }

    [[nodiscard]] STEWALD_SETUP double total(const Design& d) const {
        const double squares =
            d.method == Method::gaussian_ewald
                ? square(gaussian_cutoff(d)) + square(gaussian_band(d)) + square(gaussian_window(d)) +
                      square(gaussian_padding(d))
                : square(split(d)) + square(image_split(d)) + square(window(d)) + square(taper(d));
        return std::sqrt(squares + square(fit(d)) + square(rounding(d)) +
                         (d.slit_error > 0 ? square(d.slit_error * slit_gain()) : 0) +
                         (d.single ? square(single_precision(d)) : 0));
    }

private:
    /// psi(1) / psi(0) is about this times sqrt(c) exp(-c): 2 sqrt(pi) for large c.
    static constexpr double prolate_edge = 3.5;

    /// psi(1) / psi(0), times a factor for each derivative that turns the split's jump at the cutoff into a
    /// delta function, whose transform does not decay past the band.
    [[nodiscard]] STEWALD_SETUP double prolate_tail(double c, double k) const {
        const auto size = [&](double q) {
            return q * problem_.kernel->symbol_sizes(q).transform(q, c * q / (2 * k));
        };
        const double deltas =
            std::max(0.0, std::log2(size(2 * k) / size(k))) + (problem_.options.derivatives ? 1 : 0);
        return prolate_edge * std::sqrt(c) * std::exp(-c) *
               std::pow(fitted_.delta_gain * std::sqrt(c), deltas);
    }

    /// The free-space term of a pair that is as far apart as the walls.
    [[nodiscard]] STEWALD_SETUP double at_one_height() const {
        const double k = 1 / problem_.options.height;
        return problem_.kernel->symbol_sizes(k).transform(k, 1) * k * k * k / (4 * pi);
    }

    /// What the errors of a second wall are relative to: the free-space terms, and for a pair within one
    /// height the term at that distance.
    [[nodiscard]] STEWALD_SETUP double slit_terms() const {
        const double k = 1 / problem_.options.height;
        const double near = relative(std::sqrt(1 + distances_.neighbours(1 / k, false)) * at_one_height(), k);
        return std::max(near, yardstick_.free.velocity / yardstick_.scale.velocity);
    }

    /// The Hele-Shaw flow falls like 1 / r^2 from there, or like 1 / r for a source of fluid.
    [[nodiscard]] STEWALD_SETUP double wide_split(const Design& d) const {
        const double height = problem_.options.height;
        const double k = d.bandwidth / d.cutoff;
        const double at_cutoff = at_one_height() * square(height / d.cutoff) *
                                 std::max(1.0, 1 / (k * height)) *
                                 (problem_.traits().pressure_order > 1 ? fitted_.wide_source_gain : 1);
        const double sources = std::sqrt(1 + distances_.neighbours(d.cutoff, false));
        return fitted_.wide_split_level * relative(sources * at_cutoff, std::max(k, 4 / height)) *
               d.bandwidth * std::exp(-d.bandwidth) *
               (problem_.options.derivatives ? std::sqrt(d.bandwidth) : 1);
    }

    /// The logarithm of the aliases' relative size.
    /// A prolate function's transform falls like exp(sqrt(c^2 - (k radius)^2)) down to its tail.
    [[nodiscard]] double alias_exponent(const Design& d, double beta) const {
        const auto height = [](double c, double x) { return std::sqrt(std::max(c * c - x * x, 0.0)); };
        double worst = -beta;
        constexpr int steps = 12;
        for (int step = steps / 3; step <= steps; ++step) {
            const double kh = d.bandwidth * d.spacing / d.cutoff * step / steps;
            const double alias = height(beta, (2 * pi - kh) * d.width / 2) - height(beta, kh * d.width / 2);
            worst = std::max(worst, alias + height(d.bandwidth, d.bandwidth * step / steps) - d.bandwidth -
                                        fitted_.main_lobe_discount);
        }
        return worst;
    }

    [[nodiscard]] double softened(double distance) const {
        return problem_.traits().is_softened ? std::hypot(distance, problem_.traits().softening) : distance;
    }

    [[nodiscard]] double copies(double radius) const { return periodic_copies(distances_.period, radius); }

    /// A velocity error with wavenumber k, against the velocity or its derivatives, whichever suffers more.
    [[nodiscard]] STEWALD_SETUP double relative(double error, double k) const {
        const double of_velocity = error / yardstick_.scale.velocity;
        if (problem_.options.derivatives)
            return std::max(of_velocity, error * k / yardstick_.scale.derivative);
        if (!problem_.traits().has_spin()) return of_velocity;
        // The spin has the symbols of the velocity over the radius, but no part that decays like 1 / r.
        return std::max(of_velocity,
                        error * std::min(k / 2, 1 / problem_.traits().radius) / yardstick_.scale.derivative);
    }

    /// The wall's terms multiply H by this, between points that are no higher than z.
    [[nodiscard]] double wall_symbol(const SymbolSizes& symbols, double k, double z) const {
        return (1 + k * std::min(z, highest_target_) + square(k * problem_.traits().radius) / 3) *
               (symbols.wall + std::min(z, highest_source_) * symbols.pressure);
    }

    /// The square of a lost shell of modes at a distance, against its value at the cutoff. It peaks at the
    /// source, which matters for a cluster that is much smaller than the cutoff.
    [[nodiscard]] double ringing(double cutoff, double k, double distance) const {
        if (distance > cutoff) return square(square(cutoff / distance));
        return std::max(1.0, square(fitted_.peak_share * cutoff / std::max(distance, 1 / k)));
    }

    /// The error of losing the kernel's transform in a shell of modes at k, 1 / cutoff thick.
    [[nodiscard]] STEWALD_SETUP double local(double cutoff, double k, double b_factor) const {
        double sources = 0;
        for (const auto& shell : distances_.direct.shells())
            sources += shell.count * ringing(cutoff, k, softened(shell.outer));
        const double size = problem_.kernel->symbol_sizes(k).transform(k, b_factor);
        return relative(std::sqrt(sources * copies(cutoff)) * size * k / square(2 * pi * cutoff), k);
    }

    [[nodiscard]] STEWALD_SETUP double image_ringing(double cutoff, double k, double b_factor) const {
        const SymbolSizes symbols = problem_.kernel->symbol_sizes(k);
        // The band's flat top sends a beam up the z axis that decays only like 1 / R.
        const double breadth = 2 * std::max(side(points_, 0), side(points_, 1)) + cutoff / 2;
        double squares = 0;
        for (const auto& shell : distances_.image.shells()) {
            const double z =
                std::min(shell.outer / fitted_.image_distance_over_height, walls_.farthest(points_));
            const double size =
                symbols.transform(k, b_factor) + 4 * pi / (k * k) * wall_symbol(symbols, k, z);
            const double beam = std::max(1.0, std::min(shell.outer, 2 * side(points_, 2)) / breadth);
            squares += shell.count * square(size) *
                       (shell.outer < cutoff ? ringing(cutoff, k, shell.outer)
                                             : square(std::min(1.0, beam * square(cutoff / shell.outer))));
        }
        return relative(std::sqrt(squares * copies(cutoff)) * k / square(2 * pi * cutoff), k);
    }

    /// Aliases of relative size exp(exponent) in the modes of the far field, the long ones included.
    [[nodiscard]] STEWALD_SETUP double aliasing(const Design& d, double exponent) const {
        const double k = fitted_.alias_wavenumber * std::sqrt(d.window_bandwidth) / d.cutoff;
        // The gradient differentiates the window, and so multiplies an alias by its own wavenumber.
        double finest = d.spacing;
        for (const double period : problem_.options.period)
            if (period > 0) finest = std::min(finest, period / shortest_transform);
        const double alias_k = 2 * pi / finest;
        const double short_waves = local(d.cutoff, k, 2) * (problem_.options.derivatives ? alias_k / k : 1);
        // Without close pairs to dominate it, the velocity is mostly far field.
        const bool smooth = problem_.traits().first_rung == 0 ||
                            distances_.neighbours(d.cutoff / 2, false) < fitted_.few_neighbours;
        const double long_waves =
            !problem_.options.derivatives
                ? 1
                : relative(yardstick_.scale.velocity,
                           smooth ? fitted_.long_wave_slope * alias_k : k / fitted_.long_wave_slope);
        return std::hypot(std::sqrt(d.window_bandwidth) * short_waves * std::exp(exponent),
                          fitted_.long_wave_share * long_waves * std::exp(-d.window_bandwidth));
    }

    [[nodiscard]] bool is_sheet() const { return problem_.periodic_axes() >= 2; }

    /// How much the periodic copies add to B and H at the edge of the table. Those of a horizontal sheet are
    /// its mean flow.
    [[nodiscard]] double copies_at_edge(const Design& d) const {
        if (is_sheet()) return 1;
        double across = 0;
        for (int axis = 0; axis < 3; ++axis)
            if (problem_.options.period[axis] == 0)
                across = std::max(
                    across, (axis == 2 && problem_.traits().wall ? 2 * d.box.high[2] : side(d.box, axis)) +
                                d.padding());
        return copies(across);
    }

    /// At a height above the wall, of one source in each cell: a sheet, with H = -2 pi |z| / area and B'' = 2
    /// H.
    [[nodiscard]] STEWALD_SETUP double mean_flow(double height) const {
        const SymbolSizes symbols = problem_.kernel->symbol_sizes(1 / height);
        return 4 * pi * height / (side(points_, 0) * side(points_, 1)) *
               (2 * square(height) * symbols.biharmonic + symbols.harmonic +
                wall_symbol(symbols, 1 / height, height));
    }

    /// The near field's polynomials round alike for all the periodic copies of a source, so that adds up.
    [[nodiscard]] STEWALD_SETUP double over_copies(const Design& d) const {
        if (copies(d.cutoff) == 1) return 0;
        const double k = 2 / d.cutoff;
        const double of_one =
            d.bandwidth * problem_.kernel->symbol_sizes(k).transform(k, 1) * k / square(2 * pi * d.cutoff);
        return relative(std::sqrt(distances_.neighbours(d.cutoff, false) * (copies(d.cutoff) - 1)) * of_one,
                        k);
    }

    /// The second wall's terms round at the scale of the height, however small the flow is.
    [[nodiscard]] STEWALD_SETUP double slit_rounding(const Design& d) const {
        if (d.slit_error == 0) return 0;
        const double height = problem_.options.height;
        const double of_terms = fitted_.slit_rounding * slit_terms();
        if (!is_sheet() || d.is_wide()) return of_terms;
        return of_terms + fitted_.slit_mean_rounding *
                              relative(std::sqrt(source_count_) * mean_flow(height), 1 / height);
    }

    /// The mean flow's wall terms multiply the rounding of the image's peak by x3 y3.
    [[nodiscard]] STEWALD_SETUP double mean_peak(const Design& d) const {
        const Walls near = walls_.where([&](Plane wall) {
            return Separations::of_image(wall.seen(d.box).low[2], side(d.box, 2), d.padding()).has_peak;
        });
        if (!is_sheet() || !near.any() || d.is_wide()) return 0;
        const double k = d.bandwidth / d.cutoff / 2;
        const double nodes = k * (side(d.box, 2) + d.padding());
        const double size = 4 * pi / (side(points_, 0) * side(points_, 1) * k) *
                            wall_symbol(problem_.kernel->symbol_sizes(k), k, near.farthest(points_));
        return relative(std::sqrt(source_count_ / nodes) * size, k);
    }

    /// The velocity that the symbols make, at wavenumber k, of the steps that B and H take across the
    /// padding.
    [[nodiscard]] STEWALD_SETUP double table_edge(const Design& d, double k, double mean_weight = 1) const {
        if (d.is_wide()) return 0;
        if (!d.is_tapered(problem_, 0) && !d.is_tapered(problem_, 1) && !d.is_tapered(problem_, 2)) return 0;
        const SymbolSizes symbols = problem_.kernel->symbol_sizes(k);
        const double length = longest_side(d.box) + d.padding();
        double size = (symbols.biharmonic + symbols.harmonic / square(length)) * d.padding();
        walls_.for_each([&](Plane wall) {
            const double z = wall.seen(points_).high[2];
            const double h_step = length / square(std::max(length, 2 * wall.seen(points_).low[2]));
            double image = symbols.biharmonic * side(d.box, 2) +
                           h_step * (symbols.harmonic + wall_symbol(symbols, k, z));
            if (is_sheet()) {
                // The images of a lattice drive a mean flow, and beyond a few periods nothing else.
                const double width = std::max(side(d.box, 0), side(d.box, 1));
                image = image * std::exp(-4 * pi * wall.seen(d.box).low[2] / width) +
                        mean_weight * mean_flow(z + d.padding());
            }
            size += image;
        });
        return relative(std::sqrt(source_count_ * d.padding() / length) * size * copies_at_edge(d) *
                            (problem_.periodic() ? 1 : length / softened(length)),
                        k);
    }

    [[nodiscard]] STEWALD_SETUP TruncationErrors published(const Design& d) const {
        // The real-space estimate is for a uniform density: give it the one around the targets.
        const double side = std::max(longest_side(d.box), d.cutoff);
        const double density = distances_.neighbours(d.cutoff, false) / (4 * pi / 3 * std::pow(d.cutoff, 3));
        const double count = source_count_ * (problem_.traits().wall ? 2 : 1);
        TruncationErrors errors =
            problem_.kernel->gaussian_estimates({count, side, d.xi(), d.cutoff, pi / d.spacing});
        errors.real_space *= std::sqrt(density * std::pow(side, 3) / count);
        return errors;
    }

    const ErrorConstants& fitted_;
    const Problem& problem_;
    const Distances& distances_;
    FlowSize yardstick_;
    double source_count_;
    Box points_;
    Walls walls_;
    double highest_source_;  ///< or farthest from the top wall
    double highest_target_;
};

}  // namespace stewald::detail
