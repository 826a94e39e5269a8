#pragma once

#include <Eigen/Core>
#include <array>

namespace harness {

/// Sums over copies -n to n along each periodic axis, extrapolated to an infinite lattice as a polynomial in
/// 1 / (n + 1/2). sum_of(copies, count) sums over the sources repeated `count` times, the cell's own first.
template <class SumOf>
Eigen::MatrixXd extrapolated_sum(const Eigen::Matrix3Xd& sources, const std::array<double, 3>& period,
                                 const SumOf& sum_of) {
    constexpr int sizes[] = {12, 16, 22, 30, 42, 60, 84};
    Eigen::MatrixXd limit;
    for (const int n : sizes) {
        const auto along = [&](int d) { return period[d] > 0 ? 2 * n + 1 : 1; };
        const int count = along(0) * along(1) * along(2);
        Eigen::Matrix3Xd copies = sources.replicate(1, count);
        for (int copy = 0; copy < count; ++copy)
            for (int d = 0, rest = copy; d < 3; rest /= along(d++)) {
                const int cell = (rest % along(d) + n) % (2 * n + 1) - n;
                copies.middleCols(copy * sources.cols(), sources.cols()).row(d).array() += cell * period[d];
            }
        double weight = 1;
        for (const int other : sizes) weight *= other == n ? 1 : (n + 0.5) / (n - other);
        const Eigen::MatrixXd sum = weight * sum_of(copies, count);
        limit = n == sizes[0] ? sum : limit + sum;
    }
    return limit;
}

}  // namespace harness
