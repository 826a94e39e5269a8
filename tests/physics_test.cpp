// Identities that any correct Stokes solution obeys.

#include <numbers>

#include "stewald/kernels/stresslet.hpp"
#include "support/catch.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using stewald::Method;

namespace {

/// Gauss-Legendre in the polar angle times the trapezoidal rule around, on a sphere of radius 1.
struct SphereRule {
    Matrix3Xd normals;
    Eigen::RowVectorXd weights;

    explicit SphereRule(int order) : normals(3, 2 * order * order), weights(normals.cols()) {
        for (int i = 0; i < order; ++i) {
            double z = std::cos(std::numbers::pi * (i + 0.75) / (order + 0.5));
            double slope = 0;
            for (int step = 0; step < 6; ++step) {
                double below = 1;
                double value = z;
                for (int k = 2; k <= order; ++k)
                    below = std::exchange(value, ((2 * k - 1) * z * value - (k - 1) * below) / k);
                slope = order * (z * value - below) / (z * z - 1);
                z -= value / slope;
            }
            for (int j = 0; j < 2 * order; ++j) {
                const double angle = std::numbers::pi * j / order;
                normals.col(2 * order * i + j) << std::sqrt(1 - z * z) * std::cos(angle),
                    std::sqrt(1 - z * z) * std::sin(angle), z;
                weights(2 * order * i + j) = 2 / ((1 - z * z) * slope * slope) * std::numbers::pi / order;
            }
        }
    }
};

}  // namespace

TEST_CASE("the velocity vanishes on the wall", "[physics]") {
    const Layout points = layout("wall_targets", 1000);
    for (const Kernel kernel : {Kernel::stokeslet, Kernel::stresslet, Kernel::rotlet}) {
        CAPTURE(Case{kernel}.name());
        const MatrixXd strengths = random_strengths({kernel}, 1000);
        const double pairs = pair_norm(kernel, points, strengths);
        CHECK(direct_sum({kernel}, points, strengths).norm() <= 2e-15 * pairs);
        CHECK(by_ewald(*make_plan({kernel}, points, options_for(Method::prolate_ewald, 1e-9)), strengths)
                  .norm() <= 1e-11 * pairs);
    }
}

TEST_CASE("the flow has no divergence, and its gradient is that of its velocity", "[physics]") {
    const Matrix3Xd sources = box(30, 1, 1, 1);
    const Eigen::Vector3d centre(1.3, 0.4, 0.3);
    constexpr double step = 1e-4;
    Matrix3Xd targets = centre.replicate(1, 7);
    targets.leftCols(3).diagonal().array() += step;
    targets.middleCols(3, 3).diagonal().array() -= step;
    for (const Case& which : six_cases()) {
        CAPTURE(which.name());
        stewald::Options options = options_for(Method::direct);
        options.derivatives = true;
        const stewald::Fields fields =
            make_plan(which, {sources, targets}, options)->fields(random_strengths(which, 30));
        const Eigen::Matrix3d differences =
            (fields.velocity.leftCols(3) - fields.velocity.middleCols(3, 3)) / (2 * step);
        const Eigen::Matrix3d gradient = fields.gradient.col(6).reshaped(3, 3).transpose();
        CHECK(std::abs(differences.trace()) <= 1e-6 * differences.norm());
        CHECK(std::abs(gradient.trace()) <= 1e-14 * gradient.norm());
        CHECK(relative_error(differences, gradient) <= 1e-6);
    }
}

TEST_CASE("the stokeslet matrix is symmetric", "[physics]") {
    const Layout points = layout("cube", 20);
    for (const bool wall : {true, false})
        for (const Method method : {Method::direct, Method::prolate_ewald}) {
            const auto plan = make_plan({Kernel::stokeslet, wall}, points, options_for(method, 1e-12));
            MatrixXd matrix(60, 60);
            for (Index j = 0; j < 60; ++j)
                matrix.col(j) = plan->apply(Eigen::VectorXd::Unit(60, j).reshaped(3, 20)).reshaped();
            CHECK(relative_error(matrix.transpose(), matrix) <= (method == Method::direct ? 1e-14 : 2e-12));
        }
}

