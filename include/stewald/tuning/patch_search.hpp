#pragma once

// Chooses the patches and their cutoffs together, by dynamic programming over the regions. With r a cutoff,
//
//     resolved(region, r) = the pairs of its own leaves + the sum over its parts of min(resolved, patched)
//     patched(region, R)  = min over r < R of transfers + transforms(region, R, r) + resolved(region, r)
//
// One design, scaled to each cutoff, stands for all; the patches that are chosen are then tuned one by one.

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "stewald/models/cost_model.hpp"
#include "stewald/tuning/patch.hpp"

namespace stewald::detail {

class PatchSearch {
public:
    struct Bias {
        double grid_weight;  ///< multiplies the cost of the far field, to save memory
        LayoutPrices prices;
    };

    STEWALD_SETUP PatchSearch(const Problem& problem, const Surroundings& around, const Regions& regions,
                              const CostModel& costs, const Design& model, const Bias& bias)
        : problem_(problem),
          around_(around),
          regions_(regions),
          costs_(costs),
          model_(model),
          bias_(bias),
          tables_(regions.size()),
          enclosures_(regions.size()) {
        tabulate_pairs();
        while (least_ < around.radii.size() && around.radii[least_] < problem.traits().diameter) ++least_;
    }

    struct Option {
        double time = unbounded;
        int radius = -1;
    };

    /// For the sum that covers all targets.
    [[nodiscard]] STEWALD_SETUP Option top() {
        const auto best_up_to = [&](int most, double more) {
            return best_cutoff(0, problem_, model_, costs_.transfer_time(model_) + more, most);
        };
        const int longest = around_.radii.size() - 1;
        if (!problem_.has_top()) return best_up_to(longest, 0);
        int narrow = longest;
        while (narrow >= 0 && around_.radii[narrow] > longest_narrow_cutoff(problem_, model_.box)) --narrow;
        Design coarse = model_;
        coarse.slit_error = std::exp(-model_.bandwidth);
        return std::min(best_up_to(narrow, 0), best_up_to(longest, costs_.second_grid_time(coarse)),
                        [](const Option& a, const Option& b) { return a.time < b.time; });
    }

    /// The best patches level by level, each with a guess of its cutoff and its share of the error.
    [[nodiscard]] STEWALD_SETUP std::vector<Patch> layout(double error) {
        std::vector<Part> parts = {{0, top().radius}};
        std::vector<Patch> patches(parts[0].radius < 0 ? 0 : 1);
        for (Index i = 0; i < std::ssize(patches); ++i) {
            const auto [region, j] = parts[i];
            list_patches(region, j, parts);
            std::vector<bool> is_handed_on(around_.leaves.size());
            while (patches.size() < parts.size()) {
                const Index below = parts[patches.size()].region;
                for (const Index leaf : regions_[below].leaves) is_handed_on[leaf] = true;
                if (const double time = patched(below, j).time; j + 1 < around_.radii.size())
                    patches[i].slope += (std::min(patched(below, j + 1).time, 2 * time) - time) /
                                        std::log(around_.radii[1] / around_.radii[0]);
                patches.push_back({{patches[i].level + 1, i}});
            }
            for (const Index leaf : regions_[region].leaves)
                (is_handed_on[leaf] ? patches[i].handed_on : patches[i].paired).push_back(leaf);
            patches[i].cutoff = around_.radii[j];
            for (Index above = i; above >= 0; above = patches[above].parent)
                patches[above].deepest = patches[i].level;
        }
        for (Patch& patch : patches) patch.error = error * patch.share_of_error();
        return patches;
    }

private:
    struct Part {
        Index region;
        int radius;
    };

    /// Lists the patches right below a region at one radius.
    STEWALD_SETUP void list_patches(Index region, int j, std::vector<Part>& patches) {
        const Region& whole = regions_[region];
        for (const Index part : divided(region, j, whole.halves) < divided(region, j, whole.crowds)
                                    ? whole.halves
                                    : whole.crowds)
            if (patched(part, j).time < resolved(part, j))
                patches.push_back({part, patched(part, j).radius});
            else
                list_patches(part, j, patches);
    }

