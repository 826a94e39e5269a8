#include <numbers>

#include "stewald/kernels/stresslet.hpp"
#include "support/catch.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using stewald::Method;

namespace {

stewald::Options periodic(const Case& which, double tolerance, double x = 1, double y = 1.5, double z = 0.8) {
    stewald::Options options = options_for(Method::automatic, tolerance);
    options.period = {x, y, which.wall ? 0 : z};
    return options;
}

std::vector<Case> all_cases() {
    std::vector<Case> cases = six_cases();
    for (const bool wall : {true, false})
        cases.insert(
            cases.end(),
            {{Kernel::rpy, wall, 0.03}, {Kernel::all_three, wall}, {Kernel::regularised, wall, 0.07}});
    return cases;
}

/// The velocity gradient above stokeslets in the cell 1 x 1.5, from the longest wave alone. That has a stream
/// function, with u2 = dpsi/dz and u3 = -dpsi/dy, which obeys laplacian^2 psi = df3/dy - df2/dz.
MatrixXd longest_wave(const Layout& points, const MatrixXd& forces) {
    constexpr double k = 2 * std::numbers::pi / 1.5;
    constexpr double step = 1e-3;
    const auto green = [](double z, double s) {
        return ((1 + k * (z - s)) * std::exp(-k * (z - s)) -
                (1 + k * (z + s) + 2 * k * k * z * s) * std::exp(-k * (z + s))) /
               (4 * k * k * k);
    };
    MatrixXd gradient = MatrixXd::Zero(9, points.targets.cols());
    for (Eigen::Index i = 0; i < gradient.cols(); ++i)
        for (Eigen::Index j = 0; j < forces.cols(); ++j) {
            const auto psi = [&](int along_y, int along_z) {
                const double phase = k * (points.targets(1, i) + along_y * step - points.sources(1, j));
                const double z = points.targets(2, i) + along_z * step;
                const double s = points.sources(2, j);
                const double slope = (green(z, s + step) - green(z, s - step)) / (2 * step);
                return 2 / 1.5 *
                       (forces(1, j) * slope * std::cos(phase) -
                        forces(2, j) * k * green(z, s) * std::sin(phase));
            };
            const double mixed = (psi(1, 1) - psi(1, -1) - psi(-1, 1) + psi(-1, -1)) / (4 * step * step);
            gradient(4, i) += mixed;
            gradient(5, i) += (psi(0, 1) - 2 * psi(0, 0) + psi(0, -1)) / (step * step);
            gradient(7, i) += k * k * psi(0, 0);
            gradient(8, i) -= mixed;
        }
    return gradient;
}

}  // namespace

TEST_CASE("one stokeslet in a cubic cell moves with Hasimoto's constant", "[periodic]") {
    const Case which = {Kernel::stokeslet, false};
    const Vector3d force(0.2, -1, 0.5);
    for (const double cutoff : {0.0, 0.5, 7.0}) {
        stewald::Options options = periodic(which, 1e-12, 2, 2, 2);
        options.viscosity = 3;
        options.cutoff = cutoff;
        const Matrix3Xd u = make_plan(which, {Vector3d(5.3, -0.1, 0.7), {}}, options)->apply(force);
        CHECK(relative_error(u, -2.8372974794806 * force / (6 * std::numbers::pi * 3 * 2)) <= 1e-12);
    }
}

TEST_CASE("a doubled cell and another cutoff give the same result", "[periodic]") {
    for (const Case& which : all_cases()) {
        CAPTURE(which.name());
        const Matrix3Xd points = box(300, 1, 1.5, 0.8);
        const MatrixXd strengths = random_strengths(which, 300).array() + 0.2;  // with a net force
        const Matrix3Xd u = make_plan(which, {points, {}}, periodic(which, 1e-10))->apply(strengths);

        Matrix3Xd doubled(3, 600);
        doubled << points, points.colwise() + Vector3d(1, 0, 0);
        const Matrix3Xd twice =
            make_plan(which, {doubled, {}}, periodic(which, 1e-10, 2))->apply(strengths.replicate(1, 2));
        CHECK(relative_error(twice, u.replicate(1, 2)) <= 2e-10);

        for (const double cutoff : {0.2, 1.7}) {
            stewald::Options options = periodic(which, 1e-10);
            options.cutoff = cutoff;
            CHECK(relative_error(make_plan(which, {points, {}}, options)->apply(strengths), u) <= 2e-10);
        }
    }
}

