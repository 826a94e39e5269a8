#include <Eigen/Cholesky>
#include <numbers>

#include "support/catch.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using stewald::Method;

namespace {

constexpr double radius = 0.25;
constexpr double drag = 6 * std::numbers::pi * radius;

MatrixXd mobility(bool wall, const Matrix3Xd& centres, Method method) {
    const auto plan = make_plan({Kernel::rpy, wall, radius}, {centres, {}}, options_for(method, 1e-11));
    MatrixXd matrix(centres.size(), centres.size());
    for (Eigen::Index j = 0; j < matrix.cols(); ++j)
        matrix.col(j) =
            plan->apply(Eigen::VectorXd::Unit(matrix.cols(), j).reshaped(3, centres.cols())).reshaped();
    return matrix;
}

}  // namespace

TEST_CASE("one sphere has the self-mobility of Swan and Brady", "[rpy]") {
    for (const Method method : {Method::direct, Method::prolate_ewald}) {
        CHECK(relative_error(drag * mobility(false, Vector3d(0, 0, 1), method), MatrixXd::Identity(3, 3)) <=
              1e-11);
        for (const double height : {0.4, 1.0, 1.5, 8.0}) {
            const double h = std::max(height, 1.0);
            const double parallel = 1 - (9 / h - 2 / std::pow(h, 3) + 1 / std::pow(h, 5)) / 16;
            const double normal = 1 - (9 / h - 4 / std::pow(h, 3) + 1 / std::pow(h, 5)) / 8;
            const MatrixXd expected =
                (std::pow(height / h, 2) * Vector3d(parallel, parallel, normal)).asDiagonal();
            CHECK(relative_error(drag * mobility(true, Vector3d(3, 1, height * radius), method), expected) <=
                  1e-11);
        }
    }
}

TEST_CASE("the mobility of two spheres is the stokeslet averaged over both surfaces", "[rpy]") {
    const Vector3d x(0.1, 0.2, 0.6);
    const Vector3d y(0.7, -0.3, 0.4);
    const Vector3d force(0.3, -0.8, 0.5);
    constexpr double step = 5e-3;
    // The mean over a sphere is 1 + a^2 / 6 times the Laplacian, here by central differences.
    Matrix3Xd offsets = Matrix3Xd::Zero(3, 7);
    offsets.leftCols(3).diagonal().setConstant(step);
    offsets.middleCols(3, 3).diagonal().setConstant(-step);
    Eigen::VectorXd weights = Eigen::VectorXd::Constant(7, radius * radius / (6 * step * step));
    weights[6] = 1 - 6 * weights[0];
    for (const bool wall : {true, false}) {
        const Vector3d averaged =
            direct_sum({Kernel::stokeslet, wall}, {offsets.colwise() + y, offsets.colwise() + x},
                       force * weights.transpose()) *
            weights;
        CHECK(relative_error(direct_sum({Kernel::rpy, wall, radius}, {y, x}, force), averaged) <= 2e-5);
    }
}

TEST_CASE("overlapping spheres have the mobility of Rotne and Prager", "[rpy]") {
    const Vector3d r(0.1, 0.2, -0.15);
    const double ratio = r.norm() / radius;
    const MatrixXd expected = (1 - 9 * ratio / 32) * Eigen::Matrix3d::Identity() +
                              3 * ratio / 32 * r * r.transpose() / r.squaredNorm();
    Matrix3Xd centres(3, 2);
    centres << r, Vector3d::Zero();
    CHECK(relative_error(drag * mobility(false, centres, Method::direct).topRightCorner(3, 3), expected) <=
          1e-14);
}

TEST_CASE("the mobility stays symmetric and positive definite when spheres overlap each other and the wall",
          "[rpy]") {
    const Matrix3Xd centres = box(25, 1, 1, 0.6).colwise() + Vector3d(0, 0, 0.01);
    for (const bool wall : {true, false})
        for (const Method method : {Method::direct, Method::prolate_ewald}) {
            const MatrixXd matrix = mobility(wall, centres, method);
            CHECK(relative_error(matrix.transpose(), matrix) <= 2e-11);
            CHECK(matrix.llt().info() == Eigen::Success);
        }
}

TEST_CASE("the Ewald sum of spheres meets the tolerance", "[rpy]") {
    for (const char* name : {"cube", "slab", "duplicates", "other_targets", "lifted_cloud"})
        for (const bool wall : {true, false})
            for (const double size : {0.002, 0.03, 0.2}) {
                const Case which = {Kernel::rpy, wall, size};
                const Layout points = layout(name, 2000);
                const MatrixXd forces = random_strengths(which, 2000);
                const Matrix3Xd exact = direct_sum(which, points, forces);
                for (const double tolerance : {1e-3, 1e-10}) {
                    CAPTURE(name, wall, size, tolerance);
                    const auto plan = make_plan(which, points, options_for(Method::prolate_ewald, tolerance));
                    const Matrix3Xd u = by_ewald(*plan, forces);
                    CHECK(relative_error(u, exact) <= tolerance);
                    CHECK(plan->measure_error(forces, u) <= tolerance);
                }
            }
}

TEST_CASE("a bad radius is refused", "[rpy]") {
    const Layout points = layout("cube", 5);
    CHECK_REFUSED(std::invalid_argument, "radius is 0", make_plan({Kernel::rpy, true, 0}, points, {}));
    CHECK_REFUSED(std::invalid_argument, "radius is -1", make_plan({Kernel::rpy, true, -1}, points, {}));
    CHECK_REFUSED(std::invalid_argument, "diameter 0.5",
                  make_plan({Kernel::rpy, true, radius}, points, {.cutoff = 0.1}));
    CHECK_REFUSED(std::invalid_argument, "point kernels",
                  make_plan({Kernel::rpy, true, radius}, points, {.derivatives = true}));
}
