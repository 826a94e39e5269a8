#pragma once

// The tolerance's own definition, written without the library.

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "support/any_plan.hpp"

namespace harness {

/// One pair in free space, with viscosity 1.
inline Eigen::Vector3d free_velocity(Kernel kernel, const Eigen::Vector3d& r, const double* s) {
    const double distance = r.norm();
    if (distance == 0) return Eigen::Vector3d::Zero();
    const Eigen::Vector3d e = r / distance;
    const Eigen::Vector3d v(s[0], s[1], s[2]);
    const double factor = 1 / (8 * std::numbers::pi * distance);
    if (kernel == Kernel::stokeslet) return factor * (v + e * e.dot(v));
    if (kernel == Kernel::rotlet)
        return factor / distance *
               Eigen::Vector3d(v[1] * e[2] - v[2] * e[1], v[2] * e[0] - v[0] * e[2],
                               v[0] * e[1] - v[1] * e[0]);
    const double form =
        v.dot(e.cwiseAbs2()) + 2 * (s[3] * e[0] * e[1] + s[4] * e[0] * e[2] + s[5] * e[1] * e[2]);
    return -6 * factor / distance * form * e;
}

using Period = std::array<double, 3>;

/// Each target's own U^2: the sum of the squares of its free-space pair terms, with the nearest copy of each
/// source.
inline Eigen::ArrayXd own_squares(Kernel kernel, const Layout& points, const Eigen::MatrixXd& strengths,
                                  const Period& period = {}) {
    const Eigen::Matrix3Xd& targets = points.all_targets();
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(targets.cols());
    for (Eigen::Index i = 0; i < targets.cols(); ++i)
        for (Eigen::Index j = 0; j < points.sources.cols(); ++j) {
            Eigen::Vector3d r = targets.col(i) - points.sources.col(j);
            for (int d = 0; d < 3; ++d)
                if (period[d] > 0) r[d] -= period[d] * std::rint(r[d] / period[d]);
            if (r.isZero(0)) r[0] = period[0];
            sums[i] += free_velocity(kernel, r, &strengths(0, j)).squaredNorm();
        }
    return sums;
}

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
        return relative(u(Eigen::all, quiet_), exact(Eigen::all, quiet_), own_(quiet_).sum());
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
