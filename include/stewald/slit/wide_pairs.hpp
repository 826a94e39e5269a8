#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "stewald/problem/apply.hpp"
#include "stewald/slit/target_sum.hpp"
#include "stewald/support/bucket_sort.hpp"
#include "stewald/support/stopwatch.hpp"

namespace stewald::detail {

/// The near field of a wide design: the pairs within a horizontal cutoff, from cells that span the slit.
class WidePairs {
public:
    STEWALD_SETUP WidePairs(const SourcesAndTargets& points, const Lattice& lattice, double cutoff,
                            int threads)
        : lattice_(lattice), cutoff_(cutoff), threads_(threads), box_(bounding_box(threads, points.sources)) {
        if (points.sources.size() == 0) return;
        // A row is one run of sources, so its cells may be narrow.
        const double most = std::sqrt(side(box_, 0) * side(box_, 1) / real(points.sources.size()));
        for (int d = 0; d < 2; ++d) {
            edges_[d] = std::max(
                {d == 0 ? cutoff / 12 : cutoff / 2.5, most / 2, side(box_, d) / real(points.sources.size())});
            per_edge_[d] = 1 / edges_[d];
            cells_[d] = static_cast<Index>(side(box_, d) * per_edge_[d]) + 1;
        }
        sources_ = sorted(points.sources);
        if (!points.mutual()) separate_targets_ = sorted(points.targets);
    }

    /// For one right-hand side.
    STEWALD_SETUP void add(const SlitTable& table, const Apply& apply) const {
        const StageTimer timer(apply.timings.near_field);
        if (sources_.points.size() == 0) return;
        const SlitSources sources(sources_.points, sources_.cells.items.data(), apply.strengths,
                                  apply.loops.dimension(), apply.work.first, threads_);
        const Sorted& targets = separate_targets_ ? *separate_targets_ : sources_;
        const Index shares = ceil_div(targets.points.size(), 256);
        for_each_task(threads_, shares, [&](Index share, int /*worker*/) {
            TargetSum pairs(table, apply.loops, sources, lattice_.same_point);
            const Range some = share_of(targets.points.size(), share, shares);
            for (Index i = some.begin; i < some.end; ++i) {
                pairs.start(targets.points[i], targets.points.has_radii ? targets.points.radii[i] : 0);
                add_copies(targets.points[i], pairs);
                pairs.finish(apply.out + targets.cells.items[i] * apply.loops.outputs());
            }
        });
    }

private:
    struct Sorted {
        Buckets cells;
        Points points;
    };

    [[nodiscard]] Index cell_at(int d, double x) const {
        return static_cast<Index>(std::clamp((x - box_.low[d]) * per_edge_[d], 0.0, real(cells_[d] - 1)));
    }

    [[nodiscard]] STEWALD_SETUP Sorted sorted(const Points& points) const {
        const auto cell_of = [&](Index i) {
            return cell_at(1, points[i][1]) * cells_[0] + cell_at(0, points[i][0]);
        };
        Sorted all = {bucket_sort(threads_, points.size(), cells_[0] * cells_[1], cell_of),
                      Points(points.size(), points.has_radii)};
        for_each_index(threads_, points.size(), [&](Index i) {
            all.points.set(i, points[all.cells.items[i]], points, all.cells.items[i]);
        });
        return all;
    }

    void add_copies(const Point& x, TargetSum& pairs) const {
        Range copies[2];
        for (int d = 0; d < 2; ++d)
            copies[d] =
                lattice_.periods_between(d, x[d] - box_.high[d] - cutoff_, x[d] - box_.low[d] + cutoff_);
        for (Index i = copies[0].begin; i < copies[0].end; ++i)
            for (Index j = copies[1].begin; j < copies[1].end; ++j)
                add_rows(x, {real(i) * lattice_.period[0], real(j) * lattice_.period[1], 0}, pairs);
    }

    void add_rows(const Point& target, const Point& shift, TargetSum& pairs) const {
        pairs.shift(shift[0], shift[1]);
        const double x = target[0] - shift[0];
        const double y = target[1] - shift[1];
        for (Index row = cell_at(1, y - cutoff_), last = cell_at(1, y + cutoff_); row <= last; ++row) {
            const double gap =
                std::max(std::abs(y - (box_.low[1] + (real(row) + 0.5) * edges_[1])) - edges_[1] / 2, 0.0);
            const double chord = std::sqrt(std::max(square(cutoff_) - square(gap), 0.0));
            const Index* const starts = &sources_.cells.starts[row * cells_[0]];
            pairs.add({starts[cell_at(0, x - chord)], starts[cell_at(0, x + chord) + 1]});
        }
    }

    Lattice lattice_;
    double cutoff_;
    int threads_;
    Box box_;
    double edges_[2] = {};
    double per_edge_[2] = {};
    Index cells_[2] = {};
    Sorted sources_;
    std::optional<Sorted> separate_targets_;
};

}  // namespace stewald::detail
