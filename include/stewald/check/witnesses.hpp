#pragma once

#include <algorithm>
#include <vector>

#include "stewald/tuning/scheme.hpp"

namespace stewald::detail {

/// The targets at which the sums of one layout are checked: the survey's, and some from the patches. A deep
/// patch may hold too few targets for the survey to have met, and yet errors that dwarf all others.
struct Witnesses {
    TargetSample sample;
    Index quiet;  ///< so many of the first
    /// For each level, the patch that holds each witness there, or -1.
    std::vector<std::vector<Index>> patches;

    STEWALD_SETUP Witnesses(const Problem& problem, const Geometry& geometry, const Survey& survey,
                            const Scheme& scheme)
        : sample(survey.checked), quiet(survey.quiet_checked) {
        if (scheme.is_nested() && !are_all(geometry)) add_from_patches(problem, geometry, scheme);
        patches.assign(scheme.levels(), std::vector<Index>(sample.size(), -1));
        for (Index s = 0; s < sample.size(); ++s)
            for (Index i = scheme.patch_at(sample.points[s]); i >= 0; i = scheme.patches[i].parent)
                patches[scheme.patches[i].level][s] = i;
    }

    [[nodiscard]] bool are_all(const Geometry& geometry) const {
        return real(sample.size()) == geometry.target_count;
    }
    [[nodiscard]] bool operator==(const Witnesses& other) const {
        return sample.points == other.sample.points && patches == other.patches;
    }

private:
    /// One from each level, and then one from each of the other patches whose errors weigh most.
    STEWALD_SETUP void add_from_patches(const Problem& problem, const Geometry& geometry,
                                        const Scheme& scheme) {
        constexpr std::size_t enough = 8;
        const Surroundings& around = *scheme.around;
        std::vector<double> keys;
        for (const Patch& patch : scheme.patches)
            keys.push_back(-square(patch.error * patch.yardstick.velocity) * around.count_of(patch.paired));
        std::vector<Index> chosen;
        std::vector<Index> others;
        std::vector<bool> is_met(scheme.levels());
        for (const Index i : ascending(keys)) {
            const Patch& patch = scheme.patches[i];
            if (patch.paired.empty()) continue;
            // The survey has met any patch with an eighth of the targets.
            if (8 * around.count_of(patch.paired) <= geometry.target_count)
                (is_met[patch.level] ? others : chosen).push_back(i);
            is_met[patch.level] = true;
        }
        for (const Index i : others)
            if (chosen.size() < enough) chosen.push_back(i);

        std::vector<Index> indices;
        std::vector<double> weights;
        std::vector<double> on_earlier;
        for (const Index i : chosen) {
            const std::vector<Index>& leaves = scheme.patches[i].paired;
            const Range own = around.leaf(leaves[leaves.size() / 2]).own;
            indices.push_back(own.size() > 0 ? around.targets().order()[own.begin] : -1);
            weights.push_back(around.count_of(leaves));
            on_earlier.push_back(real(own.size()));
        }
        problem.team->add_up_earlier(on_earlier);
        for (std::size_t i = 0; i < indices.size(); ++i) indices[i] = on_earlier[i] == 0 ? indices[i] : -1;
        const TargetSample added(problem, geometry, std::move(indices), std::move(weights));
        for (Index s = 0; s < added.size(); ++s) sample.append(added, s, added.weights[s]);
    }
};

}  // namespace stewald::detail
