// Run through mpiexec. Every rank builds the whole problem, keeps a share of it, and compares its own
// velocities with those of a single process.

#include <cstdlib>
#include <limits>
#include <vector>

#include "stewald/matrix_free.hpp"
#include "stewald/mobility.hpp"
#include "stewald/mpi.hpp"
#include "support/catch.hpp"
#include "support/eager_patches.hpp"
#include "support/failing_new.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using stewald::Method;

namespace {

int world(int (*query)(MPI_Comm, int*)) {
    int value = 0;
    query(MPI_COMM_WORLD, &value);
    return value;
}

enum class Sharing { round_robin, all_on_last, lopsided };

/// This rank's columns.
MatrixXd share(const MatrixXd& all, Sharing sharing) {
    const int rank = world(MPI_Comm_rank);
    const int size = world(MPI_Comm_size);
    std::vector<Index> own;
    for (Index i = 0; i < all.cols(); ++i) {
        const Index owner = sharing == Sharing::round_robin   ? i % size
                            : sharing == Sharing::all_on_last ? size - 1
                                                              : i * i * size / (all.cols() * all.cols());
        if (owner == rank) own.push_back(i);
    }
    return all(Eigen::indexing::all, own);
}

double distributed_error(const MatrixXd& own, const MatrixXd& exact, Sharing sharing) {
    double squares = (own - share(exact, sharing)).squaredNorm();
    MPI_Allreduce(MPI_IN_PLACE, &squares, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return std::sqrt(squares) / exact.norm();
}

stewald::Options one_thread(Method method, double tolerance) {
    return {.tolerance = tolerance, .threads = 1, .method = method};
}

Matrix3Xd one_process(const Case& which, const Layout& points, const MatrixXd& strengths) {
    return make_plan(which, points, one_thread(Method::direct, 1e-8))->apply(strengths);
}

template <class K, class Domain>
void check_sum(const Case& which, const char* set, Sharing sharing, const stewald::Options& options,
               const K& kernel = {}) {
    CAPTURE(which.name(), set, options.tolerance, options.period[0], options.cutoff);
    const Layout points = layout(set, 1500);
    const MatrixXd strengths = random_strengths(which, 1500);
    stewald::Options reference =
        one_thread(options.period != Period{} ? Method::prolate_ewald : Method::direct, 1e-11);
    reference.period = options.period;
    const Matrix3Xd exact = make_plan(which, points, reference)->apply(strengths);

    using Plan = stewald::mpi::Plan<K, Domain>;
    const MatrixXd sources = share(points.sources, sharing);
    const Plan plan = points.separate()
                          ? Plan(MPI_COMM_WORLD, sources, share(points.targets, sharing), options, kernel)
                          : Plan(MPI_COMM_WORLD, sources, options, kernel);
    const MatrixXd own = share(strengths, sharing);
    Matrix3Xd u(3, plan.target_count());
    stewald::Timings timings;
    plan.apply_into(u, own, timings);
    CHECK((timings.direct > 0) == (options.method == Method::direct));
    CHECK(distributed_error(u, exact, sharing) <= options.tolerance);
    CHECK(plan.measure_error(own, u) <= options.tolerance);
    CHECK(plan.apply(own) == u);
}

template <class K, class Domain>
void check_kernel(const Case& which, const K& kernel = {}) {
    stewald::Options options = one_thread(Method::prolate_ewald, 1e-9);
    check_sum<K, Domain>(which, "cube", Sharing::round_robin, options, kernel);
    check_sum<K, Domain>(which, "other_targets", Sharing::lopsided, options, kernel);
    options.period = {1, 1.25, which.wall ? 0.0 : 1.0};
    check_sum<K, Domain>(which, "cube", Sharing::all_on_last, options, kernel);
}

using StokesletPlan = stewald::mpi::Plan<stewald::Stokeslet>;

static_assert(!std::is_constructible_v<stewald::MatrixFree, const StokesletPlan&> &&
              !std::is_constructible_v<stewald::MatrixFree, StokesletPlan&>);

}  // namespace

TEST_CASE("every kernel, domain and periodicity meets the tolerance") {
    using stewald::FreeSpace, stewald::HalfSpace, stewald::Rotlet, stewald::Rpy, stewald::Stokeslet,
        stewald::Stresslet;
    check_kernel<Stokeslet, HalfSpace>({Kernel::stokeslet, true});
    check_kernel<Stokeslet, FreeSpace>({Kernel::stokeslet, false});
    check_kernel<Stresslet, HalfSpace>({Kernel::stresslet, true});
    check_kernel<Stresslet, FreeSpace>({Kernel::stresslet, false});
    check_kernel<Rotlet, HalfSpace>({Kernel::rotlet, true});
    check_kernel<Rotlet, FreeSpace>({Kernel::rotlet, false});
    check_kernel<Rpy, HalfSpace>({Kernel::rpy, true, 0.02}, Rpy{0.02});
    check_kernel<stewald::RegularisedStokeslet, HalfSpace>({Kernel::regularised, true, 0.05}, {0.05});
    for (const Period& period :
         {Period{1, 0, 0}, Period{0, 1.25, 0}, Period{0, 0, 1}, Period{1, 0, 1}, Period{0, 1.25, 1}})
        check_sum<Stokeslet, FreeSpace>({Kernel::stokeslet, false}, "cube", Sharing::lopsided,
                                        {.threads = 1, .period = period});
    check_sum<Stokeslet, HalfSpace>({Kernel::stokeslet, true}, "cube", Sharing::lopsided,
                                    {.threads = 1, .period = {1, 0, 0}});
}

TEST_CASE("spheres of different radii, a few of them large, move as on one process") {
    const Matrix3Xd centres = box(1500, 1, 1, 1);
    MatrixXd radii = uniform(1, 1500, 0.01, 0.012, 2);
    radii.leftCols(3) << 0.3, 0.05, 0.2;
    const MatrixXd loads = uniform(6, 1500, -1, 1, 3);
    const auto own = [](const MatrixXd& all) { return share(all, Sharing::lopsided); };
    for (stewald::Options options :
         {one_thread(Method::direct, 1e-8), one_thread(Method::prolate_ewald, 1e-8),
          stewald::Options{.threads = 1, .period = {1, 1, 0}}}) {
        using stewald::ForcesAndTorques;
        const stewald::mpi::Mobility<ForcesAndTorques> shared(MPI_COMM_WORLD, own(centres), own(radii),
                                                              options);
        const MatrixXd motion = shared.apply(own(loads));
        options.tolerance = 1e-10;
        const MatrixXd exact = stewald::Mobility<ForcesAndTorques>(centres, radii, options).apply(loads);
        CHECK(distributed_error(motion.topRows(3), exact.topRows(3), Sharing::lopsided) <= 1e-8);
        CHECK(distributed_error(motion.bottomRows(3), exact.bottomRows(3), Sharing::lopsided) <= 1e-8);
    }
    const bool culprit = world(MPI_Comm_rank) == world(MPI_Comm_size) - 1;
    CHECK_REFUSED(std::invalid_argument, "the radius is -1",
                  stewald::mpi::Mobility<>(MPI_COMM_WORLD, own(centres), culprit ? -1 : 0.01));
}

TEST_CASE("uneven points, thin slabs, long cutoffs, threads and the direct sum") {
    const auto check = [](const char* set, const stewald::Options& options) {
        check_sum<stewald::Stokeslet, stewald::HalfSpace>({}, set, Sharing::lopsided, options);
    };
    for (const char* set : {"dense_core", "level_line", "long_box", "far_from_origin"})
        check(set, one_thread(Method::prolate_ewald, 1e-7));
    check("cube",
          {.tolerance = 1e-3, .threads = 1 + world(MPI_Comm_rank) % 2, .method = Method::prolate_ewald});
    check("slab", {.threads = 1, .period = {1, 1, 0}, .cutoff = 1.3});
    check("other_targets", one_thread(Method::direct, 1e-14));
}

TEST_CASE("patches are shared among the ranks") {
    const EagerPatches eager;
    for (const char* set : {"two_clouds", "plummer", "graded"})
        for (const double period : {0.0, 700.0}) {
            stewald::Options options = one_thread(Method::prolate_ewald, 1e-7);
            options.period = {period, period, 0};
            CAPTURE(set, period);
            Layout points = layout(set, 4000);
            const MatrixXd forces = random_strengths({}, 4000);
            const auto own = [&](const MatrixXd& all) { return share(all, Sharing::lopsided); };
            if (period > 0) points.targets = points.sources.rightCols(3000);
            const StokesletPlan plan =
                points.separate()
                    ? StokesletPlan(MPI_COMM_WORLD, own(points.sources), own(points.targets), options)
                    : StokesletPlan(MPI_COMM_WORLD, own(points.sources), options);
            CHECK(plan.summary().find("levels") != std::string::npos);
            options.tolerance = 1e-10;
            const Matrix3Xd exact =
                period > 0 ? make_plan({}, points, options)->apply(forces) : one_process({}, points, forces);
            CHECK(distributed_error(plan.apply(own(forces)), exact, Sharing::lopsided) <= 1e-7);
        }
}

TEST_CASE("turned grids are shared among the ranks") {
    const EagerPatches eager;
    const Layout points = layout("diagonal", 4000);
    const MatrixXd forces = random_strengths({}, 4000);
    const auto own = [&](const MatrixXd& all) { return share(all, Sharing::lopsided); };
    const StokesletPlan plan(MPI_COMM_WORLD, own(points.sources), one_thread(Method::prolate_ewald, 1e-7));
    CHECK(plan.summary().find("turned") != std::string::npos);
    CHECK(distributed_error(plan.apply(own(forces)), one_process({}, points, forces), Sharing::lopsided) <=
          1e-7);
}

TEST_CASE("the ranks keep their patches over small moves, and freeze the same operator") {
    const EagerPatches eager;
    Layout points = layout("two_clouds", 4000);
    const auto own = [&](const MatrixXd& all) { return share(all, Sharing::lopsided); };
    StokesletPlan plan(MPI_COMM_WORLD, own(points.sources), one_thread(Method::prolate_ewald, 1e-7));
    const MatrixXd gravity = aligned_strengths({}, 4000, 2);
    for (const double step : {1e-4, 0.2, 0.005}) {
        const double cutoff = plan.parameters().cutoff;
        points.sources += uniform(3, 4000, -step, step, 4);
        plan.set_points(own(points.sources));
        CHECK((plan.parameters().cutoff == cutoff || step > 0.1));
        const MatrixXd u = plan.linear_operator(own(gravity)).apply(own(gravity));
        CHECK(distributed_error(u, one_process({}, points, gravity), Sharing::lopsided) <= 1e-7);
    }
}

TEST_CASE("fields, set_points, repeated sums and the smallest sets") {
    const Layout points = layout("cube", 1500);
    const MatrixXd forces = random_strengths({}, 1500);
    const auto own = [](const MatrixXd& all) { return share(all, Sharing::round_robin); };
    stewald::Options options = one_thread(Method::direct, 1e-8);
    options.derivatives = true;
    const stewald::Fields exact = make_plan({}, points, options)->fields(forces);
    options.method = Method::prolate_ewald;
    StokesletPlan plan(MPI_COMM_WORLD, own(points.sources.rowwise().reverse()), options);
    plan.set_points(own(points.sources));
    const stewald::Fields fields = plan.fields(own(forces));
    CHECK(distributed_error(fields.pressure, exact.pressure, Sharing::round_robin) <= 1e-8);
    CHECK(distributed_error(fields.gradient, exact.gradient, Sharing::round_robin) <= 1e-8);

    const Layout two = layout("cube", 2);
    plan.set_points(own(two.sources));
    CHECK(distributed_error(plan.apply(own(two.sources)), one_process({}, two, two.sources),
                            Sharing::round_robin) <= 1e-8);
    plan.set_points(Matrix3Xd(3, 0));
    CHECK(plan.apply(Matrix3Xd(3, 0)).cols() == 0);

    const Layout distant = layout("distant_targets", 3000);
    const MatrixXd aligned = aligned_strengths({}, 3000, 2);
    int repeats = 0;
    for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7}) {
        const StokesletPlan cancelling(MPI_COMM_WORLD, own(distant.sources), own(distant.targets),
                                       one_thread(Method::prolate_ewald, tolerance));
        Matrix3Xd u(3, cancelling.target_count());
        stewald::Timings timings;
        cancelling.apply_into(u, own(aligned), timings);
        repeats += timings.repeats;
        CHECK(timings.direct == 0);
        CHECK(cancelling.measure_error(own(aligned), u) <= tolerance);
    }
    CHECK(repeats > 0);
}

