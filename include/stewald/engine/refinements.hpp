#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "stewald/check/witnesses.hpp"
#include "stewald/engine/prepared_sum.hpp"
#include "stewald/tuning/choice.hpp"

namespace stewald::detail {

/// For each level of a plan's layout, the bits by which a sum is more accurate than random strengths need.
using Extra = std::vector<int>;

/// The sum that one Extra stands for.
struct Refinement {
    Extra extra;
    bool comes_easily;
    PreparedSum main;
    Witnesses witnesses;
    /// A periodic cell has no direct sum, so the witnesses get a more accurate one with another cutoff. The
    /// errors of two splits are unrelated, so their difference is no smaller than either.
    std::optional<PreparedSum> second_split = {};

    [[nodiscard]] double kept_bytes() const {
        return main.scheme.memory.kept + (second_split ? second_split->scheme.memory.kept : 0);
    }

    /// Without its sorted points, and maybe without its tables.
    [[nodiscard]] std::shared_ptr<Refinement> stripped(bool keeps_tables) const {
        auto copy = std::make_shared<Refinement>(*this);
        for (PreparedSum* part : {&copy->main, copy->second_split ? &*copy->second_split : &copy->main})
            *part = {part->scheme, keeps_tables ? part->tables : Tables()};
        return copy;
    }
};

using RefinementPtr = std::shared_ptr<const Refinement>;

/// The sums on one set of points, by their Extra. They are made when first needed, and what each is does not
/// depend on earlier applies to these points.
class Refinements {
public:
    /// `before` are those on the plan's previous points, if the choice keeps their tables.
    STEWALD_SETUP Refinements(const Problem& problem, MakeFastSum make, const Geometry& geometry,
                              const Choice& choice, const Refinements* before)
        : problem_(problem),
          make_(make),
          geometry_(geometry),
          choice_(choice),
          room_(problem.most_bytes - choice.ewald->memory.kept) {
        const Scheme& scheme = *choice.ewald;
        first_ = before != nullptr ? carried(*before->first_, scheme, choice.move)
                                   : completed(bare(Extra(scheme.levels()), true, scheme));
        if (!first_) refuse_for_memory(problem, 2 * scheme.memory.total());
        first_ = built_now(*first_);
        room_ = problem.most_bytes - first_->kept_bytes();
        if (before == nullptr) return;
        const std::scoped_lock lock(before->mutex_);
        uses_ = before->uses_;
        for (const auto& [extra, old] : before->finer_)
            if (old.has_tables())
                finer_[extra] = {old.refinement->stripped(true), old.last_use,
                                 old.move == Move::large ? old.move : choice.move};
    }

    /// The sum for random strengths.
    [[nodiscard]] const RefinementPtr& first() const { return first_; }

    /// A sum with each level's error smaller by its factor, or as close to that as rounding and memory allow.
    /// Null if there is no better one, or none that comes easily if that is asked. It has yet to be built.
    [[nodiscard]] STEWALD_SETUP RefinementPtr finer(const Refinement& than,
                                                    const std::vector<double>& factors, bool easily) const {
        const std::scoped_lock lock(mutex_);
        Extra extra = than.extra;
        for (std::size_t level = 0; level < extra.size(); ++level) {
            const double bits = std::ceil(std::log2(std::clamp(factors[level], 1.0, 1e30)));
            extra[level] = std::min(extra[level] + static_cast<int>(bits), most_bits);
        }
        for (int most = *std::max_element(extra.begin(), extra.end());; --most) {
            for (std::size_t level = 0; level < extra.size(); ++level)
                extra[level] = std::max(std::min(extra[level], most), than.extra[level]);
            if (extra == than.extra) return nullptr;
            if (RefinementPtr found = tuned(extra); found && (found->comes_easily || !easily)) return found;
        }
    }

    [[nodiscard]] RefinementPtr finer(const Refinement& than, double factor, bool easily) const {
        return finer(than, std::vector<double>(than.extra.size(), factor), easily);
    }

