#include "support/promise.hpp"

#include <cmath>
#include <numbers>

namespace harness {
namespace {

/// One pair in free space, with viscosity 1.
Eigen::Vector3d free_velocity(Kernel kernel, const Eigen::Vector3d& r, const double* s) {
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

}  // namespace

Eigen::ArrayXd own_squares(Kernel kernel, const Layout& points, const Eigen::MatrixXd& strengths,
                           const Period& period) {
    const Eigen::Matrix3Xd& targets = points.all_targets();
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(targets.cols());
#if defined(_OPENMP)
#pragma omp parallel for
#endif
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

}  // namespace harness
