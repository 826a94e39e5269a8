#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "stewald/loops/loop_tasks.hpp"
#include "stewald/support/boxes.hpp"
#include "stewald/support/bucket_sort.hpp"
#include "stewald/support/pack.hpp"
#include "stewald/support/partition.hpp"

namespace stewald::detail {

/// Boxes of equal size that cover a region. The axis with the most cells varies slowest, which keeps
/// neighbours close in the numbering.
class CellGrid {
public:
    STEWALD_SETUP CellGrid(const Box& box, double least_edge, Index most_cells) : low_(box.low) {
        const auto count_along = [&](int d) { return std::max(1.0, std::floor(side(box, d) / least_edge)); };
        while (count_along(0) * count_along(1) * count_along(2) > real(std::max<Index>(most_cells, 1)))
            least_edge *= 1.1;
        for (int d = 0; d < 3; ++d) {
            counts_[d] = static_cast<Index>(count_along(d));
            per_length_[d] = counts_[d] > 1 ? real(counts_[d]) / side(box, d) : 0;
        }
        const int slowest = longest_axis(box);
        axes_ = {slowest, (slowest + 1) % 3, (slowest + 2) % 3};
    }

    [[nodiscard]] Index size() const { return counts_[0] * counts_[1] * counts_[2]; }

    [[nodiscard]] Index cell_of(const Point& p) const {
        return number(along(0, p), along(1, p), along(2, p));
    }

    /// Calls visit(range) for each run of consecutive cells that meet the region.
    template <class Visit>
    void for_each_run(const Box& region, const Visit& visit) const {
        const Index first[3] = {along(0, region.low), along(1, region.low), along(2, region.low)};
        const Index last[3] = {along(0, region.high), along(1, region.high), along(2, region.high)};
        for (Index i = first[0]; i <= last[0]; ++i)
            for (Index j = first[1]; j <= last[1]; ++j)
                visit(Range{number(i, j, first[2]), number(i, j, last[2]) + 1});
    }

private:
    [[nodiscard]] Index along(int rank, const Point& p) const {
        const int d = axes_[rank];
        return static_cast<Index>(std::clamp((p[d] - low_[d]) * per_length_[d], 0.0, real(counts_[d] - 1)));
    }
    [[nodiscard]] Index number(Index i, Index j, Index k) const {
        return (i * counts_[axes_[1]] + j) * counts_[axes_[2]] + k;
    }

    Point low_;
    Point per_length_ = {};
    std::array<Index, 3> counts_ = {};
    std::array<int, 3> axes_ = {};
};

/// Points sorted into cells, and within a cell into compact clusters that fill a SIMD register.
/// Coordinates stay as given, so the separation of a close pair is exact.
class CellList {
public:
    STEWALD_SETUP CellList(const Points& points, double cell_edge, int threads)
        : box_(bounding_box(threads, points)), grid_(box_, cell_edge, points.size()) {
        const Buckets cells = bucket_sort(threads, points.size(), grid_.size(),
                                          [&](Index i) { return grid_.cell_of(points[i]); });
        first_cluster_ = Buffer<Index>(grid_.size() + 1);
        for_each_index(threads, grid_.size(), [&](Index cell) {
            first_cluster_[cell] = ceil_div(cells[cell].size(), cluster_size);
        });
        running_total(threads, first_cluster_.data(), grid_.size());

        members_ = Buffer<Index>(size() * cluster_size);
        positions_ = Buffer<double>(size() * 3 * cluster_size);
        for (int d = 0; d < 3; ++d)
            for (Buffer<double>* bound : {&low_[d], &high_[d]})
                std::fill_n(bound->at_least(size() + lanes) + size(), lanes, 0.0);

        form_clusters(points, cells, threads);
        if (!points.has_radii) return;
        radii_ = Buffer<double>(members_.size());
        for_each_index(threads, members_.size(), [&](Index i) {
            radii_[i] = points.radii[members_[members_[i] >= 0 ? i : i - i % cluster_size]];
        });
    }

    /// The number of clusters.
    [[nodiscard]] Index size() const { return first_cluster_[grid_.size()]; }
    [[nodiscard]] const Box& box() const { return box_; }

    /// [axis][slot]. An unused slot repeats a position.
    [[nodiscard]] const double* positions(Index cluster) const {
        return &positions_[cluster * 3 * cluster_size];
    }

    /// [slot], or null.
    [[nodiscard]] const double* radii(Index cluster) const {
        return radii_.size() > 0 ? &radii_[cluster * cluster_size] : nullptr;
    }

    /// The caller's index of the point in a slot, or -1.
    [[nodiscard]] Index member(Index cluster, int slot) const {
        return members_[cluster * cluster_size + slot];
    }

    /// One a few clusters on, to prefetch. The caller's order is no guide to the processor.
    [[nodiscard]] Index later_member(Index cluster, int slot) const {
        return std::max<Index>(members_[std::min((cluster + 4) * cluster_size + slot, members_.size() - 1)],
                               0);
    }

    [[nodiscard]] Box bounds(Index c) const {
        return {{low_[0][c], low_[1][c], low_[2][c]}, {high_[0][c], high_[1][c], high_[2][c]}};
    }