    /// Under the split at radius j.
    [[nodiscard]] STEWALD_SETUP Option patched(Index region, int j) {
        Option& known = tables(region).patched[j];
        if (known.radius != -1) return known;
        known.radius = -2;
        const double gathers =
            regions_[region].count * costs_.gather_time_a_point(model_) + cost_constants.patch;
        if (resolved(region, j) < 2 * gathers * square(bias_.prices.patch)) return known;
        Patch patch;
        const Enclosures::Kind kind = patch.place(regions_[region].frame, enclosures(region), problem_,
                                                  model_.scaled_to(around_.radii[j]).as_outer());
        const Halo& halo = halo_of(region, patch.reach);
        patch.enclose(halo.boxes[kind]);
        Design design = model_;
        design.box = patch.design.box;
        design.target_box = patch.design.target_box;
        design.outer = patch.design.outer;
        design.grid.turn = patch.design.grid.turn;
        const double transfers = gathers + halo.count * costs_.spread_time_a_point(model_);
        if (halo.count > 0) known = best_cutoff(region, patch.within(problem_), design, transfers, j - 2);
        if (known.radius < 0) known.radius = -2;
        return known;
    }

    /// The sources within a distance of a region.
    struct Halo {
        double count = 0;
        std::array<Box, 2> boxes = {empty_box, empty_box};  ///< along the axes of each of its enclosures

        void add(const std::array<Box, 2>& more) {
            for (std::size_t kind = 0; kind < boxes.size(); ++kind)
                boxes[kind] = merged(boxes[kind], more[kind]);
        }
    };

    struct Lump {
        double count;
        Box box;
    };

    /// For each radius.
    struct Tables {
        std::vector<double> pairs;
        std::vector<double> resolved;
        std::vector<Option> patched;
        std::vector<Halo> halos;
    };

    [[nodiscard]] STEWALD_SETUP Option best_cutoff(Index region, const Problem& problem, const Design& design,
                                                   double transfers, int most) {
        Option best;
        const int spanning = around_.radii.reaching(square(longest_side(design.box)));
        for (int j = std::min(most, std::max(spanning, least_)); j >= least_; --j) {
            Design scaled = design.scaled_to(around_.radii[j]);
            if (!scaled.lay_out_grid(problem, true)) break;
            const double far = (region > 0 ? bias_.prices.patch : bias_.prices.top_grid) *
                               (transfers * std::max(1.0, bias_.grid_weight / 4) +
                                bias_.grid_weight * costs_.transform_time(scaled.grid, problem.traits().wall,
                                                                          problem.has_top() ? 2 : 1));
            if (far > best.time) break;
            if (const double time = far + resolved(region, j); time < best.time) best = {time, j};
        }
        return best;
    }

    [[nodiscard]] STEWALD_SETUP double resolved(Index region, int j) {
        double& known = tables(region).resolved[j];
        if (known < 0)
            known = std::min(divided(region, j, regions_[region].crowds),
                             divided(region, j, regions_[region].halves));
        return known;
    }

    [[nodiscard]] STEWALD_SETUP double divided(Index region, int j, const std::vector<Index>& parts) {
        double own = tables(region).pairs[j];
        double of_parts = 0;
        bool has_border = false;
        for (const Index part : parts) {
            own -= tables(part).pairs[j];
            const double time = std::min(resolved(part, j), patched(part, j).time);
            has_border = has_border || time < 0.99 * tables(part).pairs[j];
            of_parts += time;
        }
        return of_parts + own * (has_border && around_.mutual() ? cost_constants.border_ratio : 1);
    }

    void tabulate_pairs() {
        const int radii = around_.radii.size();
        const int image_step =
            static_cast<int>(std::lround(3 * std::log2(std::max(model_.image_cutoff / model_.cutoff, 1.0))));
        const double of_pair[] = {costs_.pair_time(model_, false), costs_.pair_time(model_, true)};
        std::vector<double> copies(radii);
        for (int j = 0; j < radii; ++j)
            copies[j] = periodic_copies(problem_.options.period, around_.radii[j]);
        leaf_pairs_ = Buffer<float>(std::ssize(around_.leaves) * radii);
        const auto of_leaf = [&](Index leaf) {
            const float* direct = around_.within(leaf, false);
            const float* image = around_.within(leaf, true);
            for (int j = 0; j < radii; ++j) {
                const double images = image[std::min(j + image_step, radii - 1)];
                const double slack = direct[j] > 0 ? costs_.cluster_slack(direct[j] * copies[j]) : 1;
                const double time = copies[j] * slack * slack * slack *
                                    (of_pair[0] * direct[j] + of_pair[1] * images * slack);
                leaf_pairs_[leaf * radii + j] =
                    static_cast<float>(around_.leaf(leaf).count * (time + cost_constants.near_target));
            }
        };
        for_each_index(problem_.threads, std::ssize(around_.leaves), of_leaf, 128);
    }

