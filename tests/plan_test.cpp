// The public interface itself: its spellings, bad input, and the smallest cases.

#include <Eigen/IterativeLinearSolvers>
#include <atomic>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <numbers>
#include <unsupported/Eigen/IterativeSolvers>
#include <vector>

#include "stewald/matrix_free.hpp"
#include "stewald/mobility.hpp"
#include "stewald/stewald.hpp"
#include "support/catch.hpp"
#include "support/promise.hpp"

using namespace harness;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using stewald::Method;
using StokesletPlan = stewald::Plan<stewald::Stokeslet>;

static_assert(stewald::Kernel<stewald::Stokeslet> && stewald::Kernel<stewald::Rpy> && !stewald::Kernel<int>);
static_assert(std::is_nothrow_move_constructible_v<StokesletPlan> &&
              std::is_nothrow_move_assignable_v<StokesletPlan>);

namespace {
std::atomic<std::size_t> aligned_bytes = 0;  ///< allocated so far
std::atomic<std::size_t> living_bytes = 0;
std::atomic<std::size_t> peak_bytes = 0;
}  // namespace

// The library's arrays all come from here. Each follows its size.
void* operator new(std::size_t bytes, std::align_val_t alignment) {
    const auto unit = static_cast<std::size_t>(alignment);
    auto* memory = static_cast<char*>(std::aligned_alloc(unit, (bytes / unit + 2) * unit));
    if (memory == nullptr) throw std::bad_alloc();
    std::memcpy(memory, &bytes, sizeof bytes);
    aligned_bytes += bytes;
    peak_bytes = std::max(living_bytes += bytes, peak_bytes.load());
    return memory + unit;
}

[[gnu::noinline]] void operator delete(void* given, std::align_val_t alignment) noexcept {
    if (given == nullptr) return;
    char* memory = static_cast<char*>(given) - static_cast<std::size_t>(alignment);
    std::size_t bytes = 0;
    std::memcpy(&bytes, memory, sizeof bytes);
    living_bytes -= bytes;
    std::free(memory);
}

namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr Method every_method[] = {Method::automatic, Method::direct, Method::prolate_ewald,
                                   Method::gaussian_ewald};

MatrixXd with_entry(MatrixXd matrix, int row, int column, double value) {
    matrix(row, column) = value;
    return matrix;
}

}  // namespace

TEST_CASE("a caller's own arrays go in and out through maps and blocks", "[plan]") {
    const MatrixXd table = uniform(7, 500, 0, 1, 1);
    const Matrix3Xd points = table.topRows(3);
    const Matrix3Xd forces = table.bottomRows(3);
    const Matrix3Xd expected =
        stewald::evaluate<stewald::Stokeslet>(points, forces, {.method = Method::prolate_ewald});

    const StokesletPlan plan(table.topRows(3), {.method = Method::prolate_ewald});
    std::vector<double> raw(1500);
    plan.apply_into(Eigen::Map<Matrix3Xd>(raw.data(), 3, 500), table.bottomRows(3));
    CHECK(Eigen::Map<Matrix3Xd>(raw.data(), 3, 500) == expected);
    MatrixXd wide = MatrixXd::Zero(5, 500);
    plan.apply_into(wide.middleRows(1, 3), MatrixXd(forces.transpose()).transpose());
    CHECK(wide.middleRows(1, 3) == expected);
    CHECK(wide.row(0).isZero(0));

    Matrix3Xd in_place = forces;
    plan.apply_into(in_place, in_place);
    CHECK(in_place == expected);

    const std::vector<Matrix3Xd> several = plan.apply(std::vector<Matrix3Xd>{forces, 2 * forces});
    CHECK((several.size() == 2 && several[0] == expected && several[1] == 2 * expected));
    CHECK(relative_error(stewald::evaluate<stewald::Stokeslet>(points, points.leftCols(9), forces),
                         expected.leftCols(9)) <= 1e-8);
}

TEST_CASE("a plan copies its points and can be moved", "[plan]") {
    Matrix3Xd points = box(300, 1, 1, 1);
    const MatrixXd forces = random_strengths({}, 300);
    StokesletPlan first(points, {.method = Method::prolate_ewald});
    const Matrix3Xd expected = first.apply(forces);
    points.setZero();
    const StokesletPlan second = std::move(first);
    CHECK(second.apply(forces) == expected);
    for (const char* word : {"prolate_ewald", "cutoff", "window width", "MB"})
        CHECK(second.summary().find(word) != std::string::npos);
}

