#pragma once

#include <mpi.h>

#include <algorithm>
#include <climits>
#include <cstdint>
#include <cstring>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

#include "stewald/problem/team.hpp"
#include "stewald/support/checks.hpp"

namespace stewald::detail {

/// The ranks of a private copy of the caller's communicator. Only the calling thread calls MPI.
///
/// A rank can fail anywhere, if only for memory, while the others go on to the next exchange. So every
/// exchange starts with a roll call, and a rank that has failed answers that instead.
class Communicator final : public Team {
public:
    STEWALD_SETUP static std::shared_ptr<const Communicator> of(MPI_Comm given) {
        int initialised = 0;
        MPI_Initialized(&initialised);
        require(initialised != 0, {"call MPI_Init_thread before making an mpi::Plan"});
        require(!finalised(), {"an mpi::Plan cannot be made after MPI_Finalize"});
        require(given != MPI_COMM_NULL, {"the communicator is MPI_COMM_NULL"});
        int between_groups = 0;
        MPI_Comm_test_inter(given, &between_groups);
        require(between_groups == 0, {"the communicator is an intercommunicator; use MPI_Intercomm_merge"});

        Communicator ranks;
        MPI_Comm_dup(given, &ranks.comm_);
        MPI_Comm_set_errhandler(ranks.comm_, MPI_ERRORS_ARE_FATAL);
        MPI_Comm_rank(ranks.comm_, &ranks.rank_);
        MPI_Comm_size(ranks.comm_, &ranks.size_);
        std::shared_ptr<Communicator> shared;
        ranks.together([&] { shared = std::make_shared<Communicator>(); });
        std::swap(shared->comm_, ranks.comm_);
        shared->rank_ = ranks.rank_;
        shared->size_ = ranks.size_;
        return shared;
    }

    Communicator() = default;
    Communicator(const Communicator&) = delete;
    Communicator& operator=(const Communicator&) = delete;
    ~Communicator() override {
        // A plan in main() outlives MPI_Finalize.
        if (comm_ != MPI_COMM_NULL && !finalised()) MPI_Comm_free(&comm_);
    }

    [[nodiscard]] int size() const override { return size_; }
    [[nodiscard]] int rank() const { return rank_; }

    /// Rank 0's sum goes to all, so that no rounding can send the ranks down different branches.
    void add_up(std::span<double> values) const override {
        const int count = as_count(std::ssize(values));
        roll_call();
        MPI_Reduce(rank_ == 0 ? MPI_IN_PLACE : values.data(), values.data(), count, MPI_DOUBLE, MPI_SUM, 0,
                   comm_);
        MPI_Bcast(values.data(), count, MPI_DOUBLE, 0, comm_);
    }

    void take_largest(std::span<double> values) const override {
        const int count = as_count(std::ssize(values));
        roll_call();
        MPI_Allreduce(MPI_IN_PLACE, values.data(), count, MPI_DOUBLE, MPI_MAX, comm_);
    }

    void add_up_earlier(std::span<double> values) const override {
        const int count = as_count(std::ssize(values));
        roll_call();
        MPI_Exscan(MPI_IN_PLACE, values.data(), count, MPI_DOUBLE, MPI_SUM, comm_);
        if (rank_ == 0) Team::add_up_earlier(values);
    }

    Index pool(std::vector<Point>& points) const override {
        std::vector<int> counts(size_);
        std::vector<int> starts(size_ + 1);
        const int own = as_count(3 * std::ssize(points));
        roll_call();
        MPI_Allgather(&own, 1, MPI_INT, counts.data(), 1, MPI_INT, comm_);
        for (int r = 0; r < size_; ++r) starts[r + 1] = as_count(Index{starts[r]} + counts[r]);
        std::vector<Point> all(starts[size_] / 3);
        roll_call();
        MPI_Allgatherv(points.data(), own, MPI_DOUBLE, all.data(), counts.data(), starts.data(), MPI_DOUBLE,
                       comm_);
        points = std::move(all);
        return starts[rank_] / 3;
    }

    /// Tells rank r the value to[r], and returns what each rank told this one.
    [[nodiscard]] std::vector<Index> tell_each(const std::vector<Index>& to) const {
        static_assert(sizeof(Index) == sizeof(std::int64_t));
        std::vector<Index> from(size_);
        roll_call();
        MPI_Alltoall(to.data(), 1, MPI_INT64_T, from.data(), 1, MPI_INT64_T, comm_);
        return from;
    }