    /// Builds what finer() has found. The last few are kept while there is room.
    [[nodiscard]] STEWALD_SETUP RefinementPtr built(const Refinement& wanted) const {
        const std::scoped_lock lock(mutex_);
        if (wanted.extra == first_->extra) return first_;
        Entry& entry = finer_.at(wanted.extra);
        entry.last_use = ++uses_;
        if (entry.refinement->main.sum) return entry.refinement;
        const double needed = wanted.main.scheme.memory.working + wanted.kept_bytes();
        release(&entry, most_kept - 1, room_ - needed);
        return entry.refinement = built_now(*entry.refinement);
    }

    /// Of all that is built.
    [[nodiscard]] double kept_bytes() const {
        const std::scoped_lock lock(mutex_);
        double bytes = first_->kept_bytes();
        for (const auto& [extra, entry] : finer_)
            bytes += entry.has_tables() ? entry.refinement->kept_bytes() : 0;
        return bytes;
    }

    void keep_first_alone() const {
        const std::scoped_lock lock(mutex_);
        release(nullptr, 0, 0);
    }

    /// The sum of a scheme on other points, which lie within its grids.
    [[nodiscard]] STEWALD_SETUP std::shared_ptr<const FastSum> on(PreparedSum prepared,
                                                                  const Geometry& other) const {
        prepared.build(problem_, other, make_);
        return prepared.sum;
    }

    /// The same sum of a symmetric kernel as a symmetric matrix, if the memory limit has room for that.
    [[nodiscard]] STEWALD_SETUP std::shared_ptr<const FastSum> symmetrised(PreparedSum prepared) const {
        const Scheme& scheme = prepared.scheme;
        if (!std::ranges::all_of(scheme.patches, &Patch::is_closed) &&
            2 * scheme.memory.kept + scheme.memory.working <= problem_.most_bytes - kept_bytes())
            prepared.build(problem_, geometry_, make_, true);
        return prepared.sum;
    }

    /// A second split for a sample that is about as exact as rounding allows. No share of the tolerance would
    /// do, because strengths may cancel by any factor.
    [[nodiscard]] STEWALD_SETUP PreparedSum reference_for(const TargetSample& sample) const {
        const Scheme& main = first_->main.scheme;
        const double bytes = problem_.most_bytes - kept_bytes();
        return other_split(main, std::min(1e-5, 1e-14 / main.error), sample, bytes)
            .value_or(*first_->second_split);
    }

private:
    static constexpr int most_bits = 48;
    static constexpr Index most_kept = 4;

    struct Entry {
        RefinementPtr refinement;  ///< null where the tuner has found nothing
        Index last_use = 0;
        std::optional<Move> move = {};  ///< that it has yet to follow

        [[nodiscard]] bool has_tables() const { return refinement && !refinement->main.tables.empty(); }
    };

    /// Frees all but `spared` and the latest others, up to a count and bytes. Their schemes stay.
    STEWALD_SETUP void release(const Entry* spared, Index count, double bytes) const {
        std::vector<std::pair<Entry*, RefinementPtr>> freed;
        problem_.team->together([&] {
            std::map<Index, Entry*> latest_first;
            for (auto& [extra, entry] : finer_)
                if (&entry != spared && entry.has_tables()) latest_first[-entry.last_use] = &entry;
            for (const auto& [age, entry] : latest_first)
                if (--count < 0 || (bytes -= entry->refinement->kept_bytes()) < 0)
                    freed.emplace_back(entry, entry->refinement->stripped(false));
        });
        for (const auto& [entry, rest] : freed) entry->refinement = rest;
    }