// NOLINTBEGIN(bugprone-use-after-move)
TEST_CASE("every member of an object that has been moved from throws", "[plan]") {
    const Matrix3Xd x = box(5, 1, 1, 1);
    Matrix3Xd u = x;
    stewald::Timings timings;
    const auto refused = [](const auto&... calls) {
        for (const std::string& message : {message_of<std::logic_error>(calls)...})
            CHECK(message.find("moved from") != std::string::npos);
    };
    const auto shared_members = [&](auto& sum) {
        refused([&] { sum.set_points(x); }, [&] { (void)sum.apply(x); }, [&] { sum.apply_into(u, x); },
                [&] { sum.apply_into(u, x, timings); }, [&] { (void)sum.measure_error(x, x); },
                [&] { (void)sum.linear_operator(); }, [&] { (void)sum.linear_operator(x); },
                [&] { (void)stewald::MatrixFree(sum); }, [&] { (void)sum.parameters(); },
                [&] { (void)sum.summary(); });
    };

    StokesletPlan plan(x, {.derivatives = true});
    stewald::MatrixFree product(plan);
    const stewald::MatrixFree other_product = std::move(product);
    stewald::LinearOperator frozen = plan.linear_operator();
    const stewald::LinearOperator other_frozen = std::move(frozen);
    refused([&] { (void)frozen.apply(x); }, [&] { frozen.apply_into(u, x); },
            [&] { (void)(frozen * x.reshaped()); }, [&] { (void)frozen.rows(); },
            [&] { (void)frozen.cols(); });
    StokesletPlan other_plan = std::move(plan);
    shared_members(plan);
    refused([&] { plan.set_points(x, x); }, [&] { (void)plan.apply(std::vector<Matrix3Xd>{}); },
            [&] { (void)plan.apply_near(x); }, [&] { (void)plan.apply_far(x); },
            [&] { (void)plan.fields(x); }, [&] { (void)plan.source_count(); },
            [&] { (void)plan.target_count(); }, [&] { (void)stewald::matrix(plan); },
            [&] { (void)(product * x.reshaped()); });

    stewald::Mobility<> spheres(x, 0.1);
    stewald::Mobility<> other_spheres = std::move(spheres);
    shared_members(spheres);
    refused([&] { spheres.set_points(x, 0.2); }, [&] { (void)spheres.size(); },
            [&] { (void)spheres.sqrt_apply(x); }, [&] { (void)spheres.divergence(x); },
            [&] { (void)spheres.matrix(); }, [&] { (void)spheres.flow(x, x); });

    plan = std::move(other_plan);
    spheres = std::move(other_spheres);
    CHECK(plan.apply(x) == StokesletPlan(x).apply(x));
    CHECK(spheres.flow(x, x) == stewald::Mobility<>(x, 0.1).flow(x, x));
}
// NOLINTEND(bugprone-use-after-move)

TEST_CASE("every call keeps to the memory limit", "[plan]") {
    const Matrix3Xd points = box(20000, 1, 1, 1);
    const Matrix3Xd loads = random_strengths({}, 20000);
    for (const double period : {0.0, 1.0})
        for (const std::size_t limit : {20'000'000, 30'000'000}) {
            CAPTURE(period, limit);
            const std::size_t before = peak_bytes = living_bytes.load();
            const stewald::Mobility<> spheres(
                points, 0.001,
                {.tolerance = 1e-6, .threads = 2, .max_memory_bytes = limit, .period = {period, period, 0}});
            const Matrix3Xd motion = spheres.apply(loads);
            CHECK(peak_bytes - before <= limit);
            CHECK(spheres.measure_error(loads, motion) <= 1e-6);
            CHECK(peak_bytes - before <= limit);
            CHECK(relative_error(spheres.linear_operator().apply(loads), motion) <= 1e-6);
            (void)spheres.apply(aligned_strengths({}, 20000, 2));
            CHECK(peak_bytes - before <= limit);
            // Without a direct sum to turn to, the flow does not fit beside the spheres' own sum.
            const bool fits = period == 0 || limit > 20'000'000;
            const auto flow = [&] { (void)spheres.flow(points.leftCols(5000), loads); };
            CHECK((message_of<std::length_error>(flow) == "no exception") == fits);
            CHECK(peak_bytes - before <= limit);
        }
}

