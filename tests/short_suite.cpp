// A short run through every stage, for builds with other compilers, instruction sets, sanitisers and limits.
// It needs nothing but the library, and its reference is the formulas written out.

#include <cstdio>
#include <cstdlib>
#include <numbers>
#include <stewald/stewald.hpp>
#include <string>

namespace {

using Eigen::Matrix3Xd;
using Eigen::Vector3d;
using stewald::Method;
using Plan = stewald::Plan<stewald::Stokeslet>;

int passed = 0;
int failed = 0;

void check(const char* name, double error, double tolerance) {
    std::printf("%-28s %.1e (at most %.0e)\n", name, error, tolerance);
    ++(error <= tolerance ? passed : failed);
}

Vector3d stokeslet(const Vector3d& r, const Vector3d& f) {
    return r.isZero(0) ? r : Vector3d(f / r.norm() + r * r.dot(f) / std::pow(r.norm(), 3));
}

Matrix3Xd blake(const Matrix3Xd& sources, const Matrix3Xd& targets, const Matrix3Xd& forces) {
    const Vector3d mirror(1, 1, -1);
    Matrix3Xd u = Matrix3Xd::Zero(3, targets.cols());
    for (Eigen::Index i = 0; i < targets.cols(); ++i)
        for (Eigen::Index j = 0; j < sources.cols(); ++j) {
            const Vector3d r = targets.col(i) - sources.col(j).cwiseProduct(mirror);
            const Vector3d f = forces.col(j).cwiseProduct(mirror);
            const double y3 = sources(2, j);
            const double cube = std::pow(r.norm(), 3);
            const double phi = 2 * (f[2] / r.norm() + y3 * r.dot(f) / cube);
            const Vector3d slope = 2 * (y3 * f - (f[2] + 3 * y3 * r.dot(f) / r.squaredNorm()) * r) / cube;
            u.col(i) += stokeslet(targets.col(i) - sources.col(j), forces.col(j)) - stokeslet(r, f) -
                        targets(2, i) * slope;
            u(2, i) += phi;
        }
    return u / (8 * std::numbers::pi);
}

double relative_error(const Eigen::MatrixXd& u, const Eigen::MatrixXd& exact) {
    return (u - exact).norm() / exact.norm();
}

Matrix3Xd cube(Eigen::Index count) { return (Matrix3Xd::Random(3, count).array() + 1) / 2; }

void check_every_stage() {
    const Matrix3Xd points = cube(701);
    const Matrix3Xd targets = cube(203);
    const Matrix3Xd forces = Matrix3Xd::Random(3, points.cols());
    const Matrix3Xd exact = blake(points, points, forces);
    check("direct", relative_error(Plan(points, {.method = Method::direct}).apply(forces), exact), 1e-14);
    check("gaussian",
          relative_error(Plan(points, {.tolerance = 1e-4, .method = Method::gaussian_ewald}).apply(forces),
                         exact),
          1e-4);
    for (const double tolerance : {1e-2, 1e-7, 1e-12}) {
        Plan plan(points, {.tolerance = tolerance, .threads = 3, .method = Method::prolate_ewald});
        // The parts are not checked and summed again, so they show the Ewald path as it is.
        check("prolate", relative_error(plan.apply_near(forces) + plan.apply_far(forces), exact), tolerance);
        plan.set_points(points, targets);
        check("prolate, other targets", relative_error(plan.apply(forces), blake(points, targets, forces)),
              tolerance);
    }
    const stewald::Fields fields =
        Plan(points, {.method = Method::prolate_ewald, .derivatives = true}).fields(forces);
    const stewald::Fields direct =
        Plan(points, {.method = Method::direct, .derivatives = true}).fields(forces);
    check("pressure", relative_error(fields.pressure, direct.pressure), 1e-8);
    check("gradient", relative_error(fields.gradient, direct.gradient), 1e-8);
    const Plan periodic(targets, {.tolerance = 1e-6, .period = {1, 0.3, 0}});
    check("periodic", periodic.measure_error(forces.leftCols(203), periodic.apply(forces.leftCols(203))),
          1e-6);
}

/// For a run under an address-space limit that the fastest grid would break.
void check_under_memory_cap() {
    const Matrix3Xd points = cube(300000);
    const Plan plan(points);
    std::printf("%s", plan.summary().c_str());
    check("under a memory cap", plan.measure_error(points, plan.apply(points)), 1e-8);
    ++(plan.parameters().method == Method::prolate_ewald ? passed : failed);
}

}  // namespace

int main(int argc, char** argv) {
    if (argc > 1 && argv[1] == std::string("memory-cap"))
        check_under_memory_cap();
    else
        check_every_stage();
    std::printf("%d SIMD lanes\n%d passed, %d failed\n", stewald::detail::lanes, passed, failed);
    return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
