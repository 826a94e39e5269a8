#pragma once

// The term of a pair in a slit, in panels of its horizontal distance. The first holds what
// the term has beside the free-space part and the two images. Further out it holds the whole term, since
// those all but cancel against the rest, and the sum needs shorter polynomials.

#include <algorithm>
#include <cmath>
#include <functional>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "stewald/models/slit_scales.hpp"
#include "stewald/slit/hankel_integral.hpp"
#include "stewald/slit/panel_series.hpp"

namespace stewald::detail {

/// The share of the Hele-Shaw flow that a grid carries, and that a table therefore leaves out.
struct Carried {
    std::function<double(double)> share;  ///< at a wavenumber
    double shortest_wave = 0;
    double cutoff = 0;  ///< the table ends there
};

class SlitTable {
public:
    struct Panel {
        enum Kind {
            first,   ///< its variable is r^2, and its functions of order m are times r^m
            middle,  ///< its variable is r
            tail,    ///< reaches to infinity. Its functions are over r^m, or times log r
        };

        Kind kind;
        double end;
        Interpolation variable;
        std::optional<PanelSeries> series = {};
    };

    /// `error` is relative to the size of each function's parts.
    STEWALD_SETUP SlitTable(const Problem& problem, const SlitKernel& of_slit, const KernelLoops& loops,
                            double error, const Carried& carried)
        : kernel(of_slit),
          radial(of_slit, loops.outputs() == field_outputs ? field_outputs : loops.grids().out),
          heights(0, 1, terms_for(error, std::asinh(2 * first_end))),
          error_(error) {
        const double range = slit_range(problem, error) / kernel.height;
        const bool goes_further = carried.cutoff > 1.3 * range;
        const double first_square = square(first_end);
        add_panel(
            {Panel::first, first_end, {0, first_square, terms_for(error, std::acosh(1 + 2 / first_square))}});
        add_panels(carried.cutoff > 0 && !goes_further ? carried.cutoff : range);
        const Index screened = std::ssize(distances_);
        if (goes_further) add_panels(carried.cutoff);
        if (carried.cutoff == 0) add_panel({Panel::tail, unbounded, {-1, 1, 1}});

        const Correction correction(kernel, heights);
        const HeleShaw hele_shaw(correction);
        HankelIntegral integral(radial, hele_shaw, distances_, -std::log(error));
        for (const auto& [low, high] : {std::pair(0.0, 3.0), {3.0, 9.0}, {9.0, 16 - std::log(error)}})
            integral.add_waves(correction, low, high, screened, 0, [](double /*k*/) { return 1.0; });
        integral.add_hele_shaw(screened);
        if (carried.cutoff > 0)
            integral.add_waves(hele_shaw, 0, carried.shortest_wave, std::ssize(distances_), carried.cutoff,
                               [&](double k) { return -carried.share(k); });
        const std::vector<std::vector<double>> values = integral.values(problem.threads);
        for_each_task(problem.threads, std::ssize(panels),
                      [&](Index p, int /*worker*/) { fit(p, values, starts_[p] < screened, loops); });
    }

    const SlitKernel& kernel;
    const RadialFunctions radial;
    const Interpolation heights;
    std::vector<Panel> panels;
    bool has_logarithm = false;  ///< in its tail

private:
    static constexpr double first_end = 1.4;

    /// For a function that is analytic within Bernstein's ellipse with this logarithm.
    static Index terms_for(double error, double ellipse) {
        return static_cast<Index>(std::max(-std::log(error), 3.0) / ellipse) + 4;
    }

    [[nodiscard]] Index plane() const { return heights.size() * round_up(heights.size(), lanes); }

    STEWALD_SETUP void add_panel(const Panel& panel) {
        starts_.push_back(std::ssize(distances_));
        for (Index i = 0; i < panel.variable.size(); ++i)
            distances_.push_back(panel.kind == Panel::first    ? std::sqrt(panel.variable[i])
                                 : panel.kind == Panel::middle ? panel.variable[i]
                                                               : 0);
        panels.push_back(panel);
    }

    /// The whole term is singular at r = 0.
    STEWALD_SETUP void add_panels(double end) {
        constexpr double widest = 2.5;
        for (auto left = static_cast<int>(std::ceil(std::log(end / panels.back().end) / std::log(widest)));
             left > 0; --left) {
            const double low = panels.back().end;
            const double high = left == 1 ? end : low * std::pow(end / low, 1.0 / left);
            const double ellipse = std::acosh((widest + 1) / (widest - 1));
            add_panel({Panel::middle, high, {low, high, terms_for(error_, ellipse) + 4}});
        }
    }

