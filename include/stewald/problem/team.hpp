#pragma once

#include <span>
#include <vector>

#include "stewald/support/floating_point.hpp"

namespace stewald::detail {

/// The processes that share a sum. This one is a single process; mpi/ has the other.
class Team {
public:
    virtual ~Team() = default;

    [[nodiscard]] virtual int size() const { return 1; }

    /// Replace each value by its sum, or its largest, over the processes.
    virtual void add_up(std::span<double> /*values*/) const {}
    virtual void take_largest(std::span<double> /*values*/) const {}
    /// The same with the sum over the processes before this one.
    virtual void add_up_earlier(std::span<double> values) const {
        for (double& value : values) value = 0;
    }

    /// Replaces the points by those of all processes in turn, and returns where this one's start.
    virtual Index pool(std::vector<Point>& /*points*/) const { return 0; }

    /// Runs work, which may communicate. If it throws anywhere, it throws everywhere.
    template <class Work>
    void together(const Work& work) const {
        const DefaultArithmetic arithmetic;
        run_together([](const void* erased) { (*static_cast<const Work*>(erased))(); }, &work);
    }

    [[nodiscard]] double sum(double value) const {
        add_up({&value, 1});
        return value;
    }
    [[nodiscard]] double largest(double value) const {
        take_largest({&value, 1});
        return value;
    }

protected:
    /// Not a std::function, which could fail to allocate before the failure can be shared.
    using WorkFunction = void (*)(const void* work);

    [[gnu::noinline]] virtual void run_together(WorkFunction run, const void* work) const { run(work); }
};

}  // namespace stewald::detail
