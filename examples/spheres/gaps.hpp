#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <limits>

namespace spheres {

/// Distances between surfaces, for spheres of radius 1.
struct Gaps {
    double between_spheres = std::numeric_limits<double>::infinity();
    double to_wall = std::numeric_limits<double>::infinity();

    void include(const Eigen::Matrix3Xd& centres) {
        for (Eigen::Index i = 0; i < centres.cols(); ++i) {
            to_wall = std::min(to_wall, centres(2, i) - 1);
            for (Eigen::Index j = 0; j < i; ++j)
                between_spheres = std::min(between_spheres, (centres.col(i) - centres.col(j)).norm() - 2);
        }
    }

    [[nodiscard]] double smallest() const { return std::min(between_spheres, to_wall); }
};

inline double smallest_gap(const Eigen::Matrix3Xd& centres) {
    Gaps gaps;
    gaps.include(centres);
    return gaps.smallest();
}

}  // namespace spheres
