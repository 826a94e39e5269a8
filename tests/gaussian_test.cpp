// The method of Srinivasan and Tornberg (2018), at their settings and against their estimates.

#include <algorithm>
#include <vector>

#include "support/catch.hpp"
#include "support/paper.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Matrix3Xd;

TEST_CASE("the paper's settings give the paper's accuracy", "[gaussian]") {
    for (const Kernel kernel : {Kernel::stokeslet, Kernel::stresslet, Kernel::rotlet}) {
        CAPTURE(Case{kernel}.name());
        CHECK(error_at_paper_settings({kernel}, 0) < 5e-9);
    }
}

TEST_CASE("the seam of the image's table does not ring", "[gaussian]") {
    // Of the ten sets, these two excite it most: a one-sided seam gives them 1e-8.
    for (const int set : {5, 6}) CHECK(error_at_paper_settings({Kernel::stokeslet}, set) < 2e-9);
}

namespace {

/// The estimates leave out the wall's terms. For the rotlet alone these take one derivative more than the
/// kernel, and so gain on the estimate as the Gaussian's exponent grows.
double allowance(const Case& which, double exponent) {
    return which.wall && which.kernel == Kernel::rotlet ? std::max(3.0, 1 + exponent / 4) : 3;
}

}  // namespace

TEST_CASE("the real-space error follows its estimate", "[gaussian]") {
    for (const Case& which : six_cases()) {
        const RealSpaceExperiment experiment(which);
        for (const double cutoff : {0.4, 0.6, 0.8, 1.0}) {
            const TruncationError error = experiment.at(cutoff);
            CAPTURE(which.name(), cutoff, error.measured, error.estimate);
            CHECK(error.measured <=
                  allowance(which, std::pow(RealSpaceExperiment::xi * cutoff, 2)) * error.estimate);
            CHECK(error.measured >= error.estimate / 3);
        }
    }
}

TEST_CASE("the Fourier-space error falls at the rate of its estimate, which bounds it", "[gaussian]") {
    for (const Case& which : six_cases()) {
        const FourierExperiment experiment(which);
        std::vector<double> ratios;
        // The error falls by four to five orders of magnitude over this range.
        for (const int intervals : {16, 22, 28}) {
            const TruncationError error = experiment.at(intervals);
            ratios.push_back(error.measured / error.estimate);
        }
        const double least = *std::min_element(ratios.begin(), ratios.end());
        const double most = *std::max_element(ratios.begin(), ratios.end());
        CAPTURE(which.name(), least, most);
        CHECK(most <= allowance(which, std::pow(FourierExperiment::k_max_over_xi(28) / 2, 2)));
        CHECK(most <= 4 * least);
        CHECK(least >= (which.kernel == Kernel::rotlet ? 0.2 : 0.003));  // see docs/paper.md
    }
}

TEST_CASE("the near and the far part add up to the whole", "[gaussian]") {
    const Layout points = layout("cube", 1000);
    const Eigen::MatrixXd forces = random_strengths({}, 1000);
    for (const auto method :
         {stewald::Method::direct, stewald::Method::prolate_ewald, stewald::Method::gaussian_ewald}) {
        const auto plan = make_plan({}, points, options_for(method));
        const Matrix3Xd far = plan->apply_far(forces);
        CHECK(relative_error(plan->apply_near(forces) + far, plan->apply(forces)) <= 1e-14);
        CHECK(far.isZero(0) == (method == stewald::Method::direct));
    }
}

TEST_CASE("a precomputation that does not fit points to the default method", "[gaussian]") {
    const Layout points = layout("high_cloud", 1000);
    stewald::Options options = by_hand({.xi = 12, .cutoff = 0.38, .spacing = 0.025, .window_width = 16});
    CHECK_REFUSED(std::length_error, "Method::prolate_ewald", make_plan({}, points, options));
    options.gaussian.reset();
    CHECK_REFUSED(std::length_error, "Method::prolate_ewald", make_plan({}, points, options));
}

TEST_CASE("bad Gaussian parameters are refused", "[gaussian]") {
    const Layout points = layout("cube", 10);
    CHECK_REFUSED(std::invalid_argument, "xi is -6", make_plan({}, points, by_hand({-6, 0.76, 0.05, 16})));
    CHECK_REFUSED(std::invalid_argument, "cutoff is 0", make_plan({}, points, by_hand({6, 0, 0.05, 16})));
    CHECK_REFUSED(std::invalid_argument, "spacing is inf",
                  make_plan({}, points, by_hand({6, 0.76, HUGE_VAL, 16})));
    CHECK_REFUSED(std::invalid_argument, "window_width is 99",
                  make_plan({}, points, by_hand({6, 0.76, 0.05, 99})));
    CHECK_REFUSED(std::length_error, "bytes", make_plan({}, points, by_hand({6, 0.76, 1e-7, 16})));
    CHECK_REFUSED(std::length_error, "bytes", make_plan({}, points, by_hand({6, 0.76, 1e-200, 16})));
    stewald::Options options = by_hand(paper_settings({}));
    options.method = stewald::Method::prolate_ewald;
    CHECK_REFUSED(std::invalid_argument, "needs options.method", make_plan({}, points, options));
}
