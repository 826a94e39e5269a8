#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "stewald/plan.hpp"
#include "stewald/support/ball_tree.hpp"
#include "stewald/support/checks.hpp"

namespace stewald {
inline namespace STEWALD_DETAIL_ABI {

/// A column for each pair.
struct Pairs {
    Eigen::Matrix<Eigen::Index, 2, Eigen::Dynamic> indices;  ///< the lower one first
    Eigen::Matrix3Xd separations;                            ///< from the first point to the second

    [[nodiscard]] Eigen::Index size() const { return indices.cols(); }
};

/// All pairs of 3 x N points that are at most `distance` apart, in the order of their indices. With a period,
/// each copy within the distance is a pair of its own, even a point's own copy.
[[nodiscard]] inline Pairs pairs_within(const Input& points, double distance,
                                        const std::array<double, 3>& period = {}) {
    using detail::Index;
    using detail::Point;
    const int threads = detail::thread_count(0);
    detail::check_points("points", detail::columns_of(points), {}, threads);
    detail::require(detail::is_finite(distance) && distance >= 0,
                    {"the distance is ", distance, " but must be finite and not negative"});
    double copies = 1;
    for (const double length : period) {
        detail::require(detail::is_finite(length) && length >= 0,
                        {"a period is ", length, " but must be finite and not negative"});
        copies *= length > 0 ? 1 + 2 * distance / length : 1;
    }
    detail::require(copies < 1e9, {"the distance ", distance, " reaches about ", copies, " periodic cells"});

    const auto point = [&](Index i) { return Point{points(0, i), points(1, i), points(2, i)}; };
    std::vector<detail::BallTree::Ball> balls(points.cols());
    for (Index i = 0; i < points.cols(); ++i) balls[i] = {point(i), 0, i};
    const detail::BallTree tree(std::move(balls), period);

    constexpr Index grain = 256;
    using Pair = std::pair<std::array<Index, 2>, Point>;
    std::vector<std::vector<Pair>> lists(detail::ceil_div(points.cols(), grain));
    const auto collect = [&](Index i) {
        std::vector<Pair>& list = lists[i / grain];
        const Index before = std::ssize(list);
        tree.for_each_near(point(i), distance, [&](Index j, const Point& to_i) {
            if (j > i || (j == i && to_i < Point{})) list.push_back({{i, j}, to_i});
        });
        std::sort(list.begin() + before, list.end());
    };
    detail::for_each_index(threads, points.cols(), collect, grain);

    Index count = 0;
    for (const std::vector<Pair>& list : lists) count += std::ssize(list);
    Pairs pairs = {decltype(Pairs::indices)(2, count), Eigen::Matrix3Xd(3, count)};
    for (Index k = 0; const std::vector<Pair>& list : lists)
        for (const auto& [indices, to_first] : list) {
            pairs.indices.col(k) << indices[0], indices[1];
            pairs.separations.col(k++) = -Eigen::Vector3d(to_first.data());
        }
    return pairs;
}

}  // namespace STEWALD_DETAIL_ABI
}  // namespace stewald
