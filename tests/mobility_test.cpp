// The mobility's fast paths against its direct sum and its dense matrix.

#include <Eigen/Eigenvalues>

#include "stewald/tuning/planner.hpp"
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

enum class Sizes { equal, up_to_twice, few_large };

VectorXd radii_of(Sizes sizes, Index count, double least) {
    VectorXd radii = least * uniform(count, 1, 1,
                                     sizes == Sizes::equal       ? 1
                                     : sizes == Sizes::few_large ? 1.1
                                                                 : 2,
                                     8);
    if (sizes == Sizes::few_large) radii.head(5) = least * Eigen::Vector<double, 5>(40, 3, 9, 25, 5);
    return radii;
}

/// Forces of about one, and torques of about the radius.
MatrixXd loads_of(int dimension, Index count, double radius) {
    MatrixXd loads = uniform(dimension, count, -1, 1, 6);
    if (dimension == 6) loads.bottomRows(3) *= radius;
    return loads;
}

MatrixXd dense_root_times(const MatrixXd& m, const MatrixXd& noise) {
    const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(m);
    const VectorXd roots = (solver.eigenvalues().array() > 1e-13 * solver.eigenvalues().maxCoeff())
                               .select(solver.eigenvalues().cwiseSqrt(), 0);
    const VectorXd result =
        solver.eigenvectors() * roots.cwiseProduct(solver.eigenvectors().transpose() * noise.reshaped());
    return result.reshaped(noise.rows(), noise.cols());
}

}  // namespace

TEST_CASE("Ewald keeps the promise for velocities and angular velocities, with any radii", "[mobility]") {
    const double tolerances[] = {1e-3, 1e-10, 1e-6, 1e-8};
    std::size_t turn = 0;
    for_each_mobility([&]<class Loads, class Domain>() {
        using Spheres = Mobility<Loads, Domain>;
        for (const char* set : {"cube", "slab", "two_clouds"})
            for (const Sizes sizes : {Sizes::equal, Sizes::up_to_twice, Sizes::few_large}) {
                const double tolerance = tolerances[turn++ % 4];
                CAPTURE(Spheres::dimension, Domain::has_wall, set, sizes, tolerance);
                const bool clustered = set == std::string("two_clouds");
                const Index count = clustered ? 4000 : 2000;
                Matrix3Xd centres = layout(set, count).sources;
                centres.col(7) = centres.col(8);
                centres.col(9) = centres.col(0).array() + 1e-9;
                const VectorXd radii = radii_of(sizes, count, 0.012);
                std::optional<stewald::detail::EagerPatches> eager;
                if (clustered) eager.emplace();
                const Spheres fast(centres, radii, options_for(Method::prolate_ewald, tolerance));
                const Spheres direct(centres, radii, {.method = Method::direct});
                CHECK((fast.summary().find("levels") != std::string::npos) == clustered);
                if (sizes == Sizes::few_large && !clustered)
                    CHECK(fast.parameters().cutoff < 2 * radii.maxCoeff());
                // Mixed loads, and then the same force or torque on all.
                MatrixXd loads = loads_of(Spheres::dimension, count, 0.012);
                const MatrixXd motion = motion_by_ewald(fast, loads);
                CHECK(motion_error(motion, direct.apply(loads)) <= tolerance);
                CHECK(fast.measure_error(loads, motion) <= tolerance);
                loads.setZero().row(turn % 2 == 0 ? 2 : Spheres::dimension - 2).setOnes();
                CHECK(motion_error(fast.apply(loads), direct.apply(loads)) <= tolerance);
            }
    });
}

