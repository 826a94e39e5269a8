#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// The processes that share a sum. This one is a single process; mpi/ has the other.
class Team {
public:
    virtual ~Team() = default;

    [[nodiscard]] virtual int size() const { return 1; }

    /// Replace each value by its sum, or its largest, over the processes.
    virtual void add_up(std::span<double> /*values*/) const {}
    virtual void take_largest(std::span<double> /*values*/) const {}

    /// Replaces the points by those of all processes in turn, and returns where this one's start.
    virtual Index pool(std::vector<Point>& /*points*/) const { return 0; }

    /// Runs work that does not communicate. If it throws anywhere, it throws everywhere.
    virtual void together(const std::function<void()>& work) const { work(); }

    [[nodiscard]] double sum(double value) const {
        add_up({&value, 1});
        return value;
    }
    [[nodiscard]] double largest(double value) const {
        take_largest({&value, 1});
        return value;
    }
};

}  // namespace stewald::detail
