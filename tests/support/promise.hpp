#pragma once

// The tolerance's own definition, written without the library.

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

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

/// U: the root sum of squares of all single free-space pair contributions.
inline double pair_norm(Kernel kernel, const Layout& points, const Eigen::MatrixXd& strengths) {
    const Eigen::Matrix3Xd& targets = points.all_targets();
    double sum = 0;
    for (Eigen::Index i = 0; i < targets.cols(); ++i)
        for (Eigen::Index j = 0; j < points.sources.cols(); ++j)
            sum +=
                free_velocity(kernel, targets.col(i) - points.sources.col(j), &strengths(0, j)).squaredNorm();
    return std::sqrt(sum);
}

inline Eigen::Matrix3Xd direct_sum(const Case& which, const Layout& points,
                                   const Eigen::MatrixXd& strengths) {
    return make_plan(which, points, options_for(stewald::Method::direct))->apply(strengths);
}

inline double relative_error(const Eigen::MatrixXd& u, const Eigen::MatrixXd& exact) {
    return (u - exact).norm() / exact.norm();
}

/// Applies a plan, and fails unless that was one Ewald sum or several, with no direct sum as a last resort.
inline Eigen::Matrix3Xd by_ewald(const AnyPlan& plan, const Eigen::MatrixXd& strengths) {
    Eigen::Matrix3Xd u;
    const stewald::Timings timings = plan.apply_into(u, strengths);
    if (timings.direct > 0 || timings.spread == 0) throw std::logic_error("the plan summed directly");
    return u;
}

}  // namespace harness
