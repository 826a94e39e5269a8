// Periodic sums of every kernel against values that no Ewald sum has made, mean flow and mean pressure
// included.

#include <complex>
#include <numbers>

#include "support/catch.hpp"
#include "support/data.hpp"
#include "support/eager_patches.hpp"
#include "support/lattice_sum.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using stewald::Method;

namespace {

/// Velocity, pressure and gradient as 13 rows; the velocity alone for spheres.
MatrixXd all_outputs(const Case& which, const Layout& points, const MatrixXd& strengths,
                     stewald::Options options) {
    options.derivatives = which.kernel != Kernel::rpy;
    const auto plan = make_plan(which, points, options);
    if (!options.derivatives) return plan->apply(strengths);
    const stewald::Fields fields = plan->fields(strengths);
    MatrixXd rows(13, fields.velocity.cols());
    rows << fields.velocity, fields.pressure, fields.gradient;
    return rows;
}

void check_outputs(const MatrixXd& found, const MatrixXd& expected, double tolerance) {
    CHECK(relative_error(found.topRows(3), expected.topRows(3)) <= tolerance);
    if (found.rows() == 3) return;
    CHECK((found - expected).row(3).norm() <= tolerance * expected.row(3).norm());
    CHECK(relative_error(found.bottomRows(9), expected.bottomRows(9)) <= tolerance);
}

/// No target is within 0.3 of a source or of one of its copies in a cell of 1 x 1.25 x 0.9.
Layout few_points() {
    Matrix3Xd sources(3, 2);
    Matrix3Xd targets(3, 3);
    sources << 0.1, 0.2, 0.1, 0.3, 0.3, 0.45;
    targets << 0.6, 0.7, 0.2, 0.2, 0.8, 0.8, 0.1, 0.4, 0.8;
    return {sources, targets};
}

std::vector<Case> every_kernel(bool wall) {
    return {{Kernel::stokeslet, wall},
            {Kernel::stresslet, wall},
            {Kernel::rotlet, wall},
            {Kernel::rpy, wall, 0.04},
            {Kernel::all_three, wall}};
}

MatrixXd lattice_sum(const Case& which, const Layout& points, const MatrixXd& strengths,
                     const Period& period) {
    return extrapolated_sum(points.sources, period, [&](const Matrix3Xd& copies, int count) {
        return all_outputs(which, {copies, points.targets}, strengths.replicate(1, count),
                           options_for(Method::direct));
    });
}

/// The periods that leave a row or a film in free space, and a row above the wall.
std::vector<Period> partly_periodic(bool wall) {
    if (wall) return {{1, 0, 0}, {0, 1.25, 0}};
    return {{1, 0, 0}, {0, 1.25, 0}, {0, 0, 0.9}, {1, 1.25, 0}, {1, 0, 0.9}, {0, 1.25, 0.9}};
}

bool is_row(const Period& period) { return std::count(period.begin(), period.end(), 0.0) == 2; }

/// The mode k of velocity and pressure that solves the Stokes equations for one source at the origin.
Eigen::Vector4cd stokes_mode(const Case& which, const Vector3d& k, const double* s) {
    constexpr std::complex<double> i(0, 1);
    const double k2 = k.squaredNorm();
    const auto of_force = [&](const Vector3d& f) {
        const Vector3d u = (f - k * k.dot(f) / k2) / k2;
        return Eigen::Vector4cd(u[0], u[1], u[2], -i * k.dot(f) / k2);
    };
    const Vector3d v(s[0], s[1], s[2]);
    if (which.kernel == Kernel::stokeslet) return of_force(v);
    if (which.kernel == Kernel::rpy)
        return std::pow(std::sin(k.norm() * which.radius) / (k.norm() * which.radius), 2) * of_force(v);
    if (which.kernel == Kernel::rotlet)
        return 0.5 * i *
               of_force({k[1] * v[2] - k[2] * v[1], k[2] * v[0] - k[0] * v[2], k[0] * v[1] - k[1] * v[0]});
    if (which.kernel == Kernel::all_three)
        return stokes_mode({Kernel::stokeslet}, k, s) + stokes_mode({Kernel::stresslet}, k, s + 3) +
               stokes_mode({Kernel::rotlet}, k, s + 9);
    // A force dipole and a source of fluid.
    const Vector3d dk(s[0] * k[0] + s[3] * k[1] + s[4] * k[2], s[3] * k[0] + s[1] * k[1] + s[5] * k[2],
                      s[4] * k[0] + s[5] * k[1] + s[2] * k[2]);
    return 2.0 * i * of_force(dk) + i * v.sum() / k2 * Eigen::Vector4cd(k[0], k[1], k[2], 0);
}

/// The Fourier series without k = 0. Its filter leaves a biharmonic flow unchanged away from the sources.
MatrixXd fourier_series(const Case& which, const Layout& points, const MatrixXd& strengths,
                        const Vector3d& cell) {
    constexpr double xi = 17;
    constexpr int modes = 40;
    MatrixXd sums = MatrixXd::Zero(13, points.targets.cols());
    for (int a = 0; a <= modes; ++a)
        for (int b = -modes; b <= modes; ++b)
            for (int c = -modes; c <= modes; ++c) {
                const Vector3d k = 2 * std::numbers::pi * Vector3d(a, b, c).cwiseQuotient(cell);
                const double x = k.squaredNorm() / (4 * xi * xi);
                if (x == 0 || x > 34) continue;
                Eigen::Vector4cd mode = Eigen::Vector4cd::Zero();
                for (Eigen::Index j = 0; j < strengths.cols(); ++j)
                    mode +=
                        std::polar((a > 0 ? 2 : 1) * (1 + x) * std::exp(-x), -k.dot(points.sources.col(j))) *
                        stokes_mode(which, k, &strengths(0, j));
                for (Eigen::Index m = 0; m < sums.cols(); ++m) {
                    const Eigen::Vector4cd wave = std::polar(1.0, k.dot(points.targets.col(m))) * mode;
                    sums.col(m).head<4>() += wave.real();
                    for (int row = 0; row < 3; ++row)
                        sums.col(m).segment<3>(4 + 3 * row) -= wave[row].imag() * k;
                }
            }
    return sums / cell.prod();
}

}  // namespace

