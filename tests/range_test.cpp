// At the edges of double precision a sum is right or refused.

#include "support/catch.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using stewald::Method;

TEST_CASE("in any unit of length a sum is right or refused", "[range]") {
    const Matrix3Xd points = box(60, 1, 1, 1);
    std::vector<Case> cases = six_cases();
    cases.insert(cases.end(), {{Kernel::rpy, true, 0.05}, {Kernel::rpy, false, 0.05}});
    for (const Case& which : cases)
        for (const int variant : {0, 1, 2, 3}) {
            const MatrixXd strengths = random_strengths(which, 60);
            const int power = which.kernel == Kernel::stresslet || which.kernel == Kernel::rotlet ? 2 : 1;
            // A power of two changes no digit of the points.
            const auto sum_in = [&](int exponent) {
                const double unit = std::ldexp(1.0, exponent);
                stewald::Options options =
                    options_for(variant == 0 ? Method::direct : Method::prolate_ewald, 1e-9);
                if (variant == 2) options.period = {unit, unit, which.wall ? 0 : unit};
                options.derivatives = variant == 3 && which.kernel != Kernel::rpy;
                const auto plan =
                    make_plan({which.kernel, which.wall, which.radius * unit}, {unit * points, {}}, options);
                MatrixXd u = options.derivatives ? MatrixXd(unit * plan->fields(strengths).gradient)
                                                 : MatrixXd(plan->apply(strengths));
                for (int p = 0; p < power; ++p) u *= unit;
                return u;
            };
            const MatrixXd expected = sum_in(0);
            for (const int size : {80, 99, 129, 149, 182, 200, 233, 330, 560})
                for (const int exponent : {size, -size}) {
                    CAPTURE(which.name(), variant, exponent);
                    try {
                        const MatrixXd u = sum_in(exponent);
                        CHECK(relative_error(u, expected) <= 2e-9);
                    } catch (const std::invalid_argument&) {
                        CHECK(exponent > 80);
                    } catch (const std::overflow_error&) {
                        CHECK(exponent < -80);
                    }
                }
        }
    CHECK_REFUSED(std::invalid_argument, "use a larger unit of length",
                  make_plan({}, {1e70 * points, {}}, {}));
    CHECK_REFUSED(std::overflow_error, "use a smaller unit of length",
                  make_plan({}, {1e-170 * points, {}}, {}));
}

TEST_CASE("strengths of any size are summed rightly or refused", "[range]") {
    const Layout points = layout("distant_targets", 3000);
    const auto plan = make_plan({}, points, options_for(Method::prolate_ewald, 1e-4));
    const MatrixXd strengths = aligned_strengths({}, 3000, 2);
    Matrix3Xd u;
    Matrix3Xd tiny;
    // The check must see the same miss at either size.
    CHECK(plan->apply_into(u, strengths).repeats > 0);
    CHECK(plan->apply_into(tiny, 0x1p-1000 * strengths).repeats > 0);
    CHECK(relative_error(0x1p1000 * tiny, u) <= 1e-10);
    CHECK_REFUSED(std::overflow_error, "result overflows",
                  direct_sum({}, {1e-20 * points.sources, {}}, 1e300 * strengths));
}