TEST_CASE("a repeated apply reuses its workspace", "[plan]") {
    const Matrix3Xd points = box(10000, 1, 1, 1);
    const StokesletPlan plan(points, {.threads = 2, .method = Method::prolate_ewald});
    Matrix3Xd u(3, 10000);
    aligned_bytes = 0;
    plan.apply_into(u, points);
    CHECK(aligned_bytes.exchange(0) > 1000000);
    plan.apply_into(u, points);
    CHECK(aligned_bytes < 10000);
}

TEST_CASE("none, one or two points just work", "[plan]") {
    const Matrix3Xd none(3, 0);
    const Matrix3Xd two = box(2, 1, 1, 1);
    const Eigen::Vector3d force(1, 2, -1);
    for (const Method method : every_method) {
        const stewald::Options options = options_for(method);
        CHECK(StokesletPlan(none, options).apply(none).cols() == 0);
        CHECK(StokesletPlan(two, none, options).apply(two).cols() == 0);
        CHECK(StokesletPlan(two, none, options).measure_error(two, none) == 0);
        CHECK(StokesletPlan(none, two, options).apply(none) == Matrix3Xd::Zero(3, 2));
        CHECK(StokesletPlan(none, two, options).measure_error(none, Matrix3Xd::Zero(3, 2)) == 0);
        // A point at height 2 feels its own image alone.
        const Eigen::Vector3d of_image =
            -Eigen::Vector3d(3, 3, 6).cwiseProduct(force) / (64 * std::numbers::pi);
        CHECK(relative_error(StokesletPlan(Eigen::Vector3d(5, 1, 2), options).apply(force), of_image) <=
              1e-8);
        CHECK(StokesletPlan(Eigen::Vector3d::Zero(), options).apply(force).isZero(0));
        for (const Case& which : six_cases())
            for (const Matrix3Xd& points :
                 {Matrix3Xd(two.leftCols(1)), two, Matrix3Xd(two.col(0).replicate(1, 2))}) {
                CAPTURE(which.name(), static_cast<int>(method), points);
                const MatrixXd strengths = random_strengths(which, points.cols());
                const Matrix3Xd exact = direct_sum(which, {points, {}}, strengths);
                const double scale =
                    std::max(exact.norm(), pair_norm(which.kernel, {points, {}}, strengths) / 100);
                CHECK((make_plan(which, {points, {}}, options)->apply(strengths) - exact).norm() <=
                      1e-8 * scale);
            }
    }
}

TEST_CASE("bad points and strengths are named, and the plan stays as it was", "[plan]") {
    const Matrix3Xd points = box(5000, 1, 1, 1);
    const Matrix3Xd forces = random_strengths({}, 5000);
    StokesletPlan plan(points, {.tolerance = 1e-3});
    const Matrix3Xd expected = plan.apply(forces);
    Matrix3Xd u = expected;
    using Error = std::invalid_argument;

    CHECK_REFUSED(Error, "sources(1, 4321) is nan",
                  plan.set_points(with_entry(points, 1, 4321, not_a_number)));
    CHECK_REFUSED(Error, "targets(0, 7) is inf", plan.set_points(points, with_entry(points, 0, 7, HUGE_VAL)));
    CHECK_REFUSED(Error, "sources(2, 9) is -1e-300, below the wall",
                  plan.set_points(with_entry(points, 2, 9, -1e-300)));
    CHECK_REFUSED(Error, "targets(2, 0) is -0.5, below the wall",
                  StokesletPlan(points, with_entry(points, 2, 0, -0.5)));
    CHECK_REFUSED(Error, "sources is 5000 x 3 but must be 3 x", plan.set_points(points.transpose()));
    CHECK_REFUSED(Error, "a coordinate is 1e+200", plan.set_points(with_entry(points, 0, 0, 1e200)));
    CHECK_REFUSED(Error, "strengths(2, 4999) is -inf",
                  plan.apply_into(u, with_entry(forces, 2, 4999, -HUGE_VAL)));
    CHECK_REFUSED(Error, "strengths is 3 x 10 but must be 3 x 5000", plan.apply_into(u, forces.leftCols(10)));
    CHECK_REFUSED(Error, "strengths is 2 x 5000", plan.apply(forces.topRows(2)));
    CHECK_REFUSED(Error, "output is 3 x 10 but must be 3 x 5000", plan.apply_into(u.leftCols(10), forces));
    CHECK_REFUSED(Error, "u(0, 1) is nan", plan.measure_error(forces, with_entry(u, 0, 1, not_a_number)));
    CHECK_REFUSED(Error, "options.derivatives",
                  make_plan({}, {points, {}}, {.tolerance = 0.1})->fields(forces));
    CHECK_REFUSED(Error, "g is 3 x 5000 and q is 3 x 2",
                  stewald::Stresslet::strengths(forces, forces.leftCols(2)));
    CHECK_REFUSED(Error, "normals is 3 x 5000 but must be 3 x 0", stewald::traction({}, forces, 1));
    CHECK(u == expected);
    CHECK(plan.apply(forces) == expected);

    const Layout too_close = {Eigen::Vector3d(0, 0, 0), Eigen::Vector3d(1e-100, 0, 0)};
    CHECK_REFUSED(std::overflow_error, "so close",
                  direct_sum({Kernel::stresslet, false}, too_close, MatrixXd::Ones(6, 1)));
}

