// The values in data/, which come from Lorentz's reflection theorem in 40-digit arithmetic.

#include "stewald/kernels/stresslet.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"
#include "support/promise.hpp"

using namespace harness;
using stewald::Method;

namespace {

Layout reference_points() { return {read_data("sources", 9).topRows(3), read_data("targets", 3)}; }

Eigen::MatrixXd reference_strengths(const Case& which) {
    const Eigen::MatrixXd sources = read_data("sources", 9);
    if (which.kernel != Kernel::stresslet) return sources.middleRows(3, 3);
    return stewald::Stresslet::strengths(sources.middleRows(3, 3), sources.bottomRows(3));
}

}  // namespace

TEST_CASE("the direct sum matches the reference velocities at every target", "[reference]") {
    for (const Case& which : six_cases()) {
        const Eigen::MatrixXd expected = read_data(which.name(), 13).topRows(3);
        const Eigen::Matrix3Xd u = direct_sum(which, reference_points(), reference_strengths(which));
        for (Eigen::Index i = 0; i < u.cols(); ++i) {
            CAPTURE(which.name(), i);
            CHECK((u - expected).col(i).norm() <= 1e-12 * expected.col(i).norm() + 1e-15);
        }
    }
}

TEST_CASE("pressure and gradient match the reference at every target, by every method", "[reference]") {
    for (const Case& which : six_cases())
        for (const Method method : {Method::direct, Method::prolate_ewald, Method::gaussian_ewald}) {
            const Eigen::MatrixXd expected = read_data(which.name(), 13);
            // A target beside a source dominates every norm, so each target gets a plan of its own.
            for (Eigen::Index i = 0; i < expected.cols(); ++i) {
                CAPTURE(which.name(), static_cast<int>(method), i);
                stewald::Options options = options_for(method, 1e-9);
                options.derivatives = true;
                const Layout points = {reference_points().sources, reference_points().targets.col(i)};
                const stewald::Fields fields =
                    make_plan(which, points, options)->fields(reference_strengths(which));
                const double tolerance = method == Method::direct ? 1e-12 : options.tolerance;
                const double floor = pair_norm(which.kernel, points, reference_strengths(which)) / 100;
                const Eigen::VectorXd exact = expected.col(i);
                CHECK((fields.velocity - exact.head(3)).norm() <=
                      tolerance * std::max(exact.head(3).norm(), floor));
                CHECK(std::abs(fields.pressure(0) - exact(3)) <=
                      tolerance * std::max(std::abs(exact(3)), floor));
                CHECK(relative_error(fields.gradient, exact.tail(9)) <= tolerance);
            }
        }
}

TEST_CASE("the doubly periodic sum matches the extrapolated lattice sums", "[reference]") {
    for (const Kernel kernel : {Kernel::stokeslet, Kernel::stresslet, Kernel::rotlet}) {
        const Case which = {kernel};
        CAPTURE(which.name());
        stewald::Options options = options_for(Method::automatic, 1e-12);
        options.period = {1, 1.5, 0};
        const Eigen::Matrix3Xd u =
            make_plan(which, reference_points(), options)->apply(reference_strengths(which));
        CHECK((u - read_data(which.name() + "_periodic", 3)).cwiseAbs().maxCoeff() <= 3e-9);
    }
}