TEST_CASE("periodic pressure and gradient do not depend on the cell or the cutoff", "[periodic]") {
    for (const Case& which : six_cases()) {
        CAPTURE(which.name());
        const Layout points = {box(200, 1, 1.5, 0.8), box(100, 1, 1.5, 0.8, 5)};
        const MatrixXd strengths = random_strengths(which, 200).array() + 0.2;
        stewald::Options options = periodic(which, 1e-9);
        options.derivatives = true;
        const stewald::Fields once = make_plan(which, points, options)->fields(strengths);
        options.period[1] = 3;
        options.cutoff = 0.9;
        Matrix3Xd doubled(3, 400);
        doubled << points.sources, points.sources.colwise() + Vector3d(0, 1.5, 0);
        const stewald::Fields twice =
            make_plan(which, {doubled, points.targets}, options)->fields(strengths.replicate(1, 2));
        CHECK((twice.pressure - once.pressure).norm() <= 2e-9 * once.pressure.norm());
        CHECK(relative_error(twice.gradient, once.gradient) <= 2e-9);
    }
}

TEST_CASE("periodic sums keep the promise in every shape of cell", "[periodic]") {
    struct Cell {
        const char* set;
        double x, y, z;
    };
    const Cell cells[] = {{"cube", 1, 1, 1},
                          {"lattice", 0.625, 0.625, 0.625},
                          {"slab", 1, 1, 0.1},
                          {"cube", 0.05, 1, 1},
                          {"tall_box", 1, 1, 30},
                          {"just_above_the_wall", 1, 1, 1},
                          {"spheres", 40, 7, 3},
                          {"lifted_cloud", 0.1, 0.2, 1},
                          {"fibres", 1, 1, 1},
                          {"dense_core", 1, 1, 1},
                          {"other_targets", 1, 1, 1},
                          {"wall_targets", 1, 1, 1},
                          {"distant_targets", 1, 1, 5},
                          {"high_cloud", 1, 1, 1}};
    int axis = 0;
    for (const auto& [set, x, y, z] : cells)
        for (const Case& which : six_cases()) {
            CAPTURE(set, x, which.name());
            const Layout points = layout(set, 1000);
            const stewald::Options tightest = periodic(which, 1e-11, x, y, z);
            const auto reference = make_plan(which, points, tightest);
            for (const MatrixXd& strengths :
                 {random_strengths(which, 1000), aligned_strengths(which, 1000, ++axis % 3)}) {
                const bool on_wall = which.wall && points.all_targets().row(2).isZero(0);
                const Promise promise(
                    on_wall ? Matrix3Xd::Zero(3, points.targets.cols()) : reference->apply(strengths),
                    own_squares(which.kernel, points, strengths, tightest.period));
                for (const double tolerance : {1e-2, 1e-6, 1e-10}) {
                    CAPTURE(tolerance, strengths.col(0));
                    const auto plan = make_plan(which, points, periodic(which, tolerance, x, y, z));
                    CHECK(promise.error_of(by_ewald(*plan, strengths)) <= tolerance);
                }
            }
        }
}

TEST_CASE("periodic sums of a few points, where no error averages out, meet the tolerance", "[periodic]") {
    const Layout pair = {Vector3d(0.3, 0.3, 0.8), Vector3d(0.8, 0.6, 0.7)};
    const Matrix3Xd u = make_plan({}, pair, periodic({}, 1e-6, 1, 1))->apply(Vector3d(0, 0, 1));
    CHECK(std::abs(u(2, 0) + 0.0543031176) <= 1e-6 * u.norm());

    std::uint64_t seed = 0;
    for (const Case& which : six_cases())
        for (int trial = 0; trial < 40; ++trial) {
            CAPTURE(which.name(), trial);
            Layout points = {box(1 + trial % 4, 1, 1, 1, ++seed), box(trial % 3, 1, 1, 1, seed + 1000)};
            if (trial < 4) points = {8 * layout("lattice", 8).sources.array() + 0.25, {}};  // a crystal
            const Eigen::Index count = points.sources.cols();
            const MatrixXd strengths =
                trial < 3 ? aligned_strengths(which, count, trial) : random_strengths(which, count, seed);
            const stewald::Options tight = periodic(which, 1e-11, 1, 1, 1);
            const Promise promise(make_plan(which, points, tight)->apply(strengths),
                                  own_squares(which.kernel, points, strengths, tight.period));
            for (const double tolerance : {1e-3, 1e-6, 1e-9})
                CHECK(promise.error_of(
                          make_plan(which, points, periodic(which, tolerance, 1, 1, 1))->apply(strengths)) <=
                      tolerance);
        }
}