TEST_CASE("bad input on one rank throws on all, and the plan stays usable") {
    const int last = world(MPI_Comm_size) - 1;
    const bool culprit = world(MPI_Comm_rank) == last;
    const std::string where = " (on rank " + std::to_string(last) + ")";
    const Matrix3Xd points = box(200, 1, 1, 1, world(MPI_Comm_rank));
    const auto spoiled = [&](double value) {
        Matrix3Xd copy = points;
        if (culprit) copy(2, 17) = value;
        return copy;
    };
    const stewald::Options options = one_thread(Method::prolate_ewald, 1e-5);
    StokesletPlan plan(MPI_COMM_WORLD, points, options);
    const Matrix3Xd expected = plan.apply(points);
    using Error = std::invalid_argument;
    CHECK_REFUSED(Error, "sources(2, 17) is -1, below the wall at x3 = 0" + where,
                  plan.set_points(spoiled(-1)));
    CHECK_REFUSED(Error, "strengths(2, 17) is nan, not a finite number" + where,
                  plan.apply(spoiled(std::numeric_limits<double>::quiet_NaN())));
    CHECK_REFUSED(Error, "must be 3 x 200" + where, plan.apply(points.leftCols(culprit ? 5 : 200)));
    CHECK_REFUSED(Error, "out of reach" + where,
                  StokesletPlan(MPI_COMM_WORLD, points, {.tolerance = culprit ? 2 : 0.1}));
    CHECK_REFUSED(std::length_error, "bytes",
                  StokesletPlan(MPI_COMM_WORLD, points, {.max_memory_bytes = culprit ? 100U : 0U}));
    CHECK_REFUSED(Error, "supports",
                  StokesletPlan(MPI_COMM_WORLD, points, {.method = Method::gaussian_ewald}));
    CHECK_REFUSED(std::length_error, "more than MPI can count",
                  stewald::detail::Communicator::as_count(Index{1} << 31));
    if (last > 0) {
        CHECK_REFUSED(Error, "differ in options.viscosity",
                      StokesletPlan(MPI_COMM_WORLD, points, {.viscosity = culprit ? 2.0 : 1.0}));
        CHECK_REFUSED(Error, "every rank gives targets",
                      culprit ? plan.set_points(points, points) : plan.set_points(points));
    }
    CHECK(plan.apply(points) == expected);
}