TEST_CASE("periodic spheres do not depend on the cell, also with a large one across its faces",
          "[mobility]") {
    for_each_mobility([&]<class Loads, class Domain>() {
        using Spheres = Mobility<Loads, Domain>;
        const Matrix3Xd centres = box(300, 1, 1, 1);
        const VectorXd radii = radii_of(Sizes::few_large, 300, 0.01);
        const MatrixXd loads = loads_of(Spheres::dimension, 300, 0.01).array() + 0.01;
        const double z = Domain::has_wall ? 0 : 1;
        const MatrixXd motion =
            Spheres(centres, radii, {.tolerance = 1e-7, .period = {1, 1, z}}).apply(loads);
        Matrix3Xd doubled(3, 600);
        doubled << centres, centres.colwise() + Eigen::Vector3d(1, 0, 0);
        const Spheres twice(doubled, radii.replicate(2, 1),
                            {.tolerance = 1e-10, .period = {2, 1, z}, .cutoff = 0.9});
        CHECK(motion_error(motion.replicate(1, 2), twice.apply(loads.replicate(1, 2))) <= 1e-7);
    });
}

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
    for (const double radius : {1.0, 0.01}) {
        const Spheres spheres(radius * centres, radius, {.tolerance = 1e-9});
        const MatrixXd kick = spheres.sqrt_apply(noise);
        CHECK(motion_error(kick, dense_root_times(spheres.matrix(), noise)) <= 1e-9);
        CHECK(kick.col(3).isZero(0));
    }
    CHECK(Spheres(centres, 1.0).sqrt_apply(0 * noise).isZero(0));
    CHECK(Spheres(centres.col(3), 1.0).sqrt_apply(noise.col(0)).isZero(0));
    CHECK_REFUSED(std::invalid_argument, "unit of length near the radius",
                  Spheres(1e-6 * centres, 1e-6).sqrt_apply(noise));
    CHECK_REFUSED(std::length_error, "Lanczos vectors",
                  Spheres(centres, 1.0, {.max_memory_bytes = 20000}).sqrt_apply(noise));

    const VectorXd spectrum = VectorXd::LinSpaced(2000, 0, -25).array().exp();
    stewald::detail::Lanczos lanczos(
        {[&](const VectorXd& v) -> VectorXd { return spectrum.cwiseProduct(v); },
         [](const VectorXd& change, const VectorXd& result) { return change.norm() / result.norm(); },
         {},
         1e-12,
         1e9});
    CHECK_REFUSED(std::runtime_error, "has not converged", lanczos.root_times(VectorXd::Ones(2000)));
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

TEST_CASE("divergence is good to one per cent at any tolerance, with patches and in a periodic cell",
          "[mobility]") {
    const auto check = [&]<class Loads>(const Matrix3Xd& centres, Sizes sizes, double period) {
        using Spheres = Mobility<Loads>;
        CAPTURE(Spheres::dimension, centres.cols(), sizes, period);
        const VectorXd radii = radii_of(sizes, centres.cols(), 1);
        const MatrixXd w = uniform(Spheres::dimension, centres.cols(), -1.7, 1.7, 3);
        stewald::Options options = {.tolerance = 1e-11,
                                    .method = period > 0 ? Method::automatic : Method::direct,
                                    .period = {period, period, 0}};
        const auto moved = [&](double step) {
            return Spheres(centres + step * w.topRows(3), radii, options).apply(w);
        };
        const MatrixXd expected = (moved(1e-6) - moved(-1e-6)) / 2e-6;
        CHECK(motion_error(Spheres(centres, radii, options).divergence(w), expected) <= 1e-3);
        options.method = Method::prolate_ewald;
        options.tolerance = period > 0 ? 1e-2 : 1e-4;
        CHECK(motion_error(Spheres(centres, radii, options).divergence(w), expected) <= 1e-2);
    };
    check.operator()<stewald::Forces>(box(1500, 120, 120, 3), Sizes::equal, 0);
    check.operator()<stewald::Forces>(box(500, 1500, 1500, 1500), Sizes::equal, 0);
    check.operator()<stewald::ForcesAndTorques>(box(1500, 80, 80, 40), Sizes::few_large, 0);
    check.operator()<stewald::ForcesAndTorques>(box(300, 50, 50, 4), Sizes::up_to_twice, 50);
    const stewald::detail::EagerPatches eager;
    check.operator()<stewald::Forces>(40 * layout("two_clouds", 4000).sources, Sizes::equal, 0);

    // For one sphere and w = e3 it is the slope of the normal mobility, 1 - (9/h - 4/h^3 + 1/h^5) / 8.
    const Eigen::Vector3d up(0, 0, 1);
    const double slope = (9 / 4.0 - 12 / 16.0 + 5 / 64.0) / 8 / (6 * stewald::detail::pi);
    CHECK(relative_error(Mobility<>(2 * up, 1.0).divergence(up), slope * up) <= 1e-8);
    CHECK(Mobility<stewald::Forces, stewald::FreeSpace>(box(5, 1, 1, 1), 0.1)
              .divergence(box(5, 1, 1, 1))
              .isZero(0));
}