    /// Sends records to[r] of `outgoing` to rank r, and puts its records at from[r] of `incoming`. A record
    /// is `width` doubles. The caller has checked the ranges with as_count().
    void exchange(const double* outgoing, const std::vector<Range>& to, double* incoming,
                  const std::vector<Range>& from, Index width) const {
        std::vector<int> layout(4 * static_cast<std::size_t>(size_));
        int* const send_counts = layout.data();
        int* const send_starts = send_counts + size_;
        int* const receive_counts = send_starts + size_;
        int* const receive_starts = receive_counts + size_;
        for (int r = 0; r < size_; ++r) {
            send_counts[r] = static_cast<int>(to[r].size());
            send_starts[r] = static_cast<int>(to[r].begin);
            receive_counts[r] = static_cast<int>(from[r].size());
            receive_starts[r] = static_cast<int>(from[r].begin);
            if (r != rank_) bytes_sent_ += to[r].size() * width * Index{sizeof(double)};
        }
        roll_call();
        MPI_Datatype record = MPI_DATATYPE_NULL;
        MPI_Type_contiguous(static_cast<int>(width), MPI_DOUBLE, &record);
        MPI_Type_commit(&record);
        MPI_Alltoallv(outgoing, send_counts, send_starts, record, incoming, receive_counts, receive_starts,
                      record, comm_);
        MPI_Type_free(&record);
    }

    /// By exchange(), to other ranks, so far.
    [[nodiscard]] Index bytes_sent() const { return bytes_sent_; }

    static int as_count(Index count) {
        if (count > INT_MAX)
            fail<std::length_error>(
                {"one rank would exchange ", count, " records, more than MPI can count; use more ranks"});
        return static_cast<int>(count);
    }

private:
    /// Of fixed size, because memory may be what has run out.
    struct Failure {
        enum Kind : char { bad_input, too_large, overflow, other };

        Failure() = default;
        Failure(Kind of_kind, const char* what) : kind(of_kind) {
            std::strncpy(message, what, sizeof message - 1);
        }

        Kind kind = other;
        char message[1023] = {};
    };

    static bool finalised() {
        int flag = 0;
        MPI_Finalized(&flag);
        return flag != 0;
    }

    STEWALD_SETUP static Failure current_failure() {
        try {
            throw;
        } catch (const std::invalid_argument& error) {
            return {Failure::bad_input, error.what()};
        } catch (const std::length_error& error) {
            return {Failure::too_large, error.what()};
        } catch (const std::bad_alloc&) {
            return {Failure::too_large, "stewald: out of memory"};
        } catch (const std::overflow_error& error) {
            return {Failure::overflow, error.what()};
        } catch (const std::exception& error) {
            return {Failure::other, error.what()};
        } catch (...) {
            return {Failure::other, "stewald: an exception of unknown type"};
        }
    }

    void run_together(WorkFunction run, const void* work) const override {
        if (finalised()) fail<std::logic_error>({"an mpi::Plan cannot be used after MPI_Finalize"});
        all_know_ = false;
        try {
            run(work);
        } catch (...) {
            if (all_know_) throw;
            const Failure own = current_failure();
            roll_call(&own);
        }
        roll_call();
    }

    /// Every rank throws the failure of the lowest rank that has one, with that rank in the message.
    STEWALD_SETUP void roll_call(const Failure* own = nullptr) const {
        int first = own != nullptr ? rank_ : size_;
        MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm_);
        if (first == size_) return;
        Failure failure = own != nullptr ? *own : Failure();
        MPI_Bcast(&failure, sizeof failure, MPI_BYTE, first, comm_);
        all_know_ = true;
        const std::string message = text({failure.message, " (on rank ", first, ")"});
        if (failure.kind == Failure::bad_input) throw std::invalid_argument(message);
        if (failure.kind == Failure::too_large) throw std::length_error(message);
        if (failure.kind == Failure::overflow) throw std::overflow_error(message);
        throw std::runtime_error(message);
    }

    MPI_Comm comm_ = MPI_COMM_NULL;
    int rank_ = 0;
    int size_ = 1;
    mutable bool all_know_ = false;  ///< of the exception that is under way
    mutable Index bytes_sent_ = 0;
};

}  // namespace stewald::detail
