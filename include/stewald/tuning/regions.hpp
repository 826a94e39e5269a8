#pragma once

// The groups of targets that could become patches. Any grouping gives the right sum, so these rules only
// decide what the search may choose from.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <deque>
#include <numeric>
#include <vector>

#include "stewald/support/turn.hpp"
#include "stewald/survey/surroundings.hpp"
#include "stewald/tuning/frame.hpp"

namespace stewald::detail {

/// The sources within the cutoff at which a uniform sum is about fastest.
inline constexpr double crowd = 400;

struct Region {
    std::vector<Index> leaves;
    double count = 0;
    Frame frame;
    Box box = empty_box;  ///< in the frame

    /// Two ways to divide it, as indices of regions. The first need not hold all of its leaves.
    std::vector<Index> crowds;
    std::vector<Index> halves;
    Index parent = -1;
    bool is_half = false;
};

/// Of some leaves of the targets.
STEWALD_SETUP inline Box box_of(const Surroundings& around, const std::vector<Index>& leaves,
                                const Frame& frame, const Turn& turn = {}) {
    Box box = empty_box;
    for (const Index leaf : leaves) box = merged(box, turned(frame(around.leaf(leaf).box), turn));
    return box;
}

STEWALD_SETUP inline Region region_of(const Surroundings& around, std::vector<Index> leaves) {
    Point nearest = {unbounded, unbounded, unbounded};
    for (const Index leaf : leaves) {
        const Box& box = around.leaf(leaf).box;
        for (int d = 0; d < 3; ++d)
            nearest[d] = std::min({nearest[d], std::abs(box.low[d]), std::abs(box.high[d])});
    }
    Region region;
    region.count = around.count_of(leaves);
    region.frame = Frame::for_points(nearest, around.period());
    region.box = box_of(around, leaves, region.frame);
    region.leaves = std::move(leaves);
    return region;
}

/// Region 0 holds all targets. As the cutoff shrinks, fewer and fewer targets of a region have a crowd of
/// sources within it, and they fall into connected groups: its crowds. A region that fills its box badly, as
/// a slanted fibre does, also has halves.
class Regions {
public:
    STEWALD_SETUP explicit Regions(const Surroundings& around) : around_(around) {
        std::vector<Index> all(around.leaves.size());
        std::iota(all.begin(), all.end(), 0);
        for (const Index leaf : all) {
            const float* within = around.within(leaf, false);
            crowded_from_.push_back(static_cast<int>(
                std::lower_bound(within, within + around.radii.size(), static_cast<float>(crowd)) - within));
        }
        regions_.push_back(region_of(around_, std::move(all)));
        // The work is limited, so the regions that have been halved least come first.
        Index work = 40 * std::ssize(around.leaves);
        for (std::vector<Index> round = {0}, next; !round.empty(); round = std::exchange(next, {}))
            for (std::size_t i = 0; i < round.size() && work > 0; ++i) {
                const Region& region = regions_[round[i]];
                work -= std::ssize(region.leaves);
                divide(round[i]);
                round.insert(round.end(), region.crowds.begin(), region.crowds.end());
                next.insert(next.end(), region.halves.begin(), region.halves.end());
            }
    }

    /// The first radius that holds a crowd of sources around a leaf.
    [[nodiscard]] int crowded_from(Index leaf) const {
        return std::min(crowded_from_[leaf], around_.radii.size() - 1);
    }

    /// Calls visit(other) for each region that was divided from one, or from a region that holds it.
    template <class Visit>
    void for_each_beside(Index region, const Visit& visit) const {
        for (Index parent = regions_[region].parent; parent >= 0; parent = regions_[region = parent].parent)
            for (const Index other :
                 regions_[region].is_half ? regions_[parent].halves : regions_[parent].crowds)
                if (other != region) visit(other);
    }

    [[nodiscard]] Index size() const { return std::ssize(regions_); }
    const Region& operator[](Index region) const { return regions_[region]; }

private:
    /// Fewer targets never repay a grid of their own.
    static constexpr double least_count = 700;

    using Cell = std::array<Index, 3>;

    /// The cells of a grid on a region that hold the centres of some leaves.
    struct Occupied {
        Cell counts;
        std::array<bool, 3> wraps;
        std::vector<std::pair<Index, Index>> members;  ///< cell and leaf, ascending
        std::vector<Index> cells;

        [[nodiscard]] Index number(const Cell& cell) const {
            return (cell[0] * counts[1] + cell[1]) * counts[2] + cell[2];
        }
    };

    [[nodiscard]] STEWALD_SETUP Occupied occupy(const Region& region, const std::vector<Index>& leaves,
                                                double edge) const {
        Occupied grid;
        Point per_length = {};
        for (int d = 0; d < 3; ++d) {
            grid.counts[d] = static_cast<Index>(std::clamp(side(region.box, d) / edge, 1.0, 1e6));
            grid.wraps[d] = around_.period()[d] > 0 && side(region.box, d) + edge > around_.period()[d];
            per_length[d] = grid.counts[d] > 1 ? real(grid.counts[d]) / side(region.box, d) : 0;
        }
        for (const Index leaf : leaves) {
            const Point p = centre(region.frame(around_.leaf(leaf).box));
            Cell cell = {};
            for (int d = 0; d < 3; ++d)
                cell[d] = std::min(static_cast<Index>((p[d] - region.box.low[d]) * per_length[d]),
                                   grid.counts[d] - 1);
            grid.members.emplace_back(grid.number(cell), leaf);
        }
        std::sort(grid.members.begin(), grid.members.end());
        for (const auto& member : grid.members)
            if (grid.cells.empty() || grid.cells.back() != member.first) grid.cells.push_back(member.first);
        return grid;
    }