    STEWALD_SETUP void fit(Index p, const std::vector<std::vector<double>>& values, bool has_correction,
                           const KernelLoops& loops) {
        const auto part_of = [&](Index f, Index panel) {
            const double* const first = &values[f][starts_[panel] * plane()];
            return std::vector<double>(first, first + panels[panel].variable.size() * plane());
        };
        const auto largest = [](const std::vector<double>& some) {
            return std::abs(std::ranges::max(some, {}, [](double value) { return std::abs(value); }));
        };
        std::vector<PanelSeries::Samples> functions;
        for (Index f = 0; f < std::ssize(values); ++f) {
            std::vector<double> own = part_of(f, p);
            const double nearby = largest(part_of(f, 0));
            double negligible =
                std::max(error_ * largest(own), 1e-16 * (has_correction ? nearby : largest(own)));
            if (panels[p].kind == Panel::tail) {
                // Rounding must not take the place of a term that would outlast the others.
                const bool is_absent = largest(own) <= 1e-11 * nearby;
                negligible = is_absent ? nearby : 4 * negligible;
                has_logarithm = has_logarithm || (!is_absent && radial.functions[f].order == 0);
            } else {
                negligible = std::max(negligible, error_ * nearby / std::pow(1 + panels[p].end, 4));
            }
            if (p > 0 && has_correction) add_exact_terms(loops, radial.functions[f], panels[p].variable, own);
            for (Index i = 0; p == 0 && i < panels[p].variable.size(); ++i) {
                const double factor = std::pow(distances_[i], -radial.functions[f].order);
                for (double& value : std::span(own).subspan(i * plane(), plane())) value *= factor;
            }
            functions.push_back({std::move(own), negligible});
        }
        panels[p].series.emplace(panels[p].variable, heights, std::move(functions));
    }

    /// A harmonic of the free-space term and both images.
    STEWALD_SETUP void add_exact_terms(const KernelLoops& loops, const Harmonic& harmonic,
                                       const Interpolation& distances, std::vector<double>& values) const {
        const double height = kernel.height;
        const bool has_radius_grids = kernel.traits.has_radius_grids();
        // Those grids hold the coefficients of the squared radii, which come from differences.
        const auto radii_for = [&](bool is_radius_grid) {
            const double radius = height / 4;
            if (is_radius_grid)
                return std::vector<WeightedNode>{{radius, 1 / square(radius)}, {0, -1 / square(radius)}};
            return std::vector<WeightedNode>{{has_radius_grids ? 0 : kernel.traits.radius, 1}};
        };
        Vec<Pack, 2> directions[Angles::count / lanes];
        Pack weights[Angles::count / lanes];
        for (int angle = 0; angle < Angles::count; ++angle) {
            directions[angle / lanes][0][angle % lanes] = std::cos(Angles::at(angle));
            directions[angle / lanes][1][angle % lanes] = std::sin(Angles::at(angle));
            weights[angle / lanes][angle % lanes] =
                Angles::projection(harmonic.order, harmonic.is_sine, angle);
        }
        std::vector<Pack> unit(loops.dimension());
        unit[harmonic.component % loops.dimension()] = broadcast(1);
        Pack outputs[field_outputs];
        const Index size = heights.size();
        for (const WeightedNode& a : radii_for(harmonic.component >= loops.dimension()))
            for (const WeightedNode& b : radii_for(harmonic.output >= loops.outputs()))
                for (Index n = 0; n < distances.size() * size * size; ++n)
                    for (int pack = 0; pack < Angles::count / lanes; ++pack) {
                        const Vec<Pack, 2> r = (height * distances[n / size / size]) * directions[pack];
                        const Body target = {{{r[0], r[1], broadcast(height * heights[n / size % size])}},
                                             broadcast(b.at)};
                        const Body source = {{{Pack{}, Pack{}, broadcast(height * heights[n % size])}},
                                             broadcast(a.at)};
                        loops.slit_pairs({height, target, &source, unit.data(), 0, 1, outputs});
                        values[n / size * round_up(size, lanes) + n % size] +=
                            a.weight * b.weight *
                            lane_sum(weights[pack] * outputs[harmonic.output % loops.outputs()]);
                    }
    }

    double error_;
    std::vector<double> distances_;  ///< the nodes of all panels
    std::vector<Index> starts_;      ///< of each panel among those
};

/// A table for the velocity, and one for the fields. Each is made when it is first needed.
class SlitTables {
public:
    SlitTables(const SlitKernel& kernel, double error, Carried carried = {})
        : kernel_(kernel), error_(error), carried_(std::move(carried)) {}

    [[nodiscard]] STEWALD_SETUP const SlitTable& of(const Problem& problem, const KernelLoops& loops) const {
        const std::scoped_lock lock(mutex_);
        std::optional<SlitTable>& table = tables_[loops.outputs() == field_outputs ? 1 : 0];
        if (!table) table.emplace(problem, kernel_, loops, error_, carried_);
        return *table;
    }

private:
    const SlitKernel& kernel_;
    double error_;
    Carried carried_;
    mutable std::mutex mutex_;
    mutable std::optional<SlitTable> tables_[2];
};

}  // namespace stewald::detail
