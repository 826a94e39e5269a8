#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "stewald/tuning/cost_model.hpp"
#include "stewald/tuning/error_model.hpp"

namespace stewald::detail {

struct Candidate {
    Design design;
    double time = 0;
    double error = 0;
    Memory memory;
};

/// Core-nanoseconds up to which a much slower sum is better than a refusal.
inline constexpr double patience = 300e9;

/// The fastest design, or why there is none.
struct Tuning {
    std::optional<Candidate> best;
    /// The time of the fastest design if rounding did not count, and what rounding would leave of it.
    double time_without_rounding = unbounded;
    double rounding = unbounded;
    /// Of the designs that are accurate enough.
    double least_bytes = unbounded;

    [[nodiscard]] double longest_worthwhile() const {
        return std::max(patience, std::min(30 * time_without_rounding, unbounded));
    }

    /// Whether there is a design, and rounding has not made it much slower.
    [[nodiscard]] bool comes_easily() const {
        constexpr double unnoticed = 1e8;
        return best && best->time <= std::max(unnoticed, 3 * time_without_rounding);
    }

    /// By what factor to raise an error that did not come easily.
    [[nodiscard]] double relief(double error) const {
        return rounding < unbounded ? std::clamp(rounding / error / 4, 2.0, 1e6) : 2;
    }
};

/// For each cutoff, sets every other parameter as low as its share of the error allows, and keeps the cutoff
/// that costs least. A larger cutoff needs a coarser grid, so it also buys memory and lowers rounding.
class Tuner {
public:
    Tuner(const Problem& problem, const ErrorModel& errors, const CostModel& costs, const Box& box)
        : problem_(problem), errors_(errors), costs_(costs), box_(box) {}

    [[nodiscard]] Candidate assess(const Design& design) const {
        return {design, costs_.time(design, errors_), errors_.total(design), costs_.memory(design)};
    }

    /// A second split, which checks a first, must not take its cutoff.
    [[nodiscard]] STEWALD_SETUP Tuning tune(double error, double most_bytes, double first_cutoff = 0) const {
        Search search = {error, most_bytes, first_cutoff, {}};
        const Options& options = problem_.options;
        if (options.gaussian) {
            consider(search, by_hand(*options.gaussian));
            return search.tuning;
        }
        if (options.cutoff > 0 && first_cutoff == 0) {
            try_cutoff(search, options.cutoff, true);
            return search.tuning;
        }
        const double least = 2 * problem_.traits().radius;
        const double length = longest_side(box_) > 0 ? longest_side(box_) : std::max(box_.high[2], least);
        constexpr double coarse_step = 1.25;
        constexpr double fine_step = 1.025;
        // Down from a cutoff that spans the box, until the transforms alone cost more than the best so far.
        double cutoff = std::max(least, 2.5 * (length > 0 ? length : 1));
        for (int step = 0; step < 90 && cutoff >= least; ++step, cutoff /= coarse_step)
            if (!try_cutoff(search, cutoff, false)) break;
        if (!search.tuning.best) return search.tuning;
        const double centre = search.tuning.best->design.cutoff;
        for (int step = -14; step <= 14; ++step)
            try_cutoff(search, std::max(least, centre * std::pow(fine_step, step)), true);
        return search.tuning;
    }

private:
    struct Search {
        double error;
        double most_bytes;
        double first_cutoff;
        Tuning tuning;
    };

    /// Shares of the error, whose squares add up to one. Parameters that cost little get a small share.
    static constexpr double split_share = 0.7;
    static constexpr double window_share = 0.55;
    static constexpr double image_share = 0.3;
    static constexpr double fit_share = 0.3;
    static constexpr double taper_share = 0.15;

    /// Raises `exponent` from `least` until error_of(), which falls about like exp(-exponent), meets `error`.
    template <class ErrorOf>
    STEWALD_SETUP static double solve(double least, double error, const ErrorOf& error_of) {
        constexpr double most = 70;
        double exponent = std::max(least, -std::log(error));
        for (int step = 0; step < 3; ++step)
            exponent = std::clamp(exponent + std::log(error_of(exponent) / error + 1e-30), least,
                                  std::max(most, least));
        return exponent;
    }

    /// False if smaller cutoffs are not worth trying.
    STEWALD_SETUP bool try_cutoff(Search& search, double cutoff, bool every_oversampling) const {
        if (std::abs(cutoff - search.first_cutoff) < 0.1 * cutoff) return true;
        Design d;
        d.box = box_;
        d.cutoff = cutoff;
        d.fit_error = 1;
        d.fit_error = std::min(1e-2, fit_share * search.error / errors_.fit(d));
        if (problem_.options.method == Method::gaussian_ewald)
            return consider(search, gaussian(d, search.error));

        d.bandwidth = solve(4, split_share * search.error, [&](double c) {
            d.bandwidth = c;
            return errors_.split(d);
        });
        if (!every_oversampling) return consider(search, prolate_with(d, 1.15, search.error));
        // A finer grid lets the window be narrower.
        for (const double oversampling : {1.05, 1.1, 1.15, 1.2, 1.3, 1.45})
            consider(search, prolate_with(d, oversampling, search.error));
        return true;
    }