TEST_CASE("memory that runs out on one rank, at any allocation, throws on all") {
    const bool culprit = world(MPI_Comm_rank) == world(MPI_Comm_size) - 1;
    const Matrix3Xd points = box(20, 1, 1, 1, world(MPI_Comm_rank));
    const Matrix3Xd forces = aligned_strengths({}, 20, 2);
    // Fails the first allocation, then later and later ones, until the call has too few.
    const auto failures_of = [&](const auto& call) {
        for (long failures = 0, before = 0;; ++failures, before += 1 + before / 24) {
            allocations_before_failure = culprit ? before : -1;
            const std::string message = message_of<std::length_error>(call);
            allocations_before_failure = -1;
            if (message == "no exception") return failures;
            CHECK(message.find("out of memory (on rank") != std::string::npos);
        }
    };
    for (const double period : {0.0, 1.0}) {
        stewald::Options options = one_thread(Method::prolate_ewald, 1e-3);
        options.period = {period, period, 0};
        std::optional<StokesletPlan> plan;
        CHECK(failures_of([&] { plan.emplace(MPI_COMM_WORLD, points, options); }) > 50);
        CHECK(failures_of([&] { plan->set_points(points); }) > 50);
        Matrix3Xd u;
        double error = 1;
        CHECK(failures_of([&] { u = plan->apply(forces); }) > 10);
        CHECK(failures_of([&] { error = plan->measure_error(forces, u); }) > 10);
        CHECK(failures_of([&] { plan->linear_operator(forces).apply_into(u, forces); }) > 10);
        CHECK(error <= options.tolerance);
    }
}

