// Mobility::sqrt_apply against the root of the dense matrix.

#include <Eigen/Eigenvalues>

#include "support/catch.hpp"
#include "support/spheres.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using stewald::Method;
using stewald::Mobility;

namespace {

MatrixXd dense_root_times(const MatrixXd& m, const MatrixXd& noise) {
    const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(m);
    const VectorXd roots = (solver.eigenvalues().array() > 1e-13 * solver.eigenvalues().maxCoeff())
                               .select(solver.eigenvalues().cwiseSqrt(), 0);
    const VectorXd result =
        solver.eigenvectors() * roots.cwiseProduct(solver.eigenvectors().transpose() * noise.reshaped());
    return result.reshaped(noise.rows(), noise.cols());
}

/// Spheres 4 apart, the lowest at a height of 2.
Matrix3Xd sphere_lattice(Index side) {
    return (64 * layout("lattice", side * side * side).sources).colwise() + Eigen::Vector3d(0, 0, 2);
}

}  // namespace

TEST_CASE("the matrix of crowded spheres is symmetric and positive definite, and Lanczos finds its root",
          "[mobility]") {
    for_each_mobility([&]<class Loads, class Domain>() {
        using Spheres = Mobility<Loads, Domain>;
        for (const double period : {0.0, 6.0}) {
            CAPTURE(Spheres::dimension, Domain::has_wall, period);
            const Matrix3Xd centres = box(30, 6, 6, 4);
            const VectorXd radii = radii_of(Sizes::up_to_twice, 30, 0.7);
            stewald::Options options = {.tolerance = 1e-10,
                                        .period = {period, period, Domain::has_wall ? 0 : period}};
            const Spheres spheres(centres, radii, options);
            const MatrixXd m = spheres.matrix();
            const MatrixXd noise = uniform(Spheres::dimension, 30, -1, 1, 3);
            // matrix() is symmetric by construction, so this shows that apply is.
            CHECK(relative_error(spheres.apply(noise).reshaped(), m * noise.reshaped()) <= 2e-10);
            CHECK(Eigen::SelfAdjointEigenSolver<MatrixXd>(m).eigenvalues()[0] > 0);
            options.method = Method::prolate_ewald;
            for (const double tolerance : {1e-2, 1e-7}) {
                options.tolerance = tolerance;
                CHECK(motion_error(Spheres(centres, radii, options).sqrt_apply(noise),
                                   dense_root_times(m, noise)) <= tolerance);
            }
        }
    });
}

TEST_CASE("the root of a singular mobility, of a small radius, and one that does not converge",
          "[mobility]") {
    using Spheres = Mobility<stewald::ForcesAndTorques>;
    Matrix3Xd centres = box(40, 20, 20, 4);
    centres(2, 3) = 0;
    centres.col(5) = centres.col(6);
    const MatrixXd noise = uniform(6, 40, -1, 1, 3);
    for (const double radius : {1.0, 0.01, 0.003}) {
        const Spheres spheres(radius * centres, radius, {.tolerance = 1e-9});
        const MatrixXd kick = spheres.sqrt_apply(noise);
        CHECK(motion_error(kick, dense_root_times(spheres.matrix(), noise)) <= 1e-9);
        CHECK(kick.col(3).isZero(0));
    }
    CHECK(Spheres(centres, 1.0).sqrt_apply(0 * noise).isZero(0));
    CHECK(Spheres(centres.col(3), 1.0).sqrt_apply(noise.col(0)).isZero(0));
    CHECK_REFUSED(std::length_error, "16 vectors",
                  Spheres(1e-6 * centres, 1e-6, {.max_memory_bytes = 20000}).sqrt_apply(noise));
    CHECK_REFUSED(std::length_error, "Lanczos vectors",
                  Spheres(centres, 1.0, {.max_memory_bytes = 20000}).sqrt_apply(noise));

    const VectorXd spectrum = VectorXd::LinSpaced(2000, 0, -25).array().exp();
    const stewald::detail::RootTask<Eigen::VectorXd> task = {
        [&](const VectorXd& v) -> VectorXd { return spectrum.cwiseProduct(v); },
        [](const VectorXd& change, const VectorXd& result) { return change.norm() / result.norm(); },
        {},
        1e-12,
        1e9};
    const VectorXd ones = VectorXd::Ones(2000);
    CHECK_REFUSED(std::runtime_error, "has not converged", stewald::detail::Lanczos<>(task).root_times(ones));
    CHECK_REFUSED(std::runtime_error, "has not converged",
                  stewald::detail::ShiftedSolves(task, ones).root_times(ones));
}

