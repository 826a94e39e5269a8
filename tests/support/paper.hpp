#pragma once

// The experiments of Srinivasan and Tornberg (2018), for the tests and for bench/paper.cpp.

#include <cmath>
#include <numbers>

#include "stewald/kernels/rotlet.hpp"
#include "stewald/kernels/stokeslet.hpp"
#include "stewald/kernels/stresslet.hpp"
#include "support/promise.hpp"

namespace harness {

inline stewald::Options by_hand(const stewald::GaussianParameters& parameters) {
    stewald::Options options = options_for(stewald::Method::gaussian_ewald);
    options.gaussian = parameters;
    return options;
}

/// Those of the timing runs. The paper gives M = 40, 36 and 38 intervals on a side of 2.
inline stewald::GaussianParameters paper_settings(const Case& which) {
    constexpr stewald::GaussianParameters wall[] = {
        {6, 0.76, 2.0 / 40, 16}, {5.8, 0.76, 2.0 / 36, 16}, {7, 0.63, 2.0 / 38, 16}};
    constexpr double free_cutoffs[] = {0.63, 0.63, 0.58};
    const auto index = static_cast<int>(which.kernel);
    return which.wall ? wall[index]
                      : stewald::GaussianParameters{7, free_cutoffs[index], wall[index].spacing, 16};
}

struct PaperStrengths {
    Eigen::MatrixXd values;
    double q = 0;  ///< the sum of squares in the estimates
};

/// f, or g and q, with components uniform in [-1, 1]. The rotlet's torque is 2 g x q.
inline PaperStrengths paper_strengths(const Case& which, Eigen::Index count, std::uint64_t seed = 21) {
    const Eigen::Matrix3Xd g = uniform(3, count, -1, 1, seed);
    const Eigen::Matrix3Xd q = uniform(3, count, -1, 1, seed + 1);
    if (which.kernel == Kernel::stokeslet) return {g, g.squaredNorm()};
    if (which.kernel == Kernel::stresslet)
        return {stewald::Stresslet::strengths(g, q),
                g.colwise().squaredNorm().dot(q.colwise().squaredNorm())};
    Eigen::Matrix3Xd cross(3, count);
    for (int i = 0; i < 3; ++i)
        cross.row(i) = g.row((i + 1) % 3).cwiseProduct(q.row((i + 2) % 3)) -
                       g.row((i + 2) % 3).cwiseProduct(q.row((i + 1) % 3));
    return {2 * cross, cross.squaredNorm()};
}

inline constexpr int random_sets = 10;

/// The relative error at the paper's settings, for one random set of 20,000 sources in a cube of side 2.
inline double error_at_paper_settings(const Case& which, int set) {
    constexpr Eigen::Index count = 20000;
    const Layout points = {box(count, 2, 2, 2, 100 * set + 1), {}};
    const Eigen::MatrixXd strengths = paper_strengths(which, count, 100 * set + 21).values;
    const auto plan = make_plan(which, points, by_hand(paper_settings(which)));
    return relative_error(by_ewald(*plan, strengths), direct_sum(which, points, strengths));
}

/// Relative to the root mean square velocity.
struct TruncationError {
    double measured;
    double estimate;
};

/// Random sources in a cube of side 3.
class Experiment {
protected:
    static constexpr double side = 3;

    Experiment(const Case& kernel, Eigen::Index count)
        : which(kernel),
          points{box(count, side, side, side), {}},
          strengths(paper_strengths(which, count)),
          exact(direct_sum(which, points, strengths.values)) {}

    /// Calls estimate(kernel, Q). Above the wall Q counts the images too.
    template <class Estimate>
    [[nodiscard]] TruncationError compare(const Eigen::Matrix3Xd& error, const Estimate& estimate) const {
        const double q = strengths.q * (which.wall ? 2 : 1);
        const double expected = which.kernel == Kernel::stokeslet   ? estimate(stewald::Stokeslet{}, q)
                                : which.kernel == Kernel::stresslet ? estimate(stewald::Stresslet{}, q)
                                                                    : estimate(stewald::Rotlet{}, q);
        const double rms = exact.norm() / std::sqrt(static_cast<double>(exact.cols()));
        return {error.norm() / exact.norm(), expected / (8 * std::numbers::pi) / rms};
    }

    [[nodiscard]] Eigen::Matrix3Xd near_part(double xi, double cutoff) const {
        return make_plan(which, points, by_hand({xi, cutoff, side, 2}))->apply_near(strengths.values);
    }

    Case which;
    Layout points;
    PaperStrengths strengths;
    Eigen::Matrix3Xd exact;
};

class RealSpaceExperiment : Experiment {
public:
    static constexpr double xi = 4.67;

    explicit RealSpaceExperiment(const Case& kernel)
        : Experiment(kernel, 2000), exact_near_(near_part(xi, side)) {}

    [[nodiscard]] TruncationError at(double cutoff) const {
        return compare(near_part(xi, cutoff) - exact_near_,
                       [&](auto kernel, double q) { return kernel.real_space_error(q, side, xi, cutoff); });
    }

private:
    Eigen::Matrix3Xd exact_near_;
};

class FourierExperiment : Experiment {
public:
    explicit FourierExperiment(const Case& kernel)
        : Experiment(kernel, 10000), exact_far_(exact - near_part(xi, side)) {}

    static double k_max_over_xi(int intervals) { return std::numbers::pi * intervals / side / xi; }

    /// With M `intervals` on a side. The paper does not give P for this experiment; it must be large enough
    /// for the window's own error to vanish.
    [[nodiscard]] TruncationError at(int intervals, int width = 24) const {
        const double spacing = side / intervals;
        const auto plan = make_plan(which, points, by_hand({xi, spacing, spacing, width}));
        const double radius = std::sqrt(which.wall ? 6.0 : 3.0) * (side + width * spacing);
        return compare(plan->apply_far(strengths.values) - exact_far_, [&](auto kernel, double q) {
            return kernel.fourier_space_error(q, side, xi, std::numbers::pi / spacing, radius);
        });
    }

private:
    static constexpr double xi = 3.49;
    Eigen::Matrix3Xd exact_far_;
};

}  // namespace harness
