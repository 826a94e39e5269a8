#pragma once

#include <memory>
#include <utility>

#include "stewald/engine/caller_units.hpp"
#include "stewald/engine/engine_interface.hpp"
#include "stewald/engine/sum_to_tolerance.hpp"

namespace stewald::detail {

/// One of the sums on a set of points, always in double precision and never checked.
class Frozen final : public FrozenSum {
public:
    Frozen(std::shared_ptr<const SumToTolerance> points, std::shared_ptr<const FastSum> sum,
           std::shared_ptr<WorkspacePool> workspaces)
        : points_(std::move(points)), sum_(std::move(sum)), workspaces_(std::move(workspaces)) {}

    STEWALD_SETUP void apply(const KernelLoops& loops, const Columns& strengths,
                             const OutputColumns& output) const override {
        for_caller(points_->problem(), points_->geometry(), *workspaces_,
                   {loops, Part::both, {&strengths, 1}, &output, true},
                   [&](const Apply& apply) { return std::vector{points_->run(sum_.get(), apply)}; });
    }

    [[nodiscard]] const Team& team() const override { return *points_->problem().team; }

private:
    std::shared_ptr<const SumToTolerance> points_;
    std::shared_ptr<const FastSum> sum_;  ///< null for the direct sum
    std::shared_ptr<WorkspacePool> workspaces_;
};

}  // namespace stewald::detail