    /// Calls visit(range) for runs of clusters, from `first` on, that include all within `reach` of the box.
    template <class Visit>
    void for_each_run(Box box, double reach, Index first, const Visit& visit) const {
        for (int d = 0; d < 3; ++d) {
            box.low[d] -= reach;
            box.high[d] += reach;
        }
        grid_.for_each_run(box, [&](Range cells) {
            const Range run = {std::max(first, first_cluster_[cells.begin]), first_cluster_[cells.end]};
            if (run.size() > 0) visit(run);
        });
    }

    /// Bit i is set if the bounds of cluster i of a run of at most 64 come within `reach` of the box.
    [[nodiscard]] std::uint64_t within(const Box& box, double reach, Range run) const {
        std::uint64_t bits = 0;
        for (Index first = run.begin; first < run.end; first += lanes) {
            Pack distance2 = {};
            STEWALD_UNROLL
            for (int d = 0; d < 3; ++d) {
                const Pack gap =
                    larger(load(&low_[d][first]) - box.high[d], box.low[d] - load(&high_[d][first]));
                distance2 += square(larger(gap, Pack{}));
            }
            bits |= std::uint64_t{less_bits(distance2, broadcast(reach * reach))} << (first - run.begin);
        }
        return bits & ~std::uint64_t{0} >> (64 - run.size());
    }

private:
    struct Member {
        Point position;
        Index index;
    };

    /// Some members of one cell, and the first of their clusters.
    struct Piece {
        Member* members;
        Index count;
        Index cluster;
    };

    STEWALD_SETUP void form_clusters(const Points& points, const Buckets& cells, int threads) {
        const auto piece_of = [&](Index cell, std::vector<Member>& members) {
            const Range range = cells[cell];
            members.resize(range.size());
            for (Index i = range.begin; i < range.end; ++i)
                members[i - range.begin] = {points[cells.items[i]], cells.items[i]};
            return Piece{members.data(), range.size(), first_cluster_[cell]};
        };
        const Index crowded = std::max(default_grain, points.size() / (8 * threads));
        constexpr Index cells_a_task = 8;
        std::vector<std::vector<Member>> scratch(threads);
        for_each_task(threads, ceil_div(grid_.size(), cells_a_task), [&](Index task, int worker) {
            for (Index cell = task * cells_a_task; cell < std::min(grid_.size(), (task + 1) * cells_a_task);
                 ++cell)
                if (cells[cell].size() > 0 && cells[cell].size() <= crowded)
                    bisect(piece_of(cell, scratch[worker]));
        });
        // The threads share a cell that holds much of the work.
        for (Index cell = 0; cell < grid_.size(); ++cell) {
            if (cells[cell].size() <= crowded) continue;
            std::vector<Piece> pieces = {piece_of(cell, scratch[0])};
            for (Index count = 1; count < threads && pieces[0].count > 256; count *= 2) {
                pieces.resize(2 * count);
                for_each_task(threads, count, [&](Index i, int /*worker*/) {
                    pieces[count + i] = halve(pieces[i], box_of(pieces[i]));
                });
            }
            for_each_task(threads, std::ssize(pieces), [&](Index i, int /*worker*/) { bisect(pieces[i]); });
        }
    }

    static Box box_of(const Piece& piece) {
        Box box = empty_box;
        for (Index i = 0; i < piece.count; ++i) include(box, piece.members[i].position);
        return box;
    }

    /// Cuts across the longest side, at a multiple of the cluster size. It keeps the lower half, and returns
    /// the upper.
    static Piece halve(Piece& piece, const Box& box) {
        const Index clusters = ceil_div(piece.count, cluster_size) / 2;
        const Index lower = clusters * cluster_size;
        partition_at(piece.members, piece.members + lower, piece.members + piece.count,
                     [axis = longest_axis(box)](const Member& member) { return member.position[axis]; });
        return {piece.members + lower, std::exchange(piece.count, lower) - lower, piece.cluster + clusters};
    }

    void bisect(Piece piece) {
        Box box = box_of(piece);
        for (; piece.count > cluster_size; box = box_of(piece)) bisect(halve(piece, box));
        store_cluster(piece.members, piece.count, box, piece.cluster);
    }

    void store_cluster(const Member* members, Index count, const Box& box, Index cluster) {
        for (int slot = 0; slot < cluster_size; ++slot) {
            const Member& member = members[slot < count ? slot : 0];
            members_[cluster * cluster_size + slot] = slot < count ? member.index : -1;
            for (int d = 0; d < 3; ++d)
                positions_[(cluster * 3 + d) * cluster_size + slot] = member.position[d];
        }
        for (int d = 0; d < 3; ++d) {
            low_[d][cluster] = box.low[d];
            high_[d][cluster] = box.high[d];
        }
    }

    Box box_;
    CellGrid grid_;
    Buffer<Index> first_cluster_;
    Buffer<Index> members_;
    Buffer<double> positions_;
    Buffer<double> radii_;
    std::array<Buffer<double>, 3> low_;
    std::array<Buffer<double>, 3> high_;
};

}  // namespace stewald::detail