TEST_CASE("an intercommunicator is refused, and so is a distributed plan in MatrixFree") {
    const int rank = world(MPI_Comm_rank);
    if (world(MPI_Comm_size) == 1) return;
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Comm between = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);
    MPI_Intercomm_create(half, 0, MPI_COMM_WORLD, 1 - rank % 2, 0, &between);
    CHECK_REFUSED(std::invalid_argument, "intercommunicator", StokesletPlan(between, box(5, 1, 1, 1)));
    MPI_Comm_free(&between);
    MPI_Comm_free(&half);

    const StokesletPlan plan(MPI_COMM_WORLD, box(5, 1, 1, 1, rank));
    const stewald::Plan<stewald::Stokeslet>& base = plan;
    CHECK_REFUSED(std::invalid_argument, "dot products are local", stewald::MatrixFree(base));
}

int main(int argc, char** argv) {
    int provided = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    const int status = harness::run_tests(argc, argv);
    const Matrix3Xd points = box(5, 1, 1, 1, world(MPI_Comm_rank));
    const StokesletPlan outliving(MPI_COMM_WORLD, points);
    MPI_Finalize();
    for (const std::string& message :
         {message_of<std::logic_error>([&] { (void)outliving.apply(points); }),
          message_of<std::invalid_argument>([&] { StokesletPlan(MPI_COMM_WORLD, points); })})
        if (message.find("after MPI_Finalize") == std::string::npos) return EXIT_FAILURE;
    return status;
}