    [[nodiscard]] STEWALD_SETUP Design prolate_with(Design d, double oversampling, double error) const {
        d.spacing = pi * d.cutoff / (oversampling * d.bandwidth);
        for (d.width = std::max(3, static_cast<int>(d.bandwidth / 2.6)); d.width < widest_window; ++d.width) {
            d.window_bandwidth = errors_.best_window_bandwidth(d);
            if (errors_.window(d) <= window_share * error) break;
        }
        const auto image_error = [&](double c) {
            d.image_bandwidth = c;
            d.image_cutoff = d.cutoff * c / d.bandwidth;
            return errors_.image_split(d);
        };
        if (problem_.traits().wall) image_error(solve(d.bandwidth, image_share * error, image_error));
        // The short part of a table must also fit into the padding.
        d.taper.wavenumber = d.bandwidth / d.cutoff;
        const double least_taper = std::max(d.bandwidth + 3, d.image_bandwidth + 2);
        d.taper.bandwidth = solve(least_taper, taper_share * error, [&](double c) {
            d.taper.bandwidth = c;
            return errors_.taper(d);
        });
        return d;
    }

    static void set_gaussian_window(Design& d, int width) {
        d.width = width;
        d.window_bandwidth = Design::gaussian_window_bandwidth(width);
    }

    [[nodiscard]] STEWALD_SETUP Design gaussian(Design d, double error) const {
        d.method = Method::gaussian_ewald;
        d.image_cutoff = d.cutoff;
        d.spacing = d.cutoff;
        const auto cutoff_error = [&](double exponent) {
            d.bandwidth = d.image_bandwidth = std::sqrt(exponent);
            return errors_.gaussian_cutoff(d);
        };
        cutoff_error(solve(3, split_share * error, cutoff_error));
        const auto band_error = [&](double exponent) {
            d.spacing = pi / (2 * d.xi() * std::sqrt(exponent));
            return errors_.gaussian_band(d);
        };
        band_error(solve(4, taper_share * error, band_error));
        for (int width = 4; width <= widest_window; ++width) {
            set_gaussian_window(d, width);
            if (errors_.gaussian_window(d) <= window_share * error) break;
        }
        const auto padding_error = [&](double exponent) {
            d.taper = {std::max<double>(d.width, std::sqrt(exponent) / (d.xi() * d.spacing)), 1 / d.spacing};
            return errors_.gaussian_padding(d);
        };
        padding_error(solve(3, taper_share * error, padding_error));
        return d;
    }

    [[nodiscard]] STEWALD_SETUP Design by_hand(const GaussianParameters& given) const {
        Design d;
        d.method = Method::gaussian_ewald;
        d.box = box_;
        // Beyond xi r = 6.8 the residual is below rounding.
        d.cutoff = d.image_cutoff =
            std::min(given.cutoff, std::max(6.8 / given.xi, 2 * problem_.traits().radius));
        d.bandwidth = d.image_bandwidth = given.xi * d.cutoff;
        require(d.bandwidth < 9,
                {"options.gaussian.xi is ", given.xi, ", too large for spheres of this radius"});
        d.spacing = given.spacing;
        set_gaussian_window(d, given.window_width);
        // The paper pads by the window. The cut edge of the table must also lie beyond the split's Gaussian.
        d.taper = {std::max(real(d.width), 6 / (given.xi * d.spacing)), 1 / d.spacing};
        d.fit_error = 1e-3 * std::exp(-square(d.bandwidth));
        return d;
    }

    STEWALD_SETUP bool consider(Search& search, Design design) const {
        if (!design.lay_out_grid(problem_)) return false;
        // Cells of about a hundred points fill their clusters well.
        design.cell_edge =
            design.cutoff *
            std::clamp(std::cbrt(300 / (errors_.neighbours(design.cutoff, false) + 1)), 1.0, 4.0);
        const Candidate candidate = assess(design);
        Tuning& tuning = search.tuning;
        const bool by_hand = problem_.options.gaussian.has_value();
        if (candidate.time < tuning.time_without_rounding && candidate.memory.total() <= search.most_bytes) {
            tuning.time_without_rounding = candidate.time;
            tuning.rounding = errors_.rounding(design);
        }
        if (by_hand || candidate.error <= 1.6 * search.error) {
            tuning.least_bytes = std::min(tuning.least_bytes, candidate.memory.total());
            const bool faster = !tuning.best || candidate.time < tuning.best->time;
            if (faster && candidate.memory.total() <= search.most_bytes) tuning.best = candidate;
        }
        return costs_.transform_time(design.grid) < 1.5 * (tuning.best ? tuning.best->time : 1e15);
    }

    const Problem& problem_;
    const ErrorModel& errors_;
    const CostModel& costs_;
    Box box_;
};

}  // namespace stewald::detail