TEST_CASE("a constant double layer on a sphere gives its density inside and nothing outside", "[physics]") {
    const SphereRule rule(40);
    const Eigen::Vector3d centre(0.2, -0.1, 2);
    const Eigen::Vector3d density(0.3, -1.1, 0.7);
    Matrix3Xd targets(3, 20);
    targets << 0.5 * unit_sphere(10), 1.8 * unit_sphere(10);
    const Layout points = {rule.normals.colwise() + centre, targets.colwise() + centre};
    const MatrixXd strengths = stewald::Stresslet::strengths(density * rule.weights, rule.normals);
    for (const bool wall : {true, false})
        for (const Method method : {Method::direct, Method::prolate_ewald}) {
            const Matrix3Xd u =
                make_plan({Kernel::stresslet, wall}, points, options_for(method, 1e-11))->apply(strengths);
            CHECK((u.leftCols(10).colwise() - density).norm() <= 1e-10);
            CHECK(u.rightCols(10).norm() <= 1e-10);
        }
}

TEST_CASE("the traction around a stokeslet adds up to its force, and around a rotlet to its torque",
          "[physics]") {
    const SphereRule rule(24);
    const Eigen::Vector3d centre(0, 0, 2.5);
    const Eigen::Vector3d strength(0.4, 1, -0.6);
    const Layout points = {centre, rule.normals.colwise() + centre};
    stewald::Options options = options_for(Method::prolate_ewald, 1e-10);
    options.derivatives = true;
    options.viscosity = 3;
    const auto traction = [&](Kernel kernel) -> Matrix3Xd {
        const stewald::Fields fields = make_plan({kernel}, points, options)->fields(strength);
        return stewald::traction(fields, rule.normals, options.viscosity) * rule.weights.asDiagonal();
    };
    CHECK((traction(Kernel::stokeslet).rowwise().sum() + strength).norm() <= 1e-9);
    const Eigen::Matrix3d moment = rule.normals * traction(Kernel::rotlet).transpose();
    const Eigen::Vector3d torque(moment(1, 2) - moment(2, 1), moment(2, 0) - moment(0, 2),
                                 moment(0, 1) - moment(1, 0));
    CHECK((torque + strength).norm() <= 1e-9);
}

TEST_CASE("the vorticity of a stokeslet is twice the velocity of a rotlet", "[physics]") {
    const Layout points = layout("other_targets", 50);
    stewald::Options options = options_for(Method::direct);
    options.derivatives = true;
    const MatrixXd strengths = random_strengths({}, 50);
    const stewald::Fields fields = make_plan({Kernel::stokeslet, false}, points, options)->fields(strengths);
    CHECK(relative_error(stewald::vorticity(fields),
                         2 * direct_sum({Kernel::rotlet, false}, points, strengths)) <= 1e-14);
}

TEST_CASE(
    "viscosity divides the stokeslet's and the rotlet's velocity and multiplies the stresslet's pressure",
    "[physics]") {
    const Layout points = layout("cube", 50);
    for (const Case& which : six_cases()) {
        stewald::Options options = options_for(Method::direct);
        options.derivatives = true;
        const stewald::Fields unit = make_plan(which, points, options)->fields(random_strengths(which, 50));
        options.viscosity = 5;
        const stewald::Fields viscous =
            make_plan(which, points, options)->fields(random_strengths(which, 50));
        const double factor = which.kernel == Kernel::stresslet ? 1 : 0.2;
        CHECK(relative_error(viscous.velocity, factor * unit.velocity) <= 1e-14);
        CHECK(relative_error(viscous.gradient, factor * unit.gradient) <= 1e-14);
        CHECK((viscous.pressure - 5 * factor * unit.pressure).norm() <= 1e-14 * viscous.pressure.norm());
    }
}
