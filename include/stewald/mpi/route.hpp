#pragma once

#include <algorithm>
#include <vector>

#include "stewald/mpi/communicator.hpp"
#include "stewald/support/boxes.hpp"
#include "stewald/support/bucket_sort.hpp"

namespace stewald::detail {

/// Carries one record for each of a rank's points to the ranks that need it, and results back.
class Route {
public:
    /// for_each_rank(i, visit) calls visit(rank) once for each rank that needs point i.
    template <class ForEachRank>
    Route(const Communicator& ranks, Index count, const ForEachRank& for_each_rank, int threads)
        : ranks_(ranks), threads_(threads), to_(ranks.size()), from_(ranks.size()) {
        std::vector<Index> counts(ranks.size());
        Buffer<Index> first_copy(count + 1);
        for_each_index(threads, count, [&](Index i) {
            first_copy[i] = 0;
            for_each_rank(i, [&](int /*rank*/) { ++first_copy[i]; });
        });
        running_total(threads, first_copy.data(), count);
        Buffer<Index> rank_of(Communicator::as_count(first_copy[count]));
        Buffer<Index> point_of(rank_of.size());
        for_each_index(threads, count, [&](Index i) {
            Index copy = first_copy[i];
            for_each_rank(i, [&](int rank) {
                rank_of[copy] = rank;
                point_of[copy++] = i;
            });
        });
        Buckets by_rank = group_by_key(threads, rank_of, ranks.size());
        for (int r = 0; r < ranks.size(); ++r) {
            to_[r] = by_rank[r];
            counts[r] = to_[r].size();
        }
        sent_ = std::move(by_rank.items);
        for_each_index(threads, sent_.size(), [&](Index i) { sent_[i] = point_of[sent_[i]]; });
        counts = ranks.tell_each(counts);
        for (int r = 0; r < ranks.size(); ++r) {
            from_[r] = {arrivals_, arrivals_ + counts[r]};
            arrivals_ += counts[r];
        }
        Communicator::as_count(arrivals_);
    }

    [[nodiscard]] Index departures() const { return sent_.size(); }
    [[nodiscard]] Index arrivals() const { return arrivals_; }

    /// `staging` holds departures() records.
    void deliver(const double* records, Index width, double* staging, double* arrived) const {
        for_each_index(threads_, sent_.size(),
                       [&](Index i) { std::copy_n(records + sent_[i] * width, width, staging + i * width); });
        ranks_.exchange(staging, to_, arrived, from_, width);
    }

    [[nodiscard]] Points deliver(const Points& points) const {
        Points staging(departures());
        Points arrived(arrivals(), points.has_radii);
        const auto numbers = [](auto* point) { return reinterpret_cast<double*>(const_cast<Point*>(point)); };
        deliver(numbers(points.data()), 3, numbers(staging.data()), numbers(arrived.data()));
        if (points.has_radii) deliver(points.radii.data(), 1, numbers(staging.data()), arrived.radii.data());
        return arrived;
    }

    /// Adds the results of the arrived points to `out` at their origin. Each point must have gone to one
    /// rank.
    void add_back(const double* results, Index width, double* staging, double* out) const {
        ranks_.exchange(results, from_, staging, to_, width);
        for_each_index(threads_, sent_.size(), [&](Index i) {
            for (Index c = 0; c < width; ++c) out[sent_[i] * width + c] += staging[i * width + c];
        });
    }

private:
    const Communicator& ranks_;
    int threads_;
    Buffer<Index> sent_;  ///< the points, by rank
    std::vector<Range> to_;
    std::vector<Range> from_;
    Index arrivals_ = 0;
};

}  // namespace stewald::detail