    Tables& tables(Index region) {
        Tables& known = tables_[region];
        if (!known.pairs.empty()) return known;
        const int radii = around_.radii.size();
        known = {std::vector<double>(radii), std::vector<double>(radii, -1), std::vector<Option>(radii), {}};
        for (const Index leaf : regions_[region].leaves)
            for (int j = 0; j < radii; ++j) known.pairs[j] += leaf_pairs_[leaf * radii + j];
        return known;
    }

    const Enclosures& enclosures(Index region) {
        std::optional<Enclosures>& known = enclosures_[region];
        return known ? *known : known.emplace(around_, regions_[region]);
    }

    /// If the targets are the sources, only those of other patches count. It is estimated from lumps of them.
    [[nodiscard]] STEWALD_SETUP const Halo& halo_of(Index index, double reach) {
        std::vector<Halo>& halos = tables(index).halos;
        if (halos.empty()) {
            halos.resize(around_.radii.size());
            const Region& region = regions_[index];
            if (around_.mutual()) {
                halos[0] = {region.count, {enclosures(index).boxes[0].box, enclosures(index).boxes[1].box}};
                regions_.for_each_beside(index, [&](Index other) { add_region(index, regions_[other]); });
            } else {
                around_.sources.walk([&](Index node_index, const PointTree::Node& node) {
                    return node_index == 0 ||
                           !add_lump(index, {node.count, region.frame(node.box)}, node.is_leaf());
                });
            }
            for (std::size_t j = 1; j < halos.size(); ++j) {
                halos[j].count += halos[j - 1].count;
                halos[j].add(halos[j - 1].boxes);
            }
        }
        return halos[around_.radii.reaching(square(0.92 * reach))];
    }

    STEWALD_SETUP void add_region(Index index, const Region& other) {
        const Frame& frame = regions_[index].frame;
        if (other.frame.move == frame.move && add_lump(index, {other.count, other.box}, false)) return;
        for (const Index half : other.halves) add_region(index, regions_[half]);
        if (!other.halves.empty()) return;
        for (const Index leaf : other.leaves)
            add_lump(index, {around_.leaf(leaf).count, frame(around_.leaf(leaf).box)}, true);
    }

    /// To the halos of a region. False if the lump is too large for its distance, and can be divided.
    bool add_lump(Index index, const Lump& lump, bool is_leaf) {
        const Box& box = regions_[index].box;
        const Point& period = problem_.options.period;
        const double gap2 = squared_gap({centre(lump.box), centre(lump.box)}, box, period);
        if (!is_leaf && !contains(box, lump.box) && squared_diagonal(lump.box) > 0.5 * gap2) return false;
        // Seen along other axes, a lump is far thicker than its leaves.
        const auto& [upright, slanted] = enclosures(index).boxes;
        if (!is_leaf && slanted.turn.is_set && gap2 < squared_diagonal(box)) return false;
        std::vector<Halo>& halos = tables_[index].halos;
        halos[around_.radii.reaching(gap2)].count += lump.count;
        halos[around_.radii.reaching(squared_gap(lump.box, box, period))].add(
            {turned(lump.box, upright.turn), turned(lump.box, slanted.turn)});
        return true;
    }

    const Problem& problem_;
    const Surroundings& around_;
    const Regions& regions_;
    const CostModel& costs_;
    Design model_;
    Bias bias_;
    int least_ = 0;  ///< the first radius that spheres allow
    Buffer<float> leaf_pairs_;
    std::vector<Tables> tables_;
    std::vector<std::optional<Enclosures>> enclosures_;
};

}  // namespace stewald::detail
