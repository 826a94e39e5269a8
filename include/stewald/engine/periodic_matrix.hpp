#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "stewald/engine/engine.hpp"
#include "stewald/engine/proxy_matrix.hpp"

namespace stewald::detail {

/// A periodic cell has no formula for a pair. Its matrix comes from a ProxyMatrix, which a few columns check,
/// or else from an apply for each column.
class PeriodicMatrix {
public:
    PeriodicMatrix(const Engine& engine, const KernelLoops& loops, const OutputColumns& matrix)
        : engine_(engine),
          problem_(engine.sum().problem()),
          geometry_(engine.sum().geometry()),
          loops_(loops),
          matrix_(matrix) {}

    /// Returns whether proxies have served.
    [[nodiscard]] STEWALD_SETUP bool write() const {
        if (geometry_.empty()) return false;
        // A single column can err by fifty times what the model gives for their sum.
        for (const double share : {2e-3, 2e-5}) {
            const double error = std::max(share * problem_.options.tolerance, tightest_tolerance);
            const std::optional<Design> design = quickest_design(error);
            if (!design) break;
            const Proxies proxies = proxies_for(*design, error);
            ProxyMatrix(problem_, geometry_, loops_, *design, proxies)
                .write(matrix_, is_symmetric(problem_, geometry_, loops_));
            if (witnessed_error() <= margins.aimed * problem_.options.tolerance) return true;
        }
        std::vector<double> unit(matrix_.count);
        for (Index j = 0; j < matrix_.count; unit[j++] = 0) {
            unit[j] = 1;
            const OutputColumns column = {&matrix_(0, j), loops_.outputs(), engine_.target_count(),
                                          matrix_.row_stride, loops_.outputs() * matrix_.row_stride};
            engine_.apply(loops_, Part::both,
                          {unit.data(), loops_.dimension(), engine_.source_count(), 1, loops_.dimension()},
                          &column, {});
        }
        return false;
    }

private:
    [[nodiscard]] Proxies proxies_for(const Design& design, double error) const {
        return {problem_, geometry_, design.bandwidth, design.bandwidth / design.cutoff, error / 4};
    }

    /// A longer cutoff takes fewer proxies, but more copies of each pair. Nothing if applies are quicker.
    [[nodiscard]] STEWALD_SETUP std::optional<Design> quickest_design(double error) const {
        const Choice& choice = engine_.sum().choice();
        constexpr double time_to_prepare = 2e7;
        double least = choice.ewald ? 2 * choice.ewald->time * real(matrix_.count) - time_to_prepare : 0;
        std::optional<Design> quickest;
        if (problem_.has_top()) return quickest;
        const double longest = longest_side(geometry_.box);
        for (int step = 0; step < 40 && least > 0; ++step) {
            Subject subject = choice.planner->subject(geometry_, choice.yardstick);
            subject.problem.options.cutoff =
                std::max(0.25 * std::pow(1.07, step) * longest, problem_.traits().diameter);
            const std::optional<Candidate> found = Tuner(subject).tune({error, room()}).best;
            if (!found) continue;
            const Proxies proxies = proxies_for(found->design, error);
            const double time = time_of(found->design, proxies);
            if (time >= least || bytes_of(*found, proxies) > room()) continue;
            least = time;
            quickest = found->design;
        }
        return quickest;
    }

    /// In core-nanoseconds.
    [[nodiscard]] STEWALD_SETUP double time_of(const Design& design, const Proxies& proxies) const {
        const CostModel costs(problem_, geometry_);
        const double size = real(proxies.size());
        const double entries = loops_.dimension() * loops_.outputs();
        double copies = problem_.traits().wall ? 2 : 1;
        for (const double period : problem_.options.period)
            copies *= period > 0 ? 0.5 + 1.7 * design.cutoff / period : 1;
        const double pair = cost_constants.multiply_add * entries * size +
                            copies * (cost_constants.entry_distance + cost_constants.entry_formula * entries);
        return cost_constants.vector_cost * geometry_.source_count *
                   (geometry_.paired_count * pair + cost_constants.multiply_add * entries * square(size)) +
               real(loops_.dimension() * proxies.source_count()) *
                   (costs.transform_time(design.grid, problem_.traits().wall) +
                    size * costs.gather_time_a_point(design));
    }

