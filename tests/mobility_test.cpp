// The mobility's fast paths against its direct sum and its dense matrix.

#include "support/catch.hpp"
#include "support/eager_patches.hpp"
#include "support/spheres.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using stewald::Method;
using stewald::Mobility;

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
                std::optional<EagerPatches> eager;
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
    const EagerPatches eager;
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
}

TEST_CASE("any number of spheres or blobs may share one centre", "[mobility]") {
    constexpr Index count = 3000;
    const Eigen::Vector3d centre(0.5, 0.25, 2);
    for (const double spread : {0.0, 1e-320, 1e-200, 1e-15})
        for (const Method method : {Method::automatic, Method::prolate_ewald}) {
            CAPTURE(spread, method);
            Matrix3Xd centres = centre.replicate(1, count);
            centres.row(0) = spread * uniform(1, count, 0, 1, 2);
            const stewald::Options options = {.tolerance = 1e-6, .method = method};
            // Together they act as one sphere under the sum of their loads.
            const auto check = [&](const auto& many, const auto& one, const MatrixXd& loads) {
                const MatrixXd expected = one.apply(loads.rowwise().sum()).replicate(1, count);
                CHECK(motion_error(many.apply(loads), expected) <= 1e-6);
            };
            for_each_mobility([&]<class Loads, class Domain>() {
                using Spheres = Mobility<Loads, Domain>;
                check(Spheres(centres, 1.0, options), Spheres(centre, 1.0),
                      loads_of(Spheres::dimension, count, 1));
            });
            for (const Case which : {Case{Kernel::rpy, true, 1}, Case{Kernel::regularised, false, 0.1}})
                check(*make_plan(which, {centres, {}}, options), *make_plan(which, {centre, {}}, {}),
                      random_strengths(which, count));
        }
}

TEST_CASE("every call on spheres serves in any units", "[mobility]") {
    using Spheres = Mobility<stewald::ForcesAndTorques>;
    const Matrix3Xd centres = box(500, 40, 40, 10);
    const Matrix3Xd fluid = box(50, 40, 40, 10, 2);
    const VectorXd radii = radii_of(Sizes::up_to_twice, 500, 0.5);
    const MatrixXd loads = loads_of(6, 500, 1);
    const Spheres exact(centres, radii, {.method = Method::direct});
    for (const double length : {1e-9, 1e-6, 1e6})
        for (const Method method : {Method::direct, Method::prolate_ewald}) {
            CAPTURE(length, method);
            constexpr double viscosity = 1e-3;
            const Spheres other(length * centres, length * radii,
                                {.tolerance = 1e-7, .viscosity = viscosity, .method = method});
            const auto units =
                Eigen::Vector<double, 6>(1, 1, 1, length, length, length).asDiagonal().toDenseMatrix();
            const MatrixXd given = units * loads;
            const MatrixXd motion = other.apply(given);
            const double drag = viscosity * length;
            CHECK(motion_error(drag * units * motion, exact.apply(loads)) <= 1e-7);
            CHECK(other.measure_error(given, motion) <= 1e-7);
            CHECK(relative_error(drag * other.flow(length * fluid, given), exact.flow(fluid, loads)) <= 1e-7);
            CHECK(motion_error(drag * length * units * other.divergence(given), exact.divergence(loads)) <=
                  1e-2);
        }
}
