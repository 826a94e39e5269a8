#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "stewald/models/cost_model.hpp"
#include "stewald/models/error_model.hpp"
#include "stewald/tuning/margins.hpp"
#include "stewald/tuning/room.hpp"

namespace stewald::detail {

struct Candidate {
    Design design;
    double time = 0;
    double error = 0;
    Memory memory;
};

/// Core-nanoseconds up to which a much slower sum is better than a refusal.
inline constexpr double patience = 300e9;

/// And those that nobody waits for.
inline constexpr double unnoticed = 1e8;

/// The fastest design, or why there is none.
struct Tuning {
    std::optional<Candidate> best;
    /// The fastest if neither rounding nor memory counted.
    std::optional<Candidate> unlimited;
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
        return best && best->time <= std::max(unnoticed, 3 * time_without_rounding);
    }

    /// By what factor to raise an error that did not come easily.
    [[nodiscard]] double relief(double error) const {
        return rounding < unbounded ? std::clamp(rounding / error / 4, 2.0, 1e6) : 2;
    }
};

/// What one grid is tuned for.
struct Subject {
    Problem problem;
    Outline outline;
    Distances distances;
    Distances paired;  ///< the same for the targets that take the pair loop
    FlowSize yardstick;
    Design blank;  ///< holds the boxes and the outer split
    Room room = Room::none;
    bool adds_room = false;  ///< to those boxes, which depends on the cutoff
};

struct Aim {
    double error;
    double bytes;
    /// A second split, which checks a first, must not take its cutoff.
    double first_cutoff = 0;
};

/// For each cutoff, sets every other parameter as low as its share of the error allows, and keeps the cutoff
/// that costs least. A larger cutoff needs a coarser grid, so it also buys memory and lowers rounding.
class Tuner {
public:
    STEWALD_SETUP explicit Tuner(Subject subject)
        : subject_(std::move(subject)),
          problem_(subject_.problem),
          errors_(problem_, subject_.outline, subject_.distances, subject_.yardstick),
          costs_(problem_, subject_.outline) {}
    Tuner(const Tuner&) = delete;
    Tuner& operator=(const Tuner&) = delete;

    [[nodiscard]] STEWALD_SETUP Candidate assess(const Design& design) const {
        return {design, costs_.time(design, subject_.paired), errors_.total(design), costs_.memory(design)};
    }

    [[nodiscard]] STEWALD_SETUP Tuning tune(const Aim& aim) const {
        Search search = {aim, 0, {}, true};
        const Options& options = problem_.options;
        if (options.gaussian) {
            consider(search, by_hand(*options.gaussian));
            return search.tuning;
        }
        if (options.cutoff > 0 && aim.first_cutoff == 0) {
            try_cutoff(search, options.cutoff, every_oversampling);
            return search.tuning;
        }
        const Box& box = subject_.blank.box;
        const double length =
            std::max(longest_side(box) > 0 ? longest_side(box) : box.high[2], problem_.traits().softening);
        constexpr double coarse_step = 1.25;
        constexpr double fine_step = 1.025;
        // Down from a cutoff that spans the box, until the transforms alone cost more than the best so far.
        double cutoff = std::max(least_cutoff(), 2.5 * (length > 0 ? length : 1));
        if (is_top_of_slit()) cutoff = std::max(cutoff, shortest_wide_cutoff(aim.error));
        for (int step = 0; step < 90 && cutoff >= least_cutoff(); ++step, cutoff /= coarse_step)
            if (!try_cutoff(search, cutoff, {{1.15}})) break;
        // In a slit the best often lies where one kind of design ends.
        if (is_top_of_slit())
            for (const double end :
                 {shortest_wide_cutoff(aim.error), longest_narrow_cutoff(problem_, box) / 1.1})
                try_cutoff(search, std::max(least_cutoff(), end), {{1.15}});
        if (!search.tuning.best) return search.tuning;
        const double centre = search.tuning.best->design.cutoff;
        for (int step = -14; step <= 14; ++step)
            try_cutoff(search, std::max(least_cutoff(), centre * std::pow(fine_step, step)),
                       every_oversampling);
        // With few targets a long cutoff costs little, and on the same grid it allows the narrowest window.
        if (subject_.outline.target_count * 100 < subject_.outline.source_count)
            for (int step = 0; step <= 8; ++step)
                try_cutoff(search, 1.3 * std::pow(1.1, step) * centre, {{2.4, 3.2, 4}});
        // The same transforms may serve a slightly shorter cutoff.
        const Design found = search.tuning.best->design;
        for (const double factor : {0.994, 0.988, 0.982})
            try_cutoff(search, std::max(least_cutoff(), factor * found.cutoff),
                       {{pi * found.cutoff / (found.bandwidth * found.spacing)}});
        return search.tuning;
    }

    /// For a patch, whose cutoff is roughly known. The patches below it cost `slope` more for each unit of
    /// the cutoff's logarithm.
    [[nodiscard]] STEWALD_SETUP Tuning tune_near(double cutoff, double slope, const Aim& aim) const {
        Search search = {aim, slope, {}};
        const double outer = subject_.blank.outer.cutoff;
        const double most = std::max(least_cutoff(), outer > 0 ? outer / 1.2 : 8 * cutoff);
        for (int step = -3; step <= 3; ++step)
            try_cutoff(search, std::clamp(cutoff * std::pow(1.045, step), least_cutoff(), most),
                       {{1.1, 1.2, 1.35, 1.8, 2.4}});
        // The search only estimates a patch's box, and one that is far larger needs a coarser grid.
        const auto needs_longer = [&](const std::optional<Candidate>& best) {
            return !best || costs_.far_time(best->design) > std::max(0.9 * best->time, unnoticed);
        };
        for (double longer = 1.3 * cutoff; needs_longer(search.tuning.best) && longer < most; longer *= 1.15)
            try_cutoff(search, longer, {{1.15}});
        return search.tuning;
    }

private:
    struct Search {
        Aim aim;
        double slope;
        Tuning tuning;
        bool may_be_wide = false;  ///< no patch can lie below such a design
    };

