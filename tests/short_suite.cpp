// A short run through every stage, for builds with other compilers, instruction sets, sanitisers and limits.
// It needs nothing but the library, and its reference is the formulas written out.

#include <cfenv>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <numbers>
#include <stewald/matrix_free.hpp>
#include <stewald/mobility.hpp>
#include <stewald/stewald.hpp>
#include <string>
#if defined(WITH_BODIES)
#include <stewald/bodies.hpp>
#endif
#if defined(WITH_MPI)
#include <stewald/mpi.hpp>
#endif

#include "support/eager_patches.hpp"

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

void check_that(const char* name, bool holds) { check(name, holds ? 0 : 1, 0); }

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
    // Lengths beyond the range of floats make the narrowest windows run in double precision.
    for (const double tolerance : {1e-1, 1e-2}) {
        const Plan plan(1e-12 * points, {.tolerance = tolerance, .method = Method::prolate_ewald});
        check("narrow window",
              relative_error(1e-12 * (plan.apply_near(forces) + plan.apply_far(forces)), exact), tolerance);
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

/// Two crowds and a few loose points, in that order.
Matrix3Xd clustered_points() {
    Matrix3Xd points = cube(1700);
    points.leftCols(1600) *= 0.02;
    points.leftCols(800).array() += 0.5;
    return points;
}

/// `make` gives the plan for the columns that `own` picks.
template <class Make, class Own>
void check_patches(const Make& make, const Own& own) {
    const harness::EagerPatches eager;
    Matrix3Xd points = clustered_points();
    const Matrix3Xd gravity = Vector3d(0, 0, -1).replicate(1, points.cols());
    auto plan = make(own(points), {.tolerance = 1e-5, .threads = 2, .method = Method::prolate_ewald});
    check_that("has patches", plan.summary().find("levels") != std::string::npos);
    check("patches", plan.measure_error(own(gravity), plan.apply(own(gravity))), 1e-5);
    points += 1e-6 * cube(points.cols());
    plan.set_points(own(points));
    const Matrix3Xd exact = Plan(points, {.method = Method::direct}).apply(gravity);
    check("their operator after a move",
          relative_error(plan.linear_operator(own(gravity)).apply(own(gravity)), own(exact)), 1e-5);
}

// Only some builds take the time to compile these.
#if defined(WITH_BODIES)
void check_bodies() {
    using Bodies = stewald::RigidBodies<>;
    const Eigen::MatrixXd up = Eigen::VectorXd::Unit(6, 2);
    const Bodies sphere(stewald::Shape::sphere(1, 65), Vector3d(0, 0, 2),
                        Eigen::Vector4d(0.5, 0.5, 0.5, 0.5));
    check("Brenner's drag", std::abs(sphere.loads(up)(2, 0) / (6 * std::numbers::pi * 2.12553557) - 1), 1e-5);
    for (const stewald::Contacts contacts : {stewald::Contacts::lubrication, stewald::Contacts::resolved}) {
        const Bodies low(stewald::Shape::sphere(1, 1), Vector3d(0, 0, 1.01), {}, {.contacts = contacts});
        check("the drag in a gap", std::abs(low.loads(up)(2, 0) / (6 * std::numbers::pi * 101.896172) - 1),
              1e-4);
    }
    const auto moved = [](Method method) {
        Bodies bodies({stewald::Shape::ellipsoid({1, 0.7, 0.7}, 9),
                       stewald::Shape::blobs(Eigen::Matrix3d::Identity(), 0.4), stewald::Shape::sphere(1, 1)},
                      Eigen::Matrix3d{{0, 3, 0}, {0, 0, 3}, {2, 2, 2}}, {},
                      {.tolerance = 1e-4, .method = method});
        bodies.step(Eigen::MatrixXd::Ones(6, 3), 0.01, 1, 1);
        return bodies
            .solve({.slip = [](Eigen::Index /*body*/, const Vector3d& p) { return Vector3d(p[1], 0, 0); }})
            .flow(Eigen::Matrix3d::Identity() + Eigen::Matrix3d::Ones());
    };
    check("a step of bodies", relative_error(moved(Method::prolate_ewald), moved(Method::direct)), 1e-3);
}
#else
void check_bodies() {}
#endif

#if defined(WITH_SLIT)
void check_slit() {
    using InSlit = stewald::Plan<stewald::Stokeslet, stewald::Slit>;
    const Vector3d u =
        InSlit(Vector3d(0, 0, 0.4), Vector3d(0.5, 0, 0.7), {.height = 1}).apply(Vector3d(1, 0, 0));
    check("Liron and Mochon's value", (u - Vector3d(0.04319769697, 0, 0.01537106863)).norm(), 1e-10);
    const Matrix3Xd points = Vector3d(7, 5, 1).asDiagonal() * cube(150);
    const Matrix3Xd forces = Matrix3Xd::Random(3, 150);
    for (const double period : {0.0, 7.0}) {
        const auto sum = [&](double cutoff) {
            return InSlit(points, {.tolerance = 1e-5,
                                   .method = Method::prolate_ewald,
                                   .period = {period, period, 0},
                                   .cutoff = cutoff,
                                   .height = 1})
                .apply(forces);
        };
        for (const double cutoff : {2.0, 6.0})
            check("designs in a slit", relative_error(sum(0.7), sum(cutoff)), 2e-5);
    }
}
#else
void check_slit() {}
#endif

#if defined(WITH_SPHERES)
void check_spheres() {
    using Spheres = stewald::Mobility<stewald::ForcesAndTorques>;
    const Matrix3Xd centres = 20 * cube(61);
    Eigen::VectorXd radii = 1 + 0.1 * Eigen::ArrayXd::Random(61);
    radii[0] = 8;
    const Eigen::MatrixXd loads = Eigen::MatrixXd::Random(6, 61);
    const Spheres direct(centres, radii, {.method = Method::direct});
    const Spheres fast(centres, radii, {.tolerance = 1e-6, .method = Method::prolate_ewald});
    check("spheres", relative_error(fast.apply(loads).reshaped(), direct.matrix() * loads.reshaped()), 1e-6);
    const Eigen::MatrixXd kick = fast.random_motion(1);
    check("random motion", relative_error(kick, direct.random_motion(1)), 1e-5);
    check("several sides", relative_error(fast.apply(std::vector{loads, kick})[1], direct.apply(kick)), 2e-6);
    const Spheres cell(centres, 1.0, {.tolerance = 1e-3, .period = {20, 20, 0}});
    check("a periodic matrix", relative_error(cell.matrix() * loads.reshaped(), cell.apply(loads).reshaped()),
          2e-3);
    // A root takes up to hundreds of applies, which are very slow under the sanitisers.
#if defined(__SANITIZE_ADDRESS__)
    constexpr Eigen::Index some = 4;
#else
    constexpr Eigen::Index some = 61;
#endif
    const auto root_error = [&](double unit, const Eigen::VectorXd& sizes, double tolerance) {
        const Spheres few(unit * centres.leftCols(some), unit * sizes.head(some),
                          {.tolerance = tolerance, .method = Method::direct});
        return relative_error(few.sqrt_apply(few.sqrt_apply(loads.leftCols(some))),
                              few.apply(loads.leftCols(some)));
    };
    check("their root", root_error(1, radii, 1e-8), 1e-7);
    check("that of equal ones", root_error(1, Eigen::VectorXd::Ones(61), 1e-8), 1e-7);
    check("that in metres", root_error(1e-6, radii, 1e-3), 2e-3);
    check("their drift", relative_error(fast.divergence(loads), direct.divergence(loads)), 1e-2);
    const Spheres row(centres, radii, {.tolerance = 1e-5, .period = {20, 0, 0}});
    check("a row of them", row.measure_error(loads, row.apply(loads)), 1e-5);
    check("their flow", relative_error(fast.flow(2 * centres, loads), direct.flow(2 * centres, loads)), 1e-6);
    const Vector3d centre(0, 0, 2);
    const Spheres many(centre.replicate(1, 3000), 1.0, {.tolerance = 1e-3});
    check("one centre",
          relative_error(many.flow(3 * centre, loads.col(0).replicate(1, 3000)),
                         Spheres(centre, 1.0).flow(3 * centre, 3000 * loads.col(0))),
          1e-3);
}
#else
void check_spheres() {}
#endif

#if defined(WITH_MPI)
/// Every rank draws the same numbers, and keeps its share of them.
void check_ranks() {
    int provided = 0;
    int rank = 0;
    int size = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    using Shared = stewald::mpi::Plan<stewald::Stokeslet>;
    const auto own = [&](const Matrix3Xd& all) {
        return Matrix3Xd(all(Eigen::indexing::all, Eigen::seq(rank, Eigen::indexing::last, size)));
    };
    check_patches([](const Matrix3Xd& x,
                     const stewald::Options& options) { return Shared(MPI_COMM_WORLD, x, options); },
                  own);
    const Matrix3Xd points = cube(300);
    for (const stewald::Options& options : {stewald::Options{.method = Method::direct},
                                            stewald::Options{.tolerance = 1e-6, .period = {1, 1, 0}}})
        check("ranks",
              relative_error(Shared(MPI_COMM_WORLD, own(points), options).apply(own(points)),
                             own(Plan(points, options).apply(points))),
              2 * options.tolerance);
    MPI_Finalize();
}
#else
void check_ranks() { check_that("built with MPI", false); }
#endif

/// Whatever order Eigen stores matrices in.
void check_layouts() {
    const Matrix3Xd points = cube(40);
    const Matrix3Xd forces = Matrix3Xd::Random(3, 40);
    const Matrix3Xd exact = blake(points, points, forces);
    const Plan plan(points, {.derivatives = true});
    Eigen::MatrixXd table = Eigen::MatrixXd::Zero(8, 45);
    table.block(4, 2, 3, 40) = forces;
    plan.apply_into(table.block(1, 5, 3, 40), table.block(4, 2, 3, 40));
    check("blocks", relative_error(table.block(1, 5, 3, 40), exact), 1e-14);
    check("operator", relative_error(stewald::MatrixFree(plan) * forces.reshaped(), exact.reshaped()), 1e-14);
    const Vector3d force = forces.col(0);
    check("one source",
          relative_error(Plan(points.col(0), points).apply(force), blake(points.col(0), points, force)),
          1e-13);

    const stewald::Fields fields = plan.fields(forces);
    const stewald::Fields alone = Plan(points, points.col(7), {.derivatives = true}).fields(forces);
    check("fields", relative_error(fields.gradient.col(7), alone.gradient), 1e-14);
    check("traction",
          relative_error(stewald::traction(fields, forces, 1).col(7),
                         stewald::traction(alone, forces.col(7), 1)),
          1e-14);
}

/// Also where the compiler is told that there are no such numbers.
void check_refusals() {
    for (const std::uint64_t pattern : {0x7ff8000000000000U, 0x7ff0000000000000U}) {
        const auto refuses = [&](double& spoiled, const auto& call) {
            const double good = spoiled;
            const volatile std::uint64_t unknown = pattern;
            const std::uint64_t bits = unknown;
            std::memcpy(&spoiled, &bits, sizeof bits);
            bool refused = false;
            try {
                call();
            } catch (const std::invalid_argument& error) {
                refused = std::strstr(error.what(), "finite") != nullptr;
            }
            spoiled = good;
            return refused;
        };
        Matrix3Xd points = cube(10);
        Matrix3Xd forces = cube(10);
        stewald::Options options;
        const auto sum = [&] { (void)Plan(points, options).apply(forces); };
        check_that("refuses what is not finite",
                   refuses(points(1, 3), sum) && refuses(forces(2, 9), sum) &&
                       refuses(options.tolerance, sum) && refuses(options.viscosity, sum) &&
                       refuses(options.cutoff, sum) && refuses(options.period[1], sum));
    }
}

/// Must run first, while the process has one thread.
void check_few_points_start_no_threads() {
    if (!std::filesystem::exists("/proc/self/task")) return;
    const auto threads = [] {
        return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
    };
    const auto before = threads();
    for (const Eigen::Index count : {2, 200})
        for (const double period : {0.0, 1.0}) {
            const Matrix3Xd points = cube(count);
            (void)Plan(points, {.threads = 4, .period = {period, period, 0}}).apply(points);
        }
    check_that("few points start no threads", threads() == before);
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
    const std::string mode = argc > 1 ? argv[1] : "";
    if (mode == "memory-cap") {
        check_under_memory_cap();
    } else if (mode == "ranks") {
        check_ranks();
    } else {
#if defined(__GLIBC__)
        if (mode == "traps") feenableexcept(FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW);
#endif
        check_few_points_start_no_threads();
        check_every_stage();
        check_patches([](const Matrix3Xd& x, const stewald::Options& options) { return Plan(x, options); },
                      [](const Matrix3Xd& all) { return all; });
        check_layouts();
        check_spheres();
        check_bodies();
        check_slit();
        check_refusals();
#if defined(__GLIBC__)
        if (mode == "traps")
            check_that("traps stay on", fegetexcept() == (FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW));
#endif
    }
    std::printf("%d SIMD lanes\n%d passed, %d failed\n", stewald::detail::lanes, passed, failed);
    return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
