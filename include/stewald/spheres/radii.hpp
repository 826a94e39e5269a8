#pragma once

#include <Eigen/Core>
#include <cmath>
#include <vector>

#include "stewald/kernels/spheres.hpp"
#include "stewald/problem/team.hpp"
#include "stewald/support/columns.hpp"

namespace stewald::detail {

/// One radius for all spheres, or one for each.
class GivenRadii {
public:
    GivenRadii(double of_all) : values_{of_all}, is_one_(true) {}
    GivenRadii(std::vector<double> of_each) : values_(std::move(of_each)) {}

    template <class Vector>
    GivenRadii(const Eigen::DenseBase<Vector>& of_each) {
        require(of_each.rows() == 1 || of_each.cols() == 1,
                {"radii is ", of_each.rows(), " x ", of_each.cols(), " but must be a vector"});
        const Eigen::MatrixXd values = of_each;
        values_.assign(values.data(), values.data() + values.size());
    }

    /// Checks them, and gives each sphere its own.
    [[nodiscard]] STEWALD_SETUP std::vector<double> of_each(Index count) const {
        if (is_one_) check_positive("the radius", values_[0]);
        if (is_one_) return std::vector<double>(count, values_[0]);
        require(std::ssize(values_) == count,
                {"radii has ", values_.size(), " entries but must have ", count});
        for (Index i = 0; i < count; ++i)
            if (!is_finite(values_[i]) || values_[i] <= 0)
                check_positive(text({"radii(", i, ")"}).c_str(), values_[i]);
        return values_;
    }

private:
    std::vector<double> values_;
    bool is_one_ = false;
};

/// Of the radii of all processes. Different radii are rounded up in steps, so that the tables outlast small
/// changes.
STEWALD_SETUP inline SphereSizes sizes_of(const std::vector<double>& radii, const Team& team) {
    double extremes[] = {0, -unbounded};
    for (const double radius : radii) {
        extremes[0] = std::max(extremes[0], radius);
        extremes[1] = std::max(extremes[1], -radius);
    }
    team.take_largest(extremes);
    const double largest = extremes[0];
    if (largest == 0) return {1, 2};
    if (largest == -extremes[1]) return {largest, 2 * largest};

    constexpr int steps_an_octave = 8;
    constexpr int steps = 64 * steps_an_octave;
    const auto step_of = [](double radius) {
        return static_cast<int>(std::floor(steps_an_octave * std::log2(radius) + 1e-6)) + 1;
    };
    const auto radius_at = [](int step) { return std::exp2(real(step) / steps_an_octave); };
    const int top = step_of(largest);
    // How many lie at each step down from the largest, then the number of all and the sum of their fourth
    // powers.
    std::vector<double> sums(steps + 2);
    for (const double radius : radii) {
        ++sums[std::min(top - step_of(radius), steps - 1)];
        ++sums[steps];
        sums[steps + 1] += square(square(radius / largest));
    }
    team.add_up(sums);

    // Unless they overlap, the spheres within the diameter of the largest twentieth are fewer than any cutoff
    // holds.
    constexpr double few = 0.05;
    constexpr int margin = 5;
    int down = 0;
    double above = sums[0];
    while (above <= few * sums[steps]) above += sums[++down];
    return {radius_at(step_of(largest * std::pow(sums[steps + 1] / sums[steps], 0.25))),
            2 * radius_at(down > margin ? top - down + margin : top), true, down > margin};
}

}  // namespace stewald::detail