TEST_CASE("the flow of many spheres meets the tolerance, and vanishes on the wall", "[mobility]") {
    using Spheres = Mobility<stewald::ForcesAndTorques>;
    const Matrix3Xd centres = box(2000, 1, 1, 1);
    const MatrixXd loads = loads_of(6, 2000, 0.01);
    for (const Sizes sizes : {Sizes::equal, Sizes::few_large}) {
        const VectorXd radii = radii_of(sizes, 2000, 0.01);
        const Spheres fast(centres, radii, options_for(Method::prolate_ewald, 1e-7));
        const Matrix3Xd exact =
            Spheres(centres, radii, {.method = Method::direct}).flow(box(900, 1, 1, 1, 5), loads);
        CHECK(relative_error(fast.flow(box(900, 1, 1, 1, 5), loads), exact) <= 1e-7);
        CHECK(fast.flow(box(900, 1, 1, 0, 5), loads).norm() <= 1e-7 * exact.norm());
    }
}

TEST_CASE("any plan has a matrix, unless that would not fit", "[mobility]") {
    const Matrix3Xd sources = box(11, 1, 1, 1);
    const MatrixXd strengths = random_strengths({Kernel::stresslet}, 11);
    for (const double period : {0.0, 1.0}) {
        const stewald::Plan<stewald::Stresslet> plan(sources, box(19, 1, 1, 1, 2),
                                                     {.tolerance = 1e-11, .period = {period, 0, 0}});
        CHECK(relative_error(stewald::matrix(plan) * strengths.reshaped(),
                             plan.apply(strengths).reshaped()) <= 1e-10);
    }
    const stewald::Plan<stewald::Rpy> rpy(sources, {.viscosity = 2}, {0.2});
    CHECK(relative_error(stewald::matrix(rpy), Mobility<>(sources, 0.2, {.viscosity = 2}).matrix()) <= 1e-14);
    CHECK_REFUSED(std::length_error, "a matrix of 600 x 600",
                  Mobility<>(box(200, 1, 1, 1), 0.1, {.max_memory_bytes = 2000000}).matrix());
}

TEST_CASE("bad radii and sizes are refused, and the mobility stays as it was", "[mobility]") {
    using Error = std::invalid_argument;
    const Matrix3Xd centres = box(4, 1, 1, 1);
    Mobility<> spheres(centres, std::vector{0.1, 0.2, 0.1, 0.3});
    const MatrixXd before = spheres.apply(centres);
    for (const double bad : {0.0, -1.0, HUGE_VAL, std::nan("")}) {
        CHECK_REFUSED(Error, "the radius is", spheres.set_points(centres, bad));
        CHECK_REFUSED(Error, "radii(2) is", spheres.set_points(centres, Eigen::RowVector4d(1, 1, bad, 1)));
    }
    CHECK_REFUSED(Error, "radii has 4 entries but must have 3", spheres.set_points(centres.leftCols(3)));
    CHECK_REFUSED(Error, "must be a vector", spheres.set_points(centres, Eigen::Matrix2d::Ones()));
    CHECK_REFUSED(Error, "centres is 2 x 4", spheres.set_points(centres.topRows(2)));
    CHECK_REFUSED(Error, "below the wall", spheres.set_points(-centres, 0.5));
    CHECK_REFUSED(Error, "unit of length", spheres.set_points(centres, 1e90));
    CHECK_REFUSED(Error, "loads is 6 x 4 but must be 3 x 4", spheres.apply(MatrixXd::Ones(6, 4)));
    CHECK_REFUSED(Error, "noise(0, 0) is inf", spheres.sqrt_apply(centres * HUGE_VAL));
    CHECK_REFUSED(Error, "noise is 3 x 2", spheres.divergence(centres.leftCols(2)));
    CHECK(spheres.apply(centres) == before);

    spheres.set_points(centres.leftCols(2), 0.1);
    spheres.set_points(Matrix3Xd(3, 0));
    CHECK(spheres.sqrt_apply(Matrix3Xd(3, 0)).cols() == 0);
    CHECK(spheres.flow(centres, Matrix3Xd(3, 0)).isZero(0));
    const Mobility<> taken = std::move(spheres);
    // NOLINTNEXTLINE(bugprone-use-after-move)
    CHECK_REFUSED(std::logic_error, "moved from", spheres.set_points(centres));
}
