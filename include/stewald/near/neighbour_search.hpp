#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <vector>

#include "stewald/loops/kernel_interface.hpp"
#include "stewald/loops/pair_loop.hpp"
#include "stewald/near/cell_list.hpp"

namespace stewald::detail {

/// What defines the real-space sum, whatever the points.
struct NearRule {
    SmoothLadder direct;
    std::optional<SmoothLadder> image;
    double cell_edge;
    bool keeps_lists;             ///< see NearField::list_bytes
    bool large_overlaps = false;  ///< in place of the residual; only the reach of the ladder counts
    bool images_only = false;
};

/// Finds the clusters of sources near each cluster of targets, images and periodic copies included. When the
/// targets are the sources, a pair of clusters is listed for the lower one only.
class NeighbourSearch {
public:
    STEWALD_SETUP NeighbourSearch(const NearRule& rule, const Lattice& lattice,
                                  const SourcesAndTargets& points, int threads)
        : sources(points.sources, rule.cell_edge, threads), rule_(rule), lattice_(lattice) {
        if (!points.mutual())
            separate_targets_.emplace(points.targets, std::max(rule.cell_edge, rule.direct.cutoff), threads);
    }

    [[nodiscard]] bool mutual() const { return !separate_targets_; }
    [[nodiscard]] const CellList& targets() const { return mutual() ? sources : *separate_targets_; }

    /// Calls visit(range) for runs of clusters that include all neighbours of one.
    template <class Visit>
    void for_each_run(Index target, const Visit& visit) const {
        for_each_copy(target, [&](const Box& box, const Point& /*shift*/, bool image) {
            sources.for_each_run(box, (image ? *rule_.image : rule_.direct).reach, mutual() ? target : 0,
                                 visit);
        });
    }

    /// For each copy of a target cluster: a count, and that many clusters of sources, each as 256 times the
    /// step from the one before, plus a bit for each meeting with it.
    using Entry = std::uint32_t;
    using Record = std::vector<Entry>;

    /// Appends the neighbours of a cluster.
    [[gnu::noinline]] void find(Index target, Record& record) const {
        unsigned of_members = 0;
        for (int bit = 0; bit < cluster_size * cluster_size / lanes; ++bit)
            of_members |= (targets().member(target, bit % cluster_size) >= 0 ? 1U : 0U) << bit;
        for_each_copy(target, [&](const Box& box, const Point& shift, bool image) {
            const double cutoff = (image ? *rule_.image : rule_.direct).reach;
            alignas(cache_line) double x[3 * cluster_size];
            move(targets().positions(target), shift, 1, x);
            for (int slot = 0; slot < cluster_size && image; ++slot) x[2 * cluster_size + slot] *= -1;
            const std::size_t start = record.size();
            record.push_back(0);
            Index last = 0;
            sources.for_each_run(box, cutoff, mutual() ? target : 0, [&](Range run) {
                std::size_t end = record.size();
                record.resize(end + run.size() + (run.end - last) / longest_step);
                for (Index first = run.begin; first < run.end; first += 64) {
                    for (; first - last >= longest_step; last += longest_step)
                        record[end++] = 256 * longest_step;
                    for (auto close = sources.within(box, cutoff, {first, std::min(first + 64, run.end)});
                         close != 0; close &= close - 1) {
                        const Index source = first + std::countr_zero(close);
                        const unsigned bits = meetings(x, sources.positions(source), cutoff) & of_members;
                        record[end] = static_cast<Entry>(256 * (source - last)) + bits;
                        end += bits != 0 ? 1 : 0;
                        last = bits != 0 ? source : last;
                    }
                }
                record.resize(end);
            });
            record[start] = static_cast<Entry>(record.size() - start - 1);
        });
    }

    /// Where the sources' arrays start, and how far apart their clusters are.
    struct Arrays {
        const double* strengths;
        Index strengths_block;
        double* sums;
        Index sums_block;
        Index first_summed;
        double* unwanted;  ///< takes the sums of the targets' own cluster, which meets itself from both sides
    };

    /// Hands the loops the lists of one cluster from a record, and returns where those of the next start.
    [[gnu::noinline]] const Entry* replay(Index target, const Entry* record, const Arrays& arrays,
                                          NeighbourList& list, const KernelLoops& loops) const {
        list.same_point = lattice_.same_point;
        list.target_radii = targets().radii(target);
        const bool is_mutual = list.mutual;
        const Index own = mutual() ? target : -1;
        for_each_copy(target, [&](const Box& /*box*/, const Point& shift, bool image) {
            list.smooth = image ? &*rule_.image : rule_.large_overlaps ? nullptr : &rule_.direct;
            list.image = image;
            const Entry* const end = record + 1 + *record;
            Index source = 0;
            for (++record; record < end;) {
                const auto listed = static_cast<int>(std::min<Index>(end - record, NeighbourList::capacity));
                std::uint8_t bytes[NeighbourList::capacity] = {};
                const Arrays from = arrays;  // which the stores cannot alias
                const double* const positions = sources.positions(0);
                const double* const radii = sources.radii(0);
                for (int n = 0; n < listed; ++n) {
                    const Entry entry = record[n];
                    source += entry / 256;
                    list.sources[n] = {positions + source * 3 * cluster_size,
                                       radii != nullptr ? radii + source * cluster_size : nullptr,
                                       from.strengths + source * from.strengths_block,
                                       is_mutual && source != own
                                           ? from.sums + (source - from.first_summed) * from.sums_block
                                           : from.unwanted};
                    bytes[std::endian::native == std::endian::little ? n : n ^ 7] =
                        static_cast<std::uint8_t>(entry);
                }
                record += listed;
                listed <= 32 ? list_meetings<4>(bytes, list) : list_meetings<8>(bytes, list);
                list.target_positions = targets().positions(target);
                shift == Point{} ? loops.near_pairs(list) : add_shifted(list, listed, shift, loops);
            }
        });
        return record;
    }