TEST_CASE("a close pair keeps its digits across any face of the cell", "[periodic]") {
    constexpr double gap = 0x1.2345p-30;
    for (const Case& which : six_cases())
        for (int axis = 0; axis < (which.wall ? 2 : 3); ++axis)
            for (const double face : {0.0, 0.5, -0.5, 1.0}) {
                CAPTURE(which.name(), axis, face);
                Matrix3Xd across = Matrix3Xd::Constant(3, 2, 0.25);
                across.row(axis) << face - 0.37 * gap, face + 0.61 * gap;
                Matrix3Xd inside = across;
                inside.row(axis) << 0, across(axis, 1) - across(axis, 0);
                const MatrixXd strengths = random_strengths(which, 2);
                const stewald::Options options = periodic(which, 1e-10, 1, 1, 1);
                const Matrix3Xd expected = make_plan(which, {inside, {}}, options)->apply(strengths);
                CHECK(relative_error(make_plan(which, {across, {}}, options)->apply(strengths), expected) <=
                      1e-10);
            }
}

TEST_CASE("points that are the same up to the rounding of wrapping are the same point", "[periodic]") {
    for (const Case& which : all_cases())
        for (const double period : {1.0, 0.3}) {
            CAPTURE(which.name(), period);
            Matrix3Xd sources = box(50, period, period, period);
            sources(0, 0) = 0.1;
            sources(0, 1) = period / 2;
            const MatrixXd strengths = random_strengths(which, 50);
            const stewald::Options options = periodic(which, 1e-9, period, period, period);
            const Matrix3Xd expected = make_plan(which, {sources, {}}, options)->apply(strengths);
            for (const Vector3d& cells :
                 {Vector3d(1, 0, 0), Vector3d(-1, 3, which.wall ? 0 : 1), Vector3d(1000, 0, 0)}) {
                const auto plan = make_plan(which, {sources, sources.colwise() + period * cells}, options);
                const Matrix3Xd u = plan->apply(strengths);
                CHECK(relative_error(u, expected) <= 2e-9);
                CHECK(plan->measure_error(strengths, u) <= 1e-9);
            }
        }
}

TEST_CASE("a constant double layer in a triply periodic cell has zero mean flow", "[periodic]") {
    const Matrix3Xd normals = unit_sphere(20000);
    const Vector3d density(0.3, -1, 0.6);
    const double area = 4 * std::numbers::pi / 20000;
    const MatrixXd d = stewald::Stresslet::strengths(area * density.replicate(1, 20000), normals);
    const Case which = {Kernel::stresslet, false};
    const Matrix3Xd targets = Vector3d(0.1, 0.2, 0) * Eigen::RowVector2d(1, 8);  // inside and outside
    const Matrix3Xd u = make_plan(which, {normals, targets}, periodic(which, 1e-8, 4, 4, 4))->apply(d);
    const Vector3d shift = normals * d.topRows(3).colwise().sum().transpose() / 64;
    CHECK(relative_error(shift, 4 * std::numbers::pi / 3 / 64 * density) <= 1e-5);
    CHECK((u.col(0) + shift - density).norm() <= 1e-5);
    CHECK((u.col(1) + shift).norm() <= 1e-5);
}

TEST_CASE("points may lie outside the cell, and measure_error sees a periodic error", "[periodic]") {
    for (const Case& which : six_cases()) {
        const Matrix3Xd points = box(300, 1, 1.5, 0.8);
        const MatrixXd strengths = random_strengths(which, 300);
        const Matrix3Xd cells = uniform(3, 300, -9, 9, 3).array().round();
        const Matrix3Xd scattered = points + Vector3d(1, 1.5, which.wall ? 0 : 0.8).asDiagonal() * cells;
        const auto plan = make_plan(which, {points, {}}, periodic(which, 1e-8));
        const Matrix3Xd u = plan->apply(strengths);
        CHECK(relative_error(make_plan(which, {scattered, {}}, periodic(which, 1e-8))->apply(strengths), u) <=
              2e-8);
        CHECK(plan->measure_error(strengths, u) <= 1e-8);
        CHECK(std::abs(plan->measure_error(strengths, 1.001 * u) - 1e-3) <= 1e-7);
    }
}