TEST_CASE("bad options are named", "[plan]") {
    const Matrix3Xd points = box(10, 1, 1, 1);
    using Error = std::invalid_argument;
    for (const double tolerance : {0.0, -1e-8, 1.0, 1e-17, not_a_number})
        CHECK_REFUSED(Error, "options.tolerance is", StokesletPlan(points, {.tolerance = tolerance}));
    for (const double viscosity : {0.0, -1.0, HUGE_VAL, not_a_number})
        CHECK_REFUSED(Error, "options.viscosity is", StokesletPlan(points, {.viscosity = viscosity}));
    CHECK_REFUSED(Error, "options.threads is -2", StokesletPlan(points, {.threads = -2}));
    CHECK_REFUSED(Error, "options.method is 9", StokesletPlan(points, {.method = static_cast<Method>(9)}));
    CHECK_REFUSED(Error, "options.cutoff is -1", StokesletPlan(points, {.cutoff = -1}));
    CHECK_REFUSED(Error, "options.box runs from 1 to 0",
                  StokesletPlan(points, {.box = stewald::Box{{0, 1, 0}, {1, 0, 1}}}));
    CHECK_REFUSED(Error, "rounding puts options.tolerance = 1e-14 out of reach",
                  make_plan({}, layout("wall_targets", 2000), options_for(Method::prolate_ewald, 1e-14)));
}

TEST_CASE("sizes past 32 bits are refused before anything is read or allocated", "[plan]") {
    const double point[3] = {0, 0, 1};
    const Eigen::Map<const Matrix3Xd> endless(point, 3, Eigen::Index{1} << 40);
    CHECK_REFUSED(std::length_error, "bytes of memory", StokesletPlan(endless));
}

TEST_CASE("a plan goes into Eigen's conjugate gradients and GMRES", "[plan]") {
    const Matrix3Xd points = layout("lattice", 343).sources.array() + 0.1;
    const auto spheres =
        make_plan({Kernel::rpy, true, 0.02}, {points, {}}, options_for(Method::prolate_ewald, 1e-11));
    const Eigen::VectorXd forces = random_strengths({}, 343).reshaped();
    const stewald::MatrixFree mobility(forces.size(), [&](const Eigen::VectorXd& f) -> Eigen::VectorXd {
        return spheres->apply(f.reshaped(3, 343)).reshaped();
    });
    Eigen::ConjugateGradient<stewald::MatrixFree, Eigen::Lower | Eigen::Upper> gradients(mobility);
    gradients.setTolerance(1e-9);
    CHECK(relative_error(gradients.solve(mobility * forces), forces) <= 1e-6);

    const StokesletPlan plan(points.leftCols(8), {.method = Method::direct});
    const stewald::MatrixFree stokeslets(plan);
    Eigen::GMRES<stewald::MatrixFree> gmres(stokeslets);
    gmres.setTolerance(1e-12);
    CHECK(relative_error(gmres.solve(stokeslets * forces.head(24)), forces.head(24)) <= 1e-8);

    const StokesletPlan oblong(points, points.leftCols(3));
    CHECK_REFUSED(std::invalid_argument, "square", stewald::MatrixFree(oblong));
    CHECK_REFUSED(std::invalid_argument, "has 5 entries", stokeslets * forces.head(5));
}