    CellList sources;

private:
    /// Longer ones pass through clusters without a meeting.
    static constexpr Index longest_step = 1 << 23;

    STEWALD_INLINE static void move(const double* positions, const Point& shift, double share, double* to) {
        for (int i = 0; i < 3 * cluster_size; i += lanes)
            store(to + i, load(positions + i) + share * shift[i / cluster_size]);
    }

    /// A bit for each target and each pack of sources with a point within the cutoff of it.
    STEWALD_INLINE static unsigned meetings(const double* targets, const double* sources, double cutoff) {
        unsigned bits = 0;
        STEWALD_UNROLL
        for (int slot = 0; slot < cluster_size; slot += lanes) {
            const Vec3<Pack> x = load_components<3>(targets + slot);
            STEWALD_UNROLL
            for (int first = 0; first < cluster_size; first += lanes) {
                Pack nearest = {};
                STEWALD_UNROLL
                for (int i = 0; i < lanes; ++i) {
                    const Vec3<Pack> r = x - broadcast_components<3>(sources + first + i, cluster_size);
                    const Pack squared = dot(r, r);
                    nearest = i == 0 ? squared : nearest < squared ? nearest : squared;
                }
                bits |= less_bits(nearest, broadcast(square(cutoff)))
                        << (first / lanes * cluster_size + slot);
            }
        }
        return bits;
    }

    /// From a byte of meetings for each listed cluster, to a run of them for each bit of those bytes.
    template <int Words>
    STEWALD_INLINE static void list_meetings(const std::uint8_t* bytes, NeighbourList& list) {
        using Code = NeighbourList::Meeting;
        using Codes = Code __attribute__((vector_size(16)));
        static constexpr auto set_bits = [] {
            std::array<std::array<Code, 8>, 256> table = {};
            for (unsigned byte = 0; byte < 256; ++byte)
                for (unsigned rest = byte, next = 0; rest != 0; rest &= rest - 1)
                    table[byte][next++] = static_cast<Code>(8 * std::countr_zero(rest));
            return table;
        }();
        constexpr int runs = cluster_size * cluster_size / lanes;
        std::uint64_t words[Words];
        std::memcpy(words, bytes, sizeof words);
        Index count = 0;
        for (int bit = 0; bit < runs; ++bit) {
            STEWALD_UNROLL
            for (int word = 0; word < Words; ++word) {
                // The product collects that bit of eight bytes in the highest one.
                const std::uint64_t clusters =
                    (words[word] >> bit & 0x0101010101010101U) * 0x0102040810204080U >> 56;
                const Codes codes =
                    std::bit_cast<Codes>(set_bits[clusters]) + static_cast<Code>(64 * word + bit);
                std::memcpy(list.meetings + count, &codes, sizeof codes);
                count += std::popcount(clusters);
            }
            list.run_ends[bit] = static_cast<int>(count);
        }
        std::fill_n(list.meetings + count, 8, 0);
        list.count = static_cast<int>(count);
    }

    /// Moves the targets by half the shift and the sources by the other half. Near a face of the cell both
    /// moves are exact, so a close pair across it keeps its digits.
    [[gnu::noinline]] static void add_shifted(NeighbourList& list, int listed, const Point& shift,
                                              const KernelLoops& loops) {
        alignas(cache_line) double moved[NeighbourList::capacity + 1][3 * cluster_size];
        move(std::exchange(list.target_positions, moved[listed]), shift, 0.5, moved[listed]);
        for (int n = 0; n < listed; ++n)
            move(std::exchange(list.sources[n].positions, moved[n]), shift, -0.5, moved[n]);
        loops.near_pairs(list);
    }

    /// Calls visit(bounds, shift, image) for each mirrored or shifted copy of a target cluster that comes
    /// within the cutoff of the sources' box.
    template <class Visit>
    void for_each_copy(Index target, const Visit& visit) const {
        for (const bool image : {false, true}) {
            if (image ? !rule_.image : rule_.images_only) continue;
            const double cutoff = (image ? *rule_.image : rule_.direct).reach;
            Box box = targets().bounds(target);
            if (image) box.high[2] = -std::exchange(box.low[2], -box.high[2]);
            Range periods[3];
            for (int d = 0; d < 3; ++d)
                periods[d] = lattice_.periods_between(d, sources.box().low[d] - box.high[d] - cutoff,
                                                      sources.box().high[d] - box.low[d] + cutoff);
            for (Index i = periods[0].begin; i < periods[0].end; ++i)
                for (Index j = periods[1].begin; j < periods[1].end; ++j)
                    for (Index k = periods[2].begin; k < periods[2].end; ++k) {
                        const Point& period = lattice_.period;
                        const Point shift = {real(i) * period[0], real(j) * period[1], real(k) * period[2]};
                        visit(shifted(box, shift), shift, image);
                    }
        }
    }

    const NearRule& rule_;
    Lattice lattice_;
    std::optional<CellList> separate_targets_;
};

}  // namespace stewald::detail