TEST_CASE("above a periodic wall every kernel gives its lattice sum", "[lattice]") {
    for (const Case& which : every_kernel(true)) {
        CAPTURE(which.name());
        const MatrixXd strengths = uniform(which.dimension(), 2, 0, 1, 3);  // with a net force and a net flux
        stewald::Options options = options_for(Method::prolate_ewald, 1e-10);
        options.period = {1, 1.25, 0};
        check_outputs(all_outputs(which, few_points(), strengths, options),
                      lattice_sum(which, few_points(), strengths, options.period), 1e-9);
    }
}

TEST_CASE("along one or two axes every kernel gives its lattice sum, where that converges", "[lattice]") {
    for (const bool wall : {true, false}) {
        std::vector<Case> cases = every_kernel(wall);
        cases.push_back({Kernel::regularised, wall, 0.1});
        std::vector<Period> periods = partly_periodic(wall);
        if (wall) periods.push_back({1, 1.25, 0});
        for (const Case& which : cases)
            for (const Period& period : periods) {
                CAPTURE(which.name(), period);
                MatrixXd strengths = uniform(which.dimension(), 2, 0, 1, 3);
                if (!wall && which.kernel != Kernel::stresslet && which.kernel != Kernel::rotlet)
                    strengths.col(1).head(3) = -strengths.col(0).head(3);
                const stewald::Options options = {
                    .tolerance = 1e-10, .method = Method::prolate_ewald, .period = period};
                check_outputs(all_outputs(which, few_points(), strengths, options),
                              lattice_sum(which, few_points(), strengths, period), 1e-9);
            }
    }
}

TEST_CASE("far from a row or a film, a net force drives the documented mean flow", "[lattice]") {
    const Vector3d force(0.3, -0.5, 1);
    for (const Period& period : partly_periodic(false)) {
        CAPTURE(period);
        const Vector3d lengths(period[0], period[1], period[2]);
        const Vector3d periodic = lengths.cwiseSign();
        const Vector3d target =
            7 * (Vector3d::Ones() - periodic).cwiseProduct(Vector3d(1, -1.2, 1.5)) + 0.2 * periodic;
        const Vector3d across = target - target.cwiseProduct(periodic);
        const Vector3d along = force.cwiseProduct(periodic);
        Vector3d expected = -across.norm() * along / (2 * (lengths + Vector3d::Ones() - periodic).prod());
        if (is_row(period)) {
            const double logarithm = std::log(across.norm() / lengths.sum());
            const Vector3d e = across.normalized();
            expected = (-2 * logarithm * along - (logarithm + 0.5) * (force - along) + e.dot(force) * e) /
                       (4 * std::numbers::pi * lengths.sum());
        }
        const auto plan = make_plan({Kernel::stokeslet, false}, {Vector3d::Zero(), target},
                                    {.tolerance = 1e-10, .period = period});
        CHECK(relative_error(plan->apply(force), expected) <= 1e-10);
    }
}