    /// A finer grid lets the window be narrower.
    using Oversamplings = std::array<double, 8>;
    static constexpr Oversamplings every_oversampling = {1.05, 1.1, 1.15, 1.2, 1.3, 1.45, 1.8, 2.4};

    [[nodiscard]] double least_cutoff() const { return problem_.traits().diameter; }

    /// Shares of the error, whose squares add up to one. Parameters that cost little get a small share.
    static constexpr double split_share = 0.7;
    static constexpr double window_share = 0.55;
    static constexpr double image_share = 0.3;
    static constexpr double fit_share = 0.3;
    static constexpr double taper_share = 0.15;
    static constexpr double single_share = 0.15;
    static constexpr double slit_share = 0.5;

    [[nodiscard]] bool is_top_of_slit() const {
        return problem_.has_top() && subject_.blank.outer.cutoff == 0;
    }
    [[nodiscard]] double slit_error(double error) const {
        return std::clamp(slit_share * error / errors_.slit_gain(), 1e-16, 1e-3);
    }
    [[nodiscard]] double shortest_wide_cutoff(double error) const {
        // Few pairs lie just beyond the cutoff, while all within it share a table's error.
        constexpr double allowance = 50;
        return slit_range(problem_, allowance * slit_error(error));
    }

    STEWALD_SETUP void suit_to_slit(const Search& search, Design& d) const {
        d.slit_error = slit_error(search.aim.error);
        const Box box = subject_.adds_room ? with_room(d.box, problem_, d.cutoff, subject_.room) : d.box;
        if (search.may_be_wide && d.cutoff >= shortest_wide_cutoff(search.aim.error))
            d.carries = Carries::hele_shaw;
        else if (d.cutoff <= longest_narrow_cutoff(problem_, box))
            d.carries = Carries::terms_and_correction;
    }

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
    STEWALD_SETUP bool try_cutoff(Search& search, double cutoff, const Oversamplings& oversamplings) const {
        if (std::abs(cutoff - search.aim.first_cutoff) < 0.1 * cutoff) return true;
        Design d = subject_.blank;
        d.cutoff = cutoff;
        if (is_top_of_slit()) suit_to_slit(search, d);
        d.fit_error = 1;
        d.fit_error = std::min(1e-2, fit_share * search.aim.error / errors_.fit(d));
        if (problem_.options.method == Method::gaussian_ewald)
            return consider(search, gaussian(d, search.aim.error));

        d.bandwidth = solve(4, split_share * search.aim.error, [&](double c) {
            d.bandwidth = c;
            return errors_.split(d);
        });
        bool goes_on = true;
        for (const double oversampling : oversamplings)
            if (oversampling > 0 && goes_on)
                goes_on = consider(search, prolate_with(d, oversampling, search.aim.error));
        return goes_on;
    }

    [[nodiscard]] STEWALD_SETUP Design prolate_with(Design d, double oversampling, double error) const {
        d.spacing = pi * d.cutoff / (oversampling * d.bandwidth);
        for (d.width = std::max(3, static_cast<int>(d.bandwidth / 2.6)); d.width < widest_window; ++d.width) {
            d.window_bandwidth = errors_.best_window_bandwidth(d);
            if (errors_.window(d) <= window_share * error) break;
        }
        d.single = d.can_be_single(problem_) && errors_.single_precision(d) <= single_share * error;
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
        Design d = subject_.blank;
        d.method = Method::gaussian_ewald;
        // Beyond xi r = 6.8 the residual is below rounding.
        d.cutoff = d.image_cutoff =
            std::min(given.cutoff, std::max(6.8 / given.xi, problem_.traits().diameter));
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
        if (subject_.adds_room)
            design.box = design.target_box = with_room(design.box, problem_, design.cutoff, subject_.room);
        if (!design.lay_out_grid(problem_) || (design.has_second_grid() && !design.second_grid(problem_)))
            return false;
        // Cells of about two hundred points fill their clusters well. They are no smaller than the cutoff,
        // unless that would leave the threads too few to sort.
        const double edge = std::cbrt(800 / (subject_.paired.neighbours(design.cutoff, false) + 1));
        design.cell_edge = design.cutoff * std::min(std::clamp(edge, 1.0, 4.0), 2 * edge);
        design.keeps_lists = problem_.has_ample_memory;
        const Candidate candidate = assess(design);
        Tuning& tuning = search.tuning;
        const bool by_hand = problem_.options.gaussian.has_value();
        if (!tuning.unlimited || candidate.time < tuning.unlimited->time) tuning.unlimited = candidate;
        if (candidate.time < tuning.time_without_rounding && candidate.memory.total() <= search.aim.bytes) {
            tuning.time_without_rounding = candidate.time;
            tuning.rounding = errors_.rounding(design);
        }
        if (by_hand || candidate.error <= margins.over_aim * search.aim.error) {
            tuning.least_bytes = std::min(tuning.least_bytes, candidate.memory.total());
            const bool faster =
                !tuning.best ||
                candidate.time + search.slope * std::log(design.cutoff / tuning.best->design.cutoff) <
                    tuning.best->time;
            if (faster && candidate.memory.total() <= search.aim.bytes) tuning.best = candidate;
        }
        return costs_.far_time(design) < 1.5 * (tuning.best ? tuning.best->time : 1e15);
    }

    Subject subject_;
    const Problem& problem_;
    ErrorModel errors_;
    CostModel costs_;
};

}  // namespace stewald::detail