TEST_CASE("a free row or layer has a root while its mobility is positive definite, and is refused otherwise",
          "[mobility]") {
    using Spheres = Mobility<stewald::Forces, stewald::FreeSpace>;
    const MatrixXd noise = uniform(3, 30, -1, 1, 3);
    for (const double second_period : {0.0, 30.0})
        for (const double tolerance : {1e-2, 1e-8}) {
            CAPTURE(second_period, tolerance);
            const stewald::Options options = {.tolerance = tolerance, .period = {30, second_period, 0}};
            const stewald::Options exact = {.tolerance = 1e-10, .period = options.period};
            const Matrix3Xd thin = box(30, 30, second_period + 2, 2);
            const MatrixXd m = Spheres(thin, 0.5, exact).matrix();
            REQUIRE(Eigen::SelfAdjointEigenSolver<MatrixXd>(m).eigenvalues()[0] > 0);
            CHECK(motion_error(Spheres(thin, 0.5, options).sqrt_apply(noise), dense_root_times(m, noise)) <=
                  tolerance);

            const Spheres thick(box(30, 30, 30, 1000), 0.5, options);
            REQUIRE(Eigen::SelfAdjointEigenSolver<MatrixXd>(thick.matrix()).eigenvalues()[0] < 0);
            CHECK_REFUSED(std::runtime_error, "not positive definite", thick.sqrt_apply(noise));
        }
}

TEST_CASE("spheres of very different radii get the symmetric root", "[mobility]") {
    using Spheres = Mobility<stewald::ForcesAndTorques>;
    const auto geometric = [](Index count, double ratio) -> VectorXd {
        return VectorXd::LinSpaced(count, -std::log(ratio), 0).array().exp();
    };
    for (const double ratio : {10.0, 100.0}) {
        CAPTURE(ratio);
        const MatrixXd noise = uniform(6, 343, -1, 1, 3);
        const Spheres spheres(sphere_lattice(7), geometric(343, ratio), {.tolerance = 1e-4});
        int applies = 0;
        const MatrixXd kick =
            spheres.sqrt_apply(noise, [&](int count, double /*error*/) { applies = count; });
        CHECK(applies < 80);
        CHECK(motion_error(spheres.sqrt_apply(kick), spheres.apply(noise)) <= 2e-4);

        const MatrixXd m = Spheres(sphere_lattice(4), geometric(64, ratio)).matrix();
        const MatrixXd expected = dense_root_times(m, noise.leftCols(64));
        for (const double tolerance : {1e-2, 1e-4, 1e-8})
            for (const Method method : {Method::direct, Method::prolate_ewald}) {
                CAPTURE(tolerance, method);
                const MatrixXd found =
                    Spheres(sphere_lattice(4), geometric(64, ratio), options_for(method, tolerance))
                        .sqrt_apply(noise.leftCols(64));
                CHECK(motion_error(found, expected) <= tolerance);
                // The largest spheres move least, and keep their digits all the same.
                CHECK(motion_error(found.rightCols(16), expected.rightCols(16)) <= tolerance);
            }
    }
}

TEST_CASE("a gap between translation and rotation does not end the iterations early", "[mobility]") {
    using Spheres = Mobility<stewald::ForcesAndTorques>;
    for (const double radius : {0.01, 0.03, 0.1, 10.0, 30.0}) {
        const MatrixXd m = Spheres(radius * sphere_lattice(3), radius).matrix();
        for (std::uint64_t seed = 1; seed <= 3; ++seed) {
            const MatrixXd noise = uniform(6, 27, -1, 1, seed);
            const MatrixXd expected = dense_root_times(m, noise);
            for (const double tolerance : {1e-1, 3e-2, 1e-2, 1e-3}) {
                CAPTURE(radius, seed, tolerance);
                const Spheres spheres(radius * sphere_lattice(3), radius, {.tolerance = tolerance});
                CHECK(motion_error(spheres.sqrt_apply(noise), expected) <= tolerance);
            }
        }
    }
}

TEST_CASE("the root with torques is symmetric and squares to the mobility in any units", "[mobility]") {
    using Spheres = Mobility<stewald::ForcesAndTorques>;
    const Matrix3Xd centres = box(4, 4, 4, 3).array() + 0.5;
    for (const double radius : {1e-30, 1e-9, 1e-6, 1e-3, 1e6})
        for (const Method method : {Method::direct, Method::prolate_ewald}) {
            CAPTURE(radius, method);
            const Spheres spheres(radius * centres, radius,
                                  {.tolerance = 1e-5, .viscosity = 1e-3, .method = method});
            const MatrixXd m = spheres.matrix();
            MatrixXd root(24, 24);
            for (Index j = 0; j < 24; ++j)
                root.col(j) = spheres.sqrt_apply(VectorXd::Unit(24, j).reshaped(6, 4)).reshaped();
            const VectorXd scales = m.diagonal().cwiseSqrt().cwiseInverse();
            const MatrixXd scaled = scales.asDiagonal() * root;
            CHECK(relative_error(scaled * scaled.transpose(),
                                 scales.asDiagonal() * m * scales.asDiagonal()) <= 2e-5);
            CHECK(relative_error(root, root.transpose()) <= 2e-5);
        }
}

TEST_CASE("a thick free layer has no root in small units either", "[mobility]") {
    const Mobility<stewald::ForcesAndTorques, stewald::FreeSpace> thick(
        1e-6 * box(30, 30, 30, 1000), 0.5e-6, {.tolerance = 1e-3, .period = {30e-6, 30e-6, 0}});
    CHECK_REFUSED(std::runtime_error, "not positive definite", thick.sqrt_apply(uniform(6, 30, -1, 1, 3)));
}