    [[nodiscard]] double bytes_of(const Candidate& found, const Proxies& proxies) const {
        const double size = real(proxies.size());
        const double entries = loops_.dimension() * loops_.outputs();
        const double of_thread = found.memory.working + 8 * size * (entries + 1) * ProxyMatrix::packs * lanes;
        return found.memory.kept + problem_.threads * of_thread +
               8 * size * (size + entries * real(proxies.source_count()) + geometry_.target_count);
    }

    /// The largest over the columns of the lowest and the highest source, and of one more, against a far
    /// more accurate sum.
    [[nodiscard]] STEWALD_SETUP double witnessed_error() const {
        const PointSet& sources = *geometry_.sources;
        const Point* points = sources.points.data();
        const auto height = [&](const Point& p) {
            return sources.weight(&p - points) > 0 ? p[2] : geometry_.box.high[2];
        };
        const auto [lowest, highest] =
            std::minmax_element(points, points + sources.size(),
                                [&](const Point& a, const Point& b) { return height(a) < height(b); });
        const Choice& choice = engine_.sum().choice();
        const std::optional<Scheme> scheme =
            choice.planner->second_split(*choice.ewald, 1e-3, geometry_, choice.yardstick, room());
        if (!scheme) return unbounded;
        const std::shared_ptr<const FastSum> exact = engine_.sum().refinements()->on({*scheme}, geometry_);
        double worst = 0;
        for (const Index source : {lowest - points, highest - points, sampled_index(sources.size(), 0, 1)})
            for (int c = 0; c < loops_.dimension(); ++c)
                worst = std::max(worst, error_of_column(source, c, *exact));
        return worst;
    }

    /// As the tolerance defines it, for one unit of one component.
    [[nodiscard]] STEWALD_SETUP double error_of_column(Index source, int component,
                                                       const FastSum& exact) const {
        const PointSet& targets = *geometry_.targets;
        const int outputs = loops_.outputs();
        const Index column = source * loops_.dimension() + component;
        std::vector<double> unit(matrix_.count);
        std::vector<double> right(matrix_.rows);
        unit[column] = geometry_.sources->weight(source);
        Timings unused;
        exact.add({loops_, Part::both, unit.data(), right.data(), *engine_.borrow_workspace(), unused, true});

        const double prefactor = problem_.kernel->prefactor(component, problem_.options.viscosity);
        Squares error = {};
        Squares size = {};
        Squares free = {};
        Pack squares[field_outputs];
        for (Index i = 0; i < targets.size(); ++i) {
            if (i % lanes == 0)
                loops_.direct(PairSum::free_squares,
                              TargetSpan(targets.points)
                                  .task(i, geometry_, {source, source + 1}, unit.data(), squares));
            for (int o = 0; o < outputs; ++o) {
                const double value = targets.weight(i) * right[i * outputs + o];
                error[quantity_of(o, outputs)] +=
                    square(matrix_(i * outputs + o, column) / prefactor - value);
                size[quantity_of(o, outputs)] += square(value);
                free[quantity_of(o, outputs)] += squares[o][i % lanes];
            }
        }
        return relative_error(error, size, free);
    }

    /// Beside the plan and the matrix.
    [[nodiscard]] double room() const {
        return engine_.spare_bytes() - 8 * real(matrix_.rows) * real(matrix_.count);
    }

    const Engine& engine_;
    const Problem& problem_;
    const Geometry& geometry_;
    const KernelLoops& loops_;
    const OutputColumns& matrix_;
};

}  // namespace stewald::detail
