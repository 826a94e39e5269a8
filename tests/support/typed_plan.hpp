#pragma once

#include <stdexcept>

#include "stewald/stewald.hpp"
#include "support/any_plan.hpp"

namespace harness {

template <class K, class Domain>
class TypedPlan final : public AnyPlan {
    using Plan = stewald::Plan<K, Domain>;

public:
    TypedPlan(const Layout& points, const stewald::Options& options, const K& kernel)
        : plan_(points.separate() ? Plan(points.sources, points.targets, options, kernel)
                                  : Plan(points.sources, options, kernel)) {}

    void set_points(const Layout& points) override {
        points.separate() ? plan_.set_points(points.sources, points.targets)
                          : plan_.set_points(points.sources);
    }
    stewald::Timings apply_into(Eigen::Matrix3Xd& u, const Matrix& strengths) const override {
        stewald::Timings timings;
        u.resize(3, plan_.target_count());
        plan_.apply_into(u, strengths, timings);
        return timings;
    }
    [[nodiscard]] Eigen::Matrix3Xd apply(const Matrix& strengths) const override {
        return plan_.apply(strengths);
    }
    [[nodiscard]] Eigen::Matrix3Xd apply_near(const Matrix& strengths) const override {
        return plan_.apply_near(strengths);
    }
    [[nodiscard]] Eigen::Matrix3Xd apply_far(const Matrix& strengths) const override {
        return plan_.apply_far(strengths);
    }
    [[nodiscard]] stewald::Fields fields([[maybe_unused]] const Matrix& strengths) const override {
        if constexpr (requires { plan_.fields(strengths); })
            return plan_.fields(strengths);
        else
            throw std::logic_error("this kernel has no fields");
    }
    [[nodiscard]] double measure_error(const Matrix& strengths, const Eigen::Matrix3Xd& u) const override {
        return plan_.measure_error(strengths, u);
    }
    [[nodiscard]] stewald::Parameters parameters() const override { return plan_.parameters(); }
    [[nodiscard]] std::string summary() const override { return plan_.summary(); }
    [[nodiscard]] const stewald::detail::EngineInterface& engine() const override {
        return stewald::detail::PlanAccess::engine(plan_);
    }

private:
    Plan plan_;
};

template <class K>
std::unique_ptr<AnyPlan> make_typed_plan(const Case& which, const Layout& points, stewald::Options options,
                                         const K& kernel = {}) {
    if (which.height > 0) {
        options.height = which.height;
        return std::make_unique<TypedPlan<K, stewald::Slit>>(points, options, kernel);
    }
    if (which.wall) return std::make_unique<TypedPlan<K, stewald::HalfSpace>>(points, options, kernel);
    return std::make_unique<TypedPlan<K, stewald::FreeSpace>>(points, options, kernel);
}

/// The kernels beyond the first three, compiled beside those.
std::unique_ptr<AnyPlan> make_further_plan(const Case& which, const Layout& points,
                                           const stewald::Options& options);

}  // namespace harness
