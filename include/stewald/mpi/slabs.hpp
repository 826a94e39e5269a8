#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/engine/fast_sum.hpp"

namespace stewald::detail {

/// Cuts items with the given work into consecutive shares of nearly equal work.
inline std::vector<Range> balanced_shares(const std::vector<double>& work, int shares) {
    double total = 0;
    for (const double item : work) total += item;
    std::vector<Range> ranges(shares);
    Index next = 0;
    double taken = 0;
    for (int share = 0; share < shares; ++share) {
        ranges[share].begin = next;
        const double quota = total * (share + 1) / shares;
        while (next < std::ssize(work) && (share == shares - 1 || taken + work[next] / 2 <= quota))
            taken += work[next++];
        ranges[share].end = next;
    }
    return ranges;
}

/// Who does what. In real space a rank owns the points whose stencils start in its rows along y, and in
/// Fourier space some kx planes.
class Slabs {
public:
    Slabs(const Problem& problem, const SumInput& input, const Design& design)
        : axis_(design.grid[1]),
          turn_(design.grid.turn),
          width_(design.width),
          reach_(std::max(design.cutoff, design.image_cutoff)),
          starts_(balanced_shares(work_by_row(problem, input, design), problem.team->size())) {
        for (int rank = 0; rank < problem.team->size(); ++rank) owners_.resize(starts_[rank].end, rank);
        // Planes hold less of the band as kx grows.
        std::vector<double> plane_work(design.grid[0].size / 2);
        for (Index ix = 0; ix < std::ssize(plane_work); ++ix)
            plane_work[ix] =
                0.4 + std::sqrt(std::max(0.0, 1 - square(design.grid[0].wavenumber(ix) / design.grid.band)));
        planes_ = balanced_shares(plane_work, problem.team->size());
    }

    [[nodiscard]] int owner(const Point& p) const { return owners_[row_of(p)]; }
    [[nodiscard]] Range planes(int rank) const { return planes_[rank]; }

    /// The rows that a rank's stencils touch. Those of neighbouring ranks overlap.
    [[nodiscard]] Range rows(int rank) const {
        const Range starts = starts_[rank];
        return {starts.begin, starts.size() > 0 ? starts.end + width_ - 1 : starts.begin};
    }

    /// Calls visit(rank) for each other rank that may own a target within the cutoff of a source.
    template <class Visit>
    void for_each_neighbour(const Point& p, const Visit& visit) const {
        const int own = owner(p);
        int next = 0;
        // From the lowest periodic copy of the source to the highest, so the ranks come in order.
        for (int copy = axis_.periodic ? -1 : 0; copy <= (axis_.periodic ? 1 : 0); ++copy) {
            const double y = turn_(p)[axis_.along] + copy * axis_.extent;
            if (y + reach_ < axis_.low || y - reach_ > axis_.low + axis_.extent) continue;
            for (next = std::max(next, owners_[row_of(y - reach_)]); next <= owners_[row_of(y + reach_)];
                 ++next)
                if (next != own && starts_[next].size() > 0) visit(next);
        }
    }

private:
    [[nodiscard]] Index row_of(double y) const {
        return static_cast<Index>(std::clamp(axis_.coordinate(y), 0.0, real(axis_.nodes - width_)));
    }

    [[nodiscard]] Index row_of(const Point& p) const { return row_of(turn_(p)[axis_.along]); }

    /// In units of a pair. A target's pairs are estimated from the sources in a coarse cell around it.
    [[nodiscard]] std::vector<double> work_by_row(const Problem& problem, const SumInput& input,
                                                  const Design& design) const {
        const CellGrid cells(design.box, design.cutoff, 1 << 15);
        const Index rows = axis_.nodes - width_ + 1;
        const auto for_each_sampled = [](const Points& points, const auto& visit) {
            const Index samples = std::min<Index>(points.size(), 1 << 16);
            for (Index i = 0; i < samples; ++i)
                visit(points[sampled_index(points.size(), i, samples)], real(points.size()) / real(samples));
        };
        std::vector<double> sources_in(cells.size());
        for_each_sampled(input.points.sources, [&](const Point& p, double weight) {
            sources_in[cells.cell_of(turn_(p))] += weight;
        });
        problem.team->add_up(sources_in);

        double cells_a_cutoff = 2 * real(cells.size());
        for (int d = 0; d < 3; ++d)
            cells_a_cutoff *= design.cutoff / std::max(side(design.box, d), design.cutoff);
        if (input.part == Part::far_only) cells_a_cutoff = 0;
        const double far = input.part == Part::near_only ? 1e-3 : 1;
        const double stencil = far * std::pow(width_, 3) / 25;
        const double row = far * 4 * real(design.grid[0].nodes * design.grid[2].nodes) / problem.team->size();
        std::vector<double> work(rows, row);
        for_each_sampled(input.points.sources,
                         [&](const Point& p, double weight) { work[row_of(p)] += weight * stencil; });
        for_each_sampled(input.points.targets, [&](const Point& p, double weight) {
            work[row_of(p)] += weight * (stencil + cells_a_cutoff * sources_in[cells.cell_of(turn_(p))]);
        });
        problem.team->add_up(work);
        return work;
    }

    Axis axis_;
    Turn turn_;
    int width_;
    double reach_;
    std::vector<Range> starts_;  ///< the rows in which each rank's stencils start
    std::vector<int> owners_;
    std::vector<Range> planes_;
};

}  // namespace stewald::detail