    /// The leaves, by groups of cells that touch.
    [[nodiscard]] static std::vector<std::vector<Index>> connected(const Occupied& grid) {
        std::vector<Index> group(grid.cells.size());
        std::iota(group.begin(), group.end(), 0);
        const auto first_of = [&](Index i) {
            while (group[i] != i) i = group[i] = group[group[i]];
            return i;
        };
        for (Index i = 0; i < std::ssize(grid.cells); ++i)
            for (int step = 14; step < 27; ++step) {
                const Index number = grid.cells[i];
                Cell cell = {number / grid.counts[2] / grid.counts[1] + step / 9 - 1,
                             number / grid.counts[2] % grid.counts[1] + step / 3 % 3 - 1,
                             number % grid.counts[2] + step % 3 - 1};
                bool inside = true;
                for (int d = 0; d < 3; ++d) {
                    if (grid.wraps[d]) cell[d] = (cell[d] + grid.counts[d]) % grid.counts[d];
                    inside = inside && cell[d] >= 0 && cell[d] < grid.counts[d];
                }
                if (!inside) continue;
                const auto other = std::lower_bound(grid.cells.begin(), grid.cells.end(), grid.number(cell));
                if (other != grid.cells.end() && *other == grid.number(cell))
                    group[first_of(other - grid.cells.begin())] = first_of(i);
            }
        std::vector<std::vector<Index>> groups(grid.cells.size());
        Index i = 0;
        for (const auto& [cell, leaf] : grid.members) {
            i += grid.cells[i] != cell ? 1 : 0;
            groups[first_of(i)].push_back(leaf);
        }
        return groups;
    }

    /// The first crowds that differ from the region itself by enough to be worth a level.
    [[nodiscard]] STEWALD_SETUP std::vector<Region> crowds_in(const Region& region) const {
        for (int j = around_.radii.reaching(square(longest_side(region.box) / 4)); j >= 0; --j) {
            const double edge = 1.5 * around_.radii[j];
            std::vector<Index> crowded;
            for (const Index leaf : region.leaves)
                if (crowded_from_[leaf] <= j) crowded.push_back(leaf);
            std::vector<Region> crowds;
            for (std::vector<Index>& group : connected(occupy(region, crowded, edge)))
                if (around_.count_of(group) >= least_count)
                    crowds.push_back(region_of(around_, std::move(group)));
            if (crowds.size() != 1) return crowds;
            double shrinks = 1;
            for (int d = 0; d < 3; ++d)
                shrinks *= (side(crowds[0].box, d) + edge / 2) / (side(region.box, d) + edge / 2);
            if (crowded.size() < region.leaves.size() || crowds[0].count < region.count) {
                if (shrinks < 0.6 || crowds[0].count < 0.5 * region.count) return crowds;
            } else {
                --j;
            }
        }
        return {};
    }

    [[nodiscard]] STEWALD_SETUP std::vector<Region> halves_of(const Region& region) const {
        if (region.count < 2 * least_count || region.leaves.size() < 2) return {};
        int sparsest = 0;
        for (const Index leaf : region.leaves) sparsest = std::max(sparsest, crowded_from(leaf));
        const Occupied grid = occupy(region, region.leaves, around_.radii[sparsest]);
        if (real(std::ssize(grid.cells)) > 0.2 * real(grid.counts[0] * grid.counts[1] * grid.counts[2]))
            return {};

        std::vector<double> keys;
        for (const Index leaf : region.leaves)
            keys.push_back(centre(region.frame(around_.leaf(leaf).box))[longest_axis(region.box)]);
        std::vector<Index> halves[2];
        double passed = 0;
        for (const Index i : ascending(keys)) {
            const double count = around_.leaf(region.leaves[i]).count;
            halves[2 * passed + count < region.count ? 0 : 1].push_back(region.leaves[i]);
            passed += count;
        }
        if (halves[0].empty() || halves[1].empty()) return {};
        return {region_of(around_, std::move(halves[0])), region_of(around_, std::move(halves[1]))};
    }

    STEWALD_SETUP void divide(Index index) {
        Region& region = regions_[index];
        const auto add = [&](std::vector<Region> parts, std::vector<Index>& to) {
            for (Region& part : parts) {
                part.parent = index;
                part.is_half = &to == &region.halves;
                to.push_back(size());
                regions_.push_back(std::move(part));
            }
        };
        add(crowds_in(region), region.crowds);
        double in_crowds = 0;
        for (const Index part : region.crowds) in_crowds += regions_[part].count;
        if (region.crowds.size() < 2 || in_crowds < 0.9 * region.count) add(halves_of(region), region.halves);
    }

    const Surroundings& around_;
    std::vector<int> crowded_from_;  ///< for each leaf, the first radius that holds a crowd
    std::deque<Region> regions_;
};

}  // namespace stewald::detail
