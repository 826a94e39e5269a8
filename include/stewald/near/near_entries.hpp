#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/near/neighbour_search.hpp"
#include "stewald/problem/geometry.hpp"

namespace stewald::detail {

/// The near field as entries of a matrix: of one target and a pack of sources, summed over their copies. The
/// unit strengths go through the pair loop as so many right-hand sides.
class NearEntries {
public:
    /// Pairs up to `large_reach` may be the overlaps of large spheres.
    STEWALD_SETUP NearEntries(const NearRule& rule, const Geometry& geometry, const KernelLoops& loops,
                              double large_reach)
        : rule_(rule),
          geometry_(geometry),
          loops_(loops),
          large_reach_(large_reach),
          units_(square(loops.dimension()) * cluster_size),
          copies_(3 * cluster_size * NeighbourList::capacity),
          sums_(loops.dimension() * loops.outputs() * cluster_size) {
        for (Index c = 0; c < loops.dimension(); ++c)
            std::fill_n(&units_[c * (loops.dimension() + 1) * cluster_size], lanes, 1.0);
        list_.mutual = false;
        list_.sides = loops.dimension();
        list_.same_point = geometry.lattice.same_point;
        list_.target_positions = target_;
        list_.sums = sums_.data();
        for (int n = 0; n < NeighbourList::capacity; ++n)
            list_.sources[n] = {&copies_[3 * cluster_size * n], radii_, units_.data(), nullptr};
    }
    NearEntries(const NearEntries&) = delete;
    NearEntries& operator=(const NearEntries&) = delete;

    [[gnu::noinline]] void find(Index target, Body sources) {
        const Points& targets = geometry_.targets->points;
        store(radii_, sources.radius);
        list_.target_radii = targets.has_radii ? &targets.radii[target] : nullptr;
        // Along a period, the target is the origin. See NeighbourSearch::add_shifted for the halves.
        for (Index d = 0; d < 3; ++d) {
            const double x = targets[target][d];
            const Pack half = broadcast(geometry_.lattice.period[d] / 2);
            Pack& y = sources.position[static_cast<int>(d)];
            const Pack shift = x - y > half ? half : y - x > half ? -half : Pack{};
            target_[d * cluster_size] = half[0] > 0 ? 0 : x;
            if (half[0] > 0) y = (y + shift) - (x - shift);
        }
        for (Index c = 0; c < list_.sides; ++c)
            std::fill_n(&sums_[c * cluster_size * loops_.outputs()], loops_.outputs(), Pack{});
        add_copies(sources.position, &rule_.direct, rule_.direct.reach, false);
        if (rule_.image) add_copies(sources.position, &*rule_.image, rule_.image->reach, true);
        if (large_reach_ > 0) add_copies(sources.position, nullptr, large_reach_, false);
    }

    /// The outputs for one component of the strengths.
    [[nodiscard]] const Pack* of(Index component, Index outputs) const {
        return &sums_[component * cluster_size * outputs];
    }

private:
    void add_copies(const Vec3<Pack>& y, const SmoothLadder* smooth, double reach, bool image) {
        list_.smooth = smooth;
        list_.image = image;
        list_.count = 0;
        const Point& period = geometry_.lattice.period;
        Index most[3];
        for (int d = 0; d < 3; ++d) most[d] = period[d] > 0 ? std::lround(reach / period[d]) : 0;
        const Pack limit = broadcast(square(reach));
        for (Index k = -most[2]; k <= most[2]; ++k) {
            const Pack y2 = y[2] + real(k) * period[2];
            const Pack along_z = square((image ? -y2 : y2) - target_[2 * Index{cluster_size}]);
            for (Index j = -most[1]; j <= most[1]; ++j) {
                const Pack y1 = y[1] + real(j) * period[1];
                const Pack across = along_z + square(y1 - target_[cluster_size]);
                for (Index i = -most[0]; i <= most[0]; ++i) {
                    const Pack y0 = y[0] + real(i) * period[0];
                    double* const to = &copies_[3 * Index{cluster_size} * list_.count];
                    store(to, y0);
                    store(to + cluster_size, y1);
                    store(to + 2 * Index{cluster_size}, y2);
                    list_.count += less_bits(across + square(y0 - target_[0]), limit) != 0 ? 1 : 0;
                    if (list_.count == NeighbourList::capacity) flush();
                }
            }
        }
        flush();
    }

    void flush() {
        for (int n = 0; n < list_.count + 4; ++n)
            list_.meetings[n] = static_cast<NeighbourList::Meeting>(n < list_.count ? 8 * n : 0);
        list_.run_ends[0] = list_.count;
        loops_.near_pairs(list_);
        list_.count = 0;
    }

    const NearRule& rule_;
    const Geometry& geometry_;
    const KernelLoops& loops_;
    double large_reach_;
    std::vector<double> units_;
    Buffer<double> copies_;
    Buffer<Pack> sums_;
    double target_[3 * cluster_size] = {};
    double radii_[cluster_size] = {};
    NeighbourList list_ = {};
};

}  // namespace stewald::detail
