#pragma once

// The tolerance's own definition, written without the library.

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "support/any_plan.hpp"

namespace harness {

using Period = std::array<double, 3>;

/// Each target's own U^2: the sum of the squares of its free-space pair terms, with the nearest copy of each
/// source.
Eigen::ArrayXd own_squares(Kernel kernel, const Layout& points, const Eigen::MatrixXd& strengths,
                           const Period& period = {});

/// U: the root sum of squares of all single free-space pair contributions.
inline double pair_norm(Kernel kernel, const Layout& points, const Eigen::MatrixXd& strengths) {
    return std::sqrt(own_squares(kernel, points, strengths).sum());
}

inline Eigen::Matrix3Xd direct_sum(const Case& which, const Layout& points,
                                   const Eigen::MatrixXd& strengths) {
    return make_plan(which, points, options_for(stewald::Method::direct))->apply(strengths);
}

inline double relative_error(const Eigen::MatrixXd& u, const Eigen::MatrixXd& exact) {
    return (u - exact).norm() / exact.norm();
}

/// The error that the tolerance bounds, for one set of strengths.
class Promise {
public:
    Promise(const Case& which, const Layout& points, const Eigen::MatrixXd& strengths)
        : Promise(direct_sum(which, points, strengths), own_squares(which.kernel, points, strengths)) {}

    Promise(Eigen::Matrix3Xd exact_sum, Eigen::ArrayXd own)
        : exact(std::move(exact_sum)), own_(std::move(own)), quiet_(own_.size()) {
        std::iota(quiet_.begin(), quiet_.end(), 0);
        std::sort(quiet_.begin(), quiet_.end(),
                  [&](Eigen::Index a, Eigen::Index b) { return own_[a] < own_[b]; });
        quiet_.resize(std::max<std::size_t>(1, quiet_.size() / 10));
    }

    [[nodiscard]] double over_all(const Eigen::Matrix3Xd& u) const { return relative(u, exact, own_.sum()); }
    [[nodiscard]] double over_quiet(const Eigen::Matrix3Xd& u) const {
        return relative(u(Eigen::indexing::all, quiet_), exact(Eigen::indexing::all, quiet_),
                        own_(quiet_).sum());
    }
    [[nodiscard]] double error_of(const Eigen::Matrix3Xd& u) const {
        return std::max(over_all(u), over_quiet(u) / 10);
    }

    Eigen::Matrix3Xd exact;

private:
    static double relative(const Eigen::Matrix3Xd& u, const Eigen::Matrix3Xd& right, double pair_squares) {
        const double error = (u - right).norm();
        return error == 0 ? 0 : error / std::max(right.norm(), std::sqrt(pair_squares) / 100);
    }

    Eigen::ArrayXd own_;
    std::vector<Eigen::Index> quiet_;
};

/// Applies a plan, and fails unless that was one Ewald sum or several, with no direct sum as a last resort.
inline Eigen::Matrix3Xd by_ewald(const AnyPlan& plan, const Eigen::MatrixXd& strengths) {
    Eigen::Matrix3Xd u;
    const stewald::Timings timings = plan.apply_into(u, strengths);
    if (timings.direct > 0 || timings.spread == 0) throw std::logic_error("the plan summed directly");
    return u;
}

}  // namespace harness