TEST_CASE("a periodic flow vanishes on the wall and is uniform far above it", "[periodic]") {
    const Matrix3Xd sources = box(200, 1, 1.5, 0.8);
    const Layout wall = {sources, box(100, 1, 1.5, 0, 4)};
    for (const Kernel kernel : {Kernel::stokeslet, Kernel::stresslet, Kernel::rotlet}) {
        const MatrixXd strengths = random_strengths({kernel}, 200);
        CHECK(make_plan({kernel}, wall, periodic({}, 1e-9))->apply(strengths).norm() <=
              1e-11 * pair_norm(kernel, wall, strengths));
    }
    const MatrixXd forces = random_strengths({}, 200).array() + 0.5;
    Vector3d mean = forces * sources.row(2).transpose() / 1.5;
    mean[2] = 0;
    const Layout high = {sources, wall.targets.colwise() + Vector3d(0, 0, 9)};
    CHECK(relative_error(make_plan({}, high, periodic({}, 1e-10))->apply(forces), mean.replicate(1, 100)) <=
          1e-10);
    // Up there the gradient and the pressure cancel, so their tolerance is relative to U / 100.
    // That is 3e-16 of the velocity for each unit of length, and the longest wave is still eight times more.
    stewald::Options options = periodic({}, 1e-10);
    options.derivatives = true;
    const stewald::Fields above = make_plan({}, high, options)->fields(forces);
    const double pairs =
        pair_norm(Kernel::stokeslet, high, forces) / 9;  // a derivative divides by the distance
    CHECK((above.gradient - longest_wave(high, forces)).norm() <= options.tolerance * pairs / 100);
    CHECK(above.pressure.norm() <= options.tolerance * pairs / 100);
    options.tolerance = 1e-12;
    CHECK_REFUSED(std::exception, "can meet about", make_plan({}, high, options)->fields(forces));
}

TEST_CASE("aligned strengths on a periodic lattice cancel to the promised level", "[periodic]") {
    const Layout points = layout("lattice", 512);
    for (const Kernel kernel : {Kernel::stresslet, Kernel::rotlet})
        for (const double tolerance : {1e-3, 1e-9}) {
            const Case which = {kernel, false};
            const MatrixXd strengths = aligned_strengths(which, 512, 2);
            const Matrix3Xd u =
                make_plan(which, points, periodic(which, tolerance, 0.5, 0.5, 0.5))->apply(strengths);
            CHECK(u.norm() <= tolerance * pair_norm(kernel, points, strengths) / 100);
        }
}

TEST_CASE("thousands of periods above the wall, only the mean flow feels it", "[periodic]") {
    const Matrix3Xd high = layout("high_cloud", 300).sources;
    constexpr double lift = 1e4 - 8;
    const Matrix3Xd low = high.colwise() - Vector3d(0, 0, lift);
    for (const Kernel kernel : {Kernel::stokeslet, Kernel::stresslet, Kernel::rotlet})
        for (const MatrixXd& strengths :
             {random_strengths({kernel}, 300), aligned_strengths({kernel}, 300, 2)}) {
            CAPTURE(Case{kernel}.name(), strengths.col(0));
            Matrix3Xd expected = make_plan({kernel}, {low, {}}, periodic({}, 1e-12))->apply(strengths);
            if (kernel == Kernel::stokeslet)
                expected.topRows(2).colwise() += lift / 1.5 * strengths.topRows(2).rowwise().sum();
            for (const double tolerance : {1e-10, 1e-11})
                CHECK(
                    relative_error(make_plan({kernel}, {high, {}}, periodic({}, tolerance))->apply(strengths),
                                   expected) <= tolerance);
        }
}

TEST_CASE("other periods and methods are refused", "[periodic]") {
    const Layout points = layout("cube", 10);
    const auto make = [&](bool wall, std::array<double, 3> period, Method method) {
        stewald::Options options = options_for(method);
        options.period = period;
        return make_plan({Kernel::stokeslet, wall}, points, options);
    };
    CHECK_REFUSED(std::invalid_argument, "only x and y can be periodic",
                  make(true, {1, 1, 1}, Method::automatic));
    CHECK_REFUSED(std::invalid_argument, "only x and y can be periodic",
                  make(true, {0, 0, 1}, Method::automatic));
    CHECK_REFUSED(std::invalid_argument, "must be a finite length",
                  make(true, {-1, 1, 0}, Method::automatic));
    CHECK_REFUSED(std::invalid_argument, "must be a finite length",
                  make(false, {1, 1, HUGE_VAL}, Method::automatic));
    CHECK_REFUSED(std::invalid_argument, "prolate_ewald", make(true, {1, 1, 0}, Method::direct));
    CHECK_REFUSED(std::invalid_argument, "prolate_ewald", make(true, {1, 1, 0}, Method::gaussian_ewald));
}
