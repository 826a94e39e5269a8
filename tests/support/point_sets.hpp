#pragma once

// Seeded point sets and strengths for the tests and the benchmarks. All lie at x3 >= 0.

#include <Eigen/Core>
#include <cstdint>
#include <string>
#include <vector>

namespace harness {

/// Uniform in [low, high), and the same on every platform.
Eigen::MatrixXd uniform(Eigen::Index rows, Eigen::Index count, double low, double high, std::uint64_t seed);

/// Uniform in a box with one corner at the origin.
Eigen::Matrix3Xd box(Eigen::Index count, double x, double y, double z, std::uint64_t seed = 1);

/// Nearly even points on the unit sphere.
Eigen::Matrix3Xd unit_sphere(Eigen::Index count);

struct Layout {
    Eigen::Matrix3Xd sources;
    Eigen::Matrix3Xd targets;  ///< no columns: the sources are the targets

    [[nodiscard]] bool separate() const { return targets.cols() > 0; }
    [[nodiscard]] const Eigen::Matrix3Xd& all_targets() const { return separate() ? targets : sources; }
};

/// The names that layout() takes, starting with the benchmark sets cube, slab and spheres.
std::vector<std::string> layout_names();

Layout layout(const std::string& name, Eigen::Index count);

}  // namespace harness