TEST_CASE("along one or two axes a doubled cell with a net force gives the same flow", "[lattice]") {
    const Matrix3Xd points = box(300, 1, 1.25, 0.9);
    for (const Case& which : six_cases())
        for (const Period& period : partly_periodic(which.wall)) {
            CAPTURE(which.name(), period);
            const MatrixXd strengths = random_strengths(which, 300).array() + 0.2;
            stewald::Options options = {.tolerance = 1e-10, .period = period};
            Matrix3Xd u = make_plan(which, {points, {}}, options)->apply(strengths);

            const int axis = period[2] > 0 ? 2 : period[1] > 0 ? 1 : 0;
            Matrix3Xd doubled(3, 600);
            doubled << points, points.colwise() + period[axis] * Vector3d::Unit(axis);
            options.period[axis] *= 2;
            if (is_row(period) && !which.wall && which.kernel == Kernel::stokeslet) {
                // A row's logarithm is that of the distance over the period.
                const Vector3d net = strengths.rowwise().sum();
                u.colwise() += std::log(2) * (net + net[axis] * Vector3d::Unit(axis)) /
                               (4 * std::numbers::pi * period[axis]);
            }
            CHECK(relative_error(make_plan(which, {doubled, {}}, options)->apply(strengths.replicate(1, 2)),
                                 u.replicate(1, 2)) <= 2e-10);
        }
}

TEST_CASE("rows and films keep the promise in long, flat and crowded cells", "[lattice]") {
    const double tolerances[] = {1e-2, 1e-9, 1e-5};
    std::size_t turn = 0;
    for (const char* set :
         {"cube", "slab", "tall_box", "long_box", "lattice", "distant_targets", "wall_targets", "plummer"})
        for (const Case& which : six_cases()) {
            const std::vector<Period> periods = partly_periodic(which.wall);
            const Period& period = periods[++turn / 2 % periods.size()];
            const double tolerance = tolerances[turn % 3];
            CAPTURE(set, which.name(), period, tolerance);
            const bool clustered = set == std::string("plummer");
            const Layout points = layout(set, clustered ? 3000 : 700);
            stewald::Options options = {.tolerance = 1e-11, .period = period};
            for (double& length : options.period) length *= clustered ? 60 : 1;
            const MatrixXd strengths =
                random_strengths(which, points.sources.cols()).array() + (turn % 5 == 0 ? 1 : 0);
            const Promise promise(make_plan(which, points, options)->apply(strengths),
                                  own_squares(which.kernel, points, strengths, options.period));
            options.tolerance = tolerance;
            const EagerPatches eager;
            const auto plan = make_plan(which, points, options);
            CHECK(promise.error_of(by_ewald(*plan, strengths)) <= tolerance);
            if (clustered) CHECK(plan->summary().find("levels") != std::string::npos);
        }
}

TEST_CASE("in a triply periodic cell every kernel gives its Fourier series, which has no mean", "[lattice]") {
    for (const Case& which : every_kernel(false)) {
        CAPTURE(which.name());
        const MatrixXd strengths = uniform(which.dimension(), 2, 0, 1, 3);
        stewald::Options options = options_for(Method::prolate_ewald, 1e-10);
        options.period = {1, 1.25, 0.9};
        MatrixXd expected = fourier_series(which, few_points(), strengths, {1, 1.25, 0.9});
        if (which.kernel == Kernel::rotlet) expected.row(3).setZero();  // and not its rounding
        check_outputs(all_outputs(which, few_points(), strengths, options), expected, 1e-9);
    }
}

TEST_CASE("a cubic lattice of spheres settles as Hasimoto found", "[lattice]") {
    for (const double radius : {0.01, 0.2, 0.4, 0.5}) {
        stewald::Options options = options_for(Method::prolate_ewald, 1e-12);
        options.period = {1, 1, 1};
        const Vector3d force(0.3, -0.5, 1);
        const double pi = std::numbers::pi;
        const double mobility = 1 - 2.8372974794806 * radius + 4 * pi / 3 * std::pow(radius, 3);
        const Matrix3Xd u =
            make_plan({Kernel::rpy, false, radius}, {Vector3d(0.1, 0.7, 0.2), {}}, options)->apply(force);
        CHECK(relative_error(6 * pi * radius * u, mobility * force) <= 1e-12);
    }
}

TEST_CASE("periodic spheres move as in pystokes", "[lattice]") {
    const MatrixXd data = read_data("spheres_triply_periodic", 9);
    stewald::Options options = options_for(Method::prolate_ewald, 1e-11);
    options.period = {1, 1, 1};
    const auto plan = make_plan({Kernel::rpy, false, 0.1}, {data.topRows(3), {}}, options);
    CHECK(relative_error(plan->apply(data.middleRows(3, 3)), data.bottomRows(3)) <= 1e-10);
}
