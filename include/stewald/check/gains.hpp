#pragma once

// A level's error oscillates, with a wavelength of about half its cutoff. Within half a wavelength, the
// errors of n random strengths add up like sqrt(n), and those of aligned ones like n. The gain of a level is
// that ratio: the root of |sum of s|^2 / sum of |s|^2 over those sources.

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/check/strengths.hpp"
#include "stewald/check/witnesses.hpp"
#include "stewald/tuning/margins.hpp"

namespace stewald::detail {

/// Adds |s|^2 and s of some sources to sums[level][1 + dimension], for a pack of targets with squared radii
/// that fall from level to level.
inline void add_up_around(const Strengths& strengths, const Vec3<Pack>& x, std::span<const Pack> radii2,
                          Range range, Pack* sums) {
    const Lattice lattice = strengths.geometry.lattice;
    const Points& sources = strengths.geometry.sources->points;
    const Index dimension = strengths.apply.loops.dimension();
    for (Index j = range.begin; j < range.end; ++j) {
        const Vec3<Pack> r = x - lattice.nearest_copy(x, broadcast_components<3>(sources[j].data(), 1));
        const Pack r2 = dot(r, r);
        Index level = 0;
        for (Pack* to = sums; level < std::ssize(radii2) && less_bits(r2, radii2[level]) != 0;
             ++level, to += 1 + dimension)
            for (Index c = 0; c < dimension; ++c) {
                const Pack s =
                    r2 < radii2[level] ? broadcast(strengths.apply.strengths[j * dimension + c]) : Pack{};
                to[0] += s * s;
                to[1 + c] += s;
            }
    }
}

struct Gain {
    double value;
    bool is_crowded;  ///< so many sources act as one that even random strengths make a single draw
};

/// One for each level, from the sources around its witnesses.
STEWALD_SETUP inline std::vector<Gain> gains_of(const Strengths& strengths, const Witnesses& witnesses,
                                                const Scheme& scheme) {
    const Index levels = scheme.levels();
    const Index width = strengths.apply.loops.dimension() + 1;
    const Index packs = ceil_div(witnesses.sample.size(), lanes);
    // Only targets that are sources are sure to lie inside each crowd.
    const double reach = strengths.geometry.mutual() ? 0.3 : 1.2;
    Buffer<Pack> radii2(packs * levels);
    for (Index s = 0; s < packs * lanes; ++s)
        for (Index level = 0; level < levels; ++level) {
            const Index patch = s < witnesses.sample.size() ? witnesses.patches[level][s] : -1;
            radii2[s / lanes * levels + level][s % lanes] =
                patch < 0 ? 0 : square(reach * scheme.patches[patch].design.cutoff);
        }

    const Index count = strengths.geometry.sources->size();
    const Index pieces = std::clamp<Index>(count / (4 * default_grain), 1, 64);
    const Index size = packs * levels * width;
    std::vector<Pack> sums(pieces * size);
    for_each_task(strengths.problem.threads, pieces * packs, [&](Index task, int /*worker*/) {
        const Index pack = task % packs;
        add_up_around(strengths, pack_of(witnesses.sample.points, pack * lanes),
                      {&radii2[pack * levels], static_cast<std::size_t>(levels)},
                      share_of(count, task / packs, pieces), &sums[task * levels * width]);
    });
    std::vector<double> totals(size * lanes);
    for (Index i = 0; i < pieces * size * lanes; ++i)
        totals[i % (size * lanes)] += sums[i / lanes][i % lanes];
    strengths.problem.team->add_up(totals);

    std::vector<Gain> gains(levels);
    for (Index level = 0; level < levels; ++level) {
        double together = 0;
        double apart = 1e-300;
        for (Index s = 0; s < witnesses.sample.size(); ++s) {
            const double* own = &totals[(s / lanes * levels + level) * width * lanes + s % lanes];
            apart += own[0];
            for (Index c = 1; c < width; ++c) together += square(own[c * lanes]);
        }
        const auto held = std::count_if(witnesses.patches[level].begin(), witnesses.patches[level].end(),
                                        [](Index patch) { return patch >= 0; });
        gains[level] = {std::sqrt(together / apart),
                        apart > margins.crowd * real(held + 1) * strengths.mean_square()};
    }
    return gains;
}

}  // namespace stewald::detail
