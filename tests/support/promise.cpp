#include "support/promise.hpp"

#include <cmath>
#include <numbers>

namespace harness {
namespace {

/// Of one pair in free space, times (8 pi)^2. `inverse` is 1 / r^2.
template <Kernel K>
inline double squared_velocity(double x, double y, double z, double inverse, const double* s,
                               Eigen::Index stride) {
    const double a = s[0];
    const double b = s[stride];
    const double c = s[2 * stride];
    const auto square = [](double value) { return value * value; };
    if constexpr (K == Kernel::stokeslet)
        return (a * a + b * b + c * c + 3 * square(a * x + b * y + c * z) * inverse) * inverse;
    else if constexpr (K == Kernel::rotlet)
        return (square(b * z - c * y) + square(c * x - a * z) + square(a * y - b * x)) * inverse * inverse *
               inverse;
    else
        return square(6 *
                      (a * x * x + b * y * y + c * z * z +
                       2 * (s[3 * stride] * x * y + s[4 * stride] * x * z + s[5 * stride] * y * z)) *
                      inverse * inverse);
}

/// `sources` has a row for each: its position, then its strength.
template <Kernel K, bool Periodic>
double sum_of_squares(const Eigen::Vector3d& target, const Eigen::MatrixXd& sources, const Period& period) {
    const Eigen::Index count = sources.rows();
    const double* const values = sources.data();
    const Eigen::Vector3d length(period[0], period[1], period[2]);
    const Eigen::Vector3d per_length = (length.array() > 0).select(length.cwiseInverse(), 0);
    const int axis = period[0] > 0 ? 0 : period[1] > 0 ? 1 : 2;
    const Eigen::Vector3d own_copy = period[axis] * Eigen::Vector3d::Unit(axis);
    double sum = 0;
#if defined(_OPENMP)
#pragma omp simd reduction(+ : sum)
#endif
    for (Eigen::Index j = 0; j < count; ++j) {
        const auto nearest = [&](int d) {
            const double r = target[d] - values[d * count + j];
            return Periodic ? r - length[d] * std::rint(r * per_length[d]) : r;
        };
        const double same =
            nearest(0) * nearest(0) + nearest(1) * nearest(1) + nearest(2) * nearest(2) == 0 ? 1 : 0;
        const auto other = [&](int d) { return Periodic ? nearest(d) + same * own_copy[d] : nearest(d); };
        const double x = other(0);
        const double y = other(1);
        const double z = other(2);
        const double r2 = x * x + y * y + z * z;
        const double counts = r2 > 0 ? 1 : 0;
        sum += squared_velocity<K>(x, y, z, counts / (r2 + (1 - counts)), values + 3 * count + j, count);
    }
    return sum / std::pow(8 * std::numbers::pi, 2);
}

template <bool Periodic>
auto sum_for(Kernel kernel) {
    return kernel == Kernel::stokeslet ? sum_of_squares<Kernel::stokeslet, Periodic>
           : kernel == Kernel::rotlet  ? sum_of_squares<Kernel::rotlet, Periodic>
                                       : sum_of_squares<Kernel::stresslet, Periodic>;
}

}  // namespace

Eigen::ArrayXd own_squares(Kernel kernel, const Layout& points, const Eigen::MatrixXd& strengths,
                           const Period& period) {
    Eigen::MatrixXd sources(points.sources.cols(), 3 + strengths.rows());
    sources << points.sources.transpose(), strengths.transpose();
    const auto sum = period == Period{} ? sum_for<false>(kernel) : sum_for<true>(kernel);
    const Eigen::Matrix3Xd& targets = points.all_targets();
    Eigen::ArrayXd sums(targets.cols());
#if defined(_OPENMP)
#pragma omp parallel for
#endif
    for (Eigen::Index i = 0; i < targets.cols(); ++i) sums[i] = sum(targets.col(i), sources, period);
    return sums;
}

}  // namespace harness
