#pragma once

#include <mpi.h>

#include <algorithm>
#include <climits>
#include <cstdint>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

#include "stewald/engine/team.hpp"
#include "stewald/support/checks.hpp"

namespace stewald::detail {

/// The ranks of a private copy of the caller's communicator. Only the calling thread calls MPI.
class Communicator final : public Team {
public:
    explicit Communicator(MPI_Comm given) {
        int initialised = 0;
        MPI_Initialized(&initialised);
        require(initialised != 0, {"call MPI_Init_thread before making an mpi::Plan"});
        require(given != MPI_COMM_NULL, {"the communicator is MPI_COMM_NULL"});
        MPI_Comm_dup(given, &comm_);
        MPI_Comm_set_errhandler(comm_, MPI_ERRORS_ARE_FATAL);
        MPI_Comm_rank(comm_, &rank_);
        MPI_Comm_size(comm_, &size_);
    }
    Communicator(const Communicator&) = delete;
    Communicator& operator=(const Communicator&) = delete;
    ~Communicator() override {
        int finalised = 0;  // a plan in main() outlives MPI_Finalize
        MPI_Finalized(&finalised);
        if (finalised == 0) MPI_Comm_free(&comm_);
    }

    [[nodiscard]] int size() const override { return size_; }
    [[nodiscard]] int rank() const { return rank_; }

    /// Rank 0's sum goes to all, so that no rounding can send the ranks down different branches.
    void add_up(std::span<double> values) const override {
        const int count = as_count(std::ssize(values));
        MPI_Reduce(rank_ == 0 ? MPI_IN_PLACE : values.data(), values.data(), count, MPI_DOUBLE, MPI_SUM, 0,
                   comm_);
        MPI_Bcast(values.data(), count, MPI_DOUBLE, 0, comm_);
    }

    void take_largest(std::span<double> values) const override {
        MPI_Allreduce(MPI_IN_PLACE, values.data(), as_count(std::ssize(values)), MPI_DOUBLE, MPI_MAX, comm_);
    }

    Index pool(std::vector<Point>& points) const override {
        std::vector<int> counts(size_);
        std::vector<int> starts(size_ + 1);
        const int own = as_count(3 * std::ssize(points));
        MPI_Allgather(&own, 1, MPI_INT, counts.data(), 1, MPI_INT, comm_);
        for (int r = 0; r < size_; ++r) starts[r + 1] = as_count(Index{starts[r]} + counts[r]);
        std::vector<Point> all(starts[size_] / 3);
        MPI_Allgatherv(points.data(), own, MPI_DOUBLE, all.data(), counts.data(), starts.data(), MPI_DOUBLE,
                       comm_);
        points = std::move(all);
        return starts[rank_] / 3;
    }

    /// Every rank throws the failure of the lowest rank that had one, with that rank in the message.
    void together(const std::function<void()>& work) const override {
        enum Kind : char { bad_input = 'i', too_large = 'l', other = 'o' };
        std::string failure;
        const auto note = [&](Kind kind, const char* what) {
            failure = static_cast<char>(kind) + std::string(what);
        };
        try {
            work();
        } catch (const std::invalid_argument& error) {
            note(bad_input, error.what());
        } catch (const std::length_error& error) {
            note(too_large, error.what());
        } catch (const std::bad_alloc&) {
            note(too_large, "stewald: out of memory");
        } catch (const std::exception& error) {
            note(other, error.what());
        }
        int first = failure.empty() ? size_ : rank_;
        MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm_);
        if (first == size_) return;
        int length = static_cast<int>(failure.size());
        MPI_Bcast(&length, 1, MPI_INT, first, comm_);
        failure.resize(length);
        MPI_Bcast(failure.data(), length, MPI_CHAR, first, comm_);
        const std::string message = text({failure.substr(1), " (on rank ", first, ")"});
        if (failure[0] == bad_input) throw std::invalid_argument(message);
        if (failure[0] == too_large) throw std::length_error(message);
        throw std::runtime_error(message);
    }

    /// Tells rank r the value to[r], and returns what each rank told this one.
    [[nodiscard]] std::vector<Index> tell_each(const std::vector<Index>& to) const {
        static_assert(sizeof(Index) == sizeof(std::int64_t));
        std::vector<Index> from(size_);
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
    MPI_Comm comm_ = MPI_COMM_NULL;
    int rank_ = 0;
    int size_ = 1;
    mutable Index bytes_sent_ = 0;
};

}  // namespace stewald::detail