    /// No process keeps what another has failed to make.
    [[nodiscard]] STEWALD_SETUP RefinementPtr tuned(const Extra& extra) const {
        const auto known = finer_.find(extra);
        if (known != finer_.end() && !known->second.move) return known->second.refinement;
        std::map<Extra, Entry> made;
        problem_.team->together([&] {
            Entry& entry = made[extra];
            if (known != finer_.end())
                entry = {inherited(*known->second.refinement, *known->second.move), known->second.last_use};
            if (entry.refinement) return;
            const Proposal found =
                choice_.planner->refine(first_->main.scheme, extra, choice_.yardstick, room_);
            if (found.scheme && found.scheme->time <= found.longest_worthwhile())
                entry.refinement = completed(bare(extra, found.comes_easily(), *found.scheme));
        });
        if (known != finer_.end()) finer_.erase(known);
        return finer_.insert(made.extract(extra)).position->second.refinement;
    }

    /// That of earlier points, if it still serves.
    [[nodiscard]] STEWALD_SETUP RefinementPtr inherited(const Refinement& old, Move move) const {
        const std::optional<Scheme> scheme =
            choice_.planner->carry(old.main.scheme, geometry_, choice_.yardstick, move);
        const double most = 2 * std::ldexp(first_->main.scheme.error, -old.extra[0]);
        const bool serves =
            scheme && (move != Move::large || (scheme->error <= most && scheme->memory.total() <= room_));
        return serves ? carried(old, *scheme, move) : nullptr;
    }

    /// With the tables of an earlier one.
    [[nodiscard]] STEWALD_SETUP RefinementPtr carried(const Refinement& old, const Scheme& scheme,
                                                      Move move) const {
        Refinement refinement = bare(old.extra, old.comes_easily, scheme);
        refinement.main.tables = old.main.tables;
        if (old.second_split) {
            const Scheme& split = old.second_split->scheme;
            const std::optional<Scheme> kept = choice_.planner->carry(
                split, refinement.witnesses.sample.as_targets_of(geometry_), choice_.yardstick, move);
            if (kept && kept->error <= std::max(2 * split.error, scheme.error / 8))
                refinement.second_split = {*kept, old.second_split->tables};
        }
        return completed(std::move(refinement));
    }

    [[nodiscard]] Refinement bare(const Extra& extra, bool comes_easily, const Scheme& scheme) const {
        return {extra, comes_easily, {scheme}, {problem_, geometry_, choice_.survey, scheme}};
    }

    /// Null if it needs a second split, and there is none.
    [[nodiscard]] STEWALD_SETUP RefinementPtr completed(Refinement refinement) const {
        if (problem_.periodic() && !refinement.second_split) {
            // The errors of two splits may cancel at a few targets, but not at many.
            const double share = refinement.witnesses.are_all(geometry_) ? 1.0 / 256 : 1.0 / 4;
            refinement.second_split =
                other_split(refinement.main.scheme, share, refinement.witnesses.sample, room_);
            if (!refinement.second_split) return nullptr;
        }
        return std::make_shared<Refinement>(std::move(refinement));
    }

    [[nodiscard]] std::optional<PreparedSum> other_split(const Scheme& main, double share,
                                                         const TargetSample& sample, double bytes) const {
        const std::optional<Scheme> found = choice_.planner->second_split(
            main, share, sample.as_targets_of(geometry_), choice_.yardstick, bytes);
        return found ? std::optional(PreparedSum{*found}) : std::nullopt;
    }

    /// No process keeps a sum that another has failed to build.
    [[nodiscard]] STEWALD_SETUP RefinementPtr built_now(const Refinement& wanted) const {
        std::shared_ptr<Refinement> refinement;
        problem_.team->together([&] {
            refinement = std::make_shared<Refinement>(wanted);
            refinement->main.build(problem_, geometry_, make_);
            if (refinement->second_split)
                refinement->second_split->build(problem_, wanted.witnesses.sample.as_targets_of(geometry_),
                                                make_);
        });
        return refinement;
    }

    const Problem& problem_;
    MakeFastSum make_;
    const Geometry& geometry_;
    const Choice& choice_;
    double room_;  ///< beside the first sum
    RefinementPtr first_;
    mutable std::mutex mutex_;
    mutable std::map<Extra, Entry> finer_;
    mutable Index uses_ = 0;
};

}  // namespace stewald::detail
