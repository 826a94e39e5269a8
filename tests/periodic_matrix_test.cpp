// The dense matrix of a periodic cell, which comes from proxies and pairs, against applies and a lattice sum.

#include "support/catch.hpp"
#include "support/lattice_sum.hpp"
#include "support/spheres.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using stewald::Plan;

namespace {

/// Fails if it has taken an apply for each column.
MatrixXd by_proxies(const stewald::detail::EngineInterface& engine,
                    const stewald::detail::KernelLoops& loops) {
    MatrixXd matrix(loops.outputs() * engine.target_count(), loops.dimension() * engine.source_count());
    REQUIRE(stewald::detail::write_matrix(engine, loops, stewald::detail::output_of(matrix)));
    return matrix;
}

template <class K, class Domain>
MatrixXd by_proxies(const Plan<K, Domain>& plan) {
    return by_proxies(stewald::detail::PlanAccess::engine(plan), stewald::detail::PlanAccess::loops(plan));
}

template <class Loads, class Domain>
struct OpenMobility : stewald::Mobility<Loads, Domain> {
    using stewald::Mobility<Loads, Domain>::Mobility;

    [[nodiscard]] MatrixXd proxy_matrix() const {
        return by_proxies(this->engine(), typename OpenMobility::Loops(this->kernel()));
    }
};

/// The largest error of some columns, and of a product with all of them.
template <class Sum>
double worst_error(const MatrixXd& matrix, const Sum& exact) {
    double worst = 0;
    for (Index j = -1; j < matrix.cols(); j += matrix.cols() / 6 + 1) {
        const VectorXd s =
            j < 0 ? VectorXd(uniform(matrix.cols(), 1, -1, 1, 3)) : VectorXd::Unit(matrix.cols(), j);
        const MatrixXd right = exact.apply(s.reshaped(Sum::dimension, Eigen::AutoSize));
        worst = std::max(worst, motion_error((matrix * s).reshaped(right.rows(), right.cols()), right));
    }
    return worst;
}

template <class K, class Domain>
void check_kernel(const K& kernel, const Period& period, double tolerance) {
    CAPTURE(K::dimension, K::last_rung, Domain::has_wall, period[0], period[1], period[2], tolerance);
    Matrix3Xd sources = box(151, 1, 0.8, 0.4).colwise() + Eigen::Vector3d(3, -2, 0.05);
    sources.col(0) << 0.5 - 1e-7, -1.7, 0.2;  // a close pair across a face
    sources.col(1) << -0.5 + 2e-7, -1.7, 0.2;
    if (period[0] == 0) sources.leftCols(2).row(0).array() += 3;
    const Matrix3Xd targets = box(77, 1, 0.8, 0.5, 2).colwise() + Eigen::Vector3d(3, -2, 0.05);
    const stewald::Options options = {.tolerance = tolerance, .viscosity = 3, .period = period};
    const stewald::Options exact = {.tolerance = tolerance / 100, .viscosity = 3, .period = period};
    CHECK(worst_error(by_proxies(Plan<K, Domain>(sources, options, kernel)),
                      Plan<K, Domain>(sources, exact, kernel)) <= tolerance);
    CHECK(worst_error(by_proxies(Plan<K, Domain>(sources, targets, options, kernel)),
                      Plan<K, Domain>(sources, targets, exact, kernel)) <= tolerance);
}

}  // namespace

TEST_CASE("the periodic matrix of each kernel is that of its applies", "[periodic_matrix]") {
    using stewald::FreeSpace;
    using stewald::HalfSpace;
    for (const double tolerance : {1e-3, 1e-8}) {
        check_kernel<stewald::Stokeslet, HalfSpace>({}, {1, 0.8, 0}, tolerance);
        check_kernel<stewald::Stokeslet, FreeSpace>({}, {1, 0.8, 0.6}, tolerance);
        check_kernel<stewald::Stresslet, HalfSpace>({}, {1, 0.8, 0}, tolerance);
        check_kernel<stewald::Rotlet, FreeSpace>({}, {1, 0.8, 0}, tolerance);
    }
    check_kernel<stewald::Stokeslet, HalfSpace>({}, {0, 0.8, 0}, 1e-5);
    check_kernel<stewald::Stresslet, FreeSpace>({}, {1, 0.8, 0.6}, 1e-5);
    check_kernel<stewald::RegularisedStokeslet, HalfSpace>({0.03}, {1, 0.8, 0}, 1e-5);
    check_kernel<stewald::Rpy, HalfSpace>({0.07}, {1, 0.8, 0}, 1e-5);
}

TEST_CASE("and so is that of spheres, of any radii", "[periodic_matrix]") {
    for_each_mobility([&]<class Loads, class Domain>() {
        const Period period = {1, 1, Domain::has_wall ? 0.0 : 1.0};
        for (const Sizes sizes : {Sizes::equal, Sizes::up_to_twice, Sizes::few_large}) {
            CAPTURE(Loads::has_torques, Domain::has_wall, static_cast<int>(sizes));
            const Matrix3Xd centres = box(150, 1, 1, 0.3);
            const VectorXd radii = radii_of(sizes, 150, 0.01);
            const OpenMobility<Loads, Domain> spheres(centres, radii, {.tolerance = 1e-6, .period = period});
            const MatrixXd matrix = spheres.proxy_matrix();
            CHECK(worst_error(matrix, stewald::Mobility<Loads, Domain>(
                                          centres, radii, {.tolerance = 1e-9, .period = period})) <= 1e-6);
            CHECK((matrix == matrix.transpose()));
        }
    });
}

TEST_CASE("the periodic matrix above a wall is a lattice sum", "[periodic_matrix]") {
    const Period period = {1, 1, 0};
    const Matrix3Xd points = box(120, 1, 1, 0.3).colwise() + Eigen::Vector3d(0, 0, 0.1);
    const MatrixXd matrix = by_proxies(Plan<stewald::Stokeslet>(points, {.period = period}));
    const Eigen::Vector3d force(0.3, -1, 0.7);
    const MatrixXd right = extrapolated_sum(points.col(50), period, [&](const Matrix3Xd& copies, int count) {
        return direct_sum({}, {copies, points}, force.replicate(1, count));
    });
    CHECK(relative_error(matrix.middleCols(150, 3) * force, right.reshaped()) <= 1e-8);
}

TEST_CASE("a tall column takes an apply for each column of its matrix", "[periodic_matrix]") {
    const Matrix3Xd points = box(12, 1, 1, 300);
    const Plan<stewald::Rotlet> plan(points, {.tolerance = 1e-6, .period = {1, 1, 0}});
    const MatrixXd torques = uniform(3, 12, -1, 1, 2);
    CHECK(relative_error(stewald::matrix(plan) * torques.reshaped(), plan.apply(torques).reshaped()) <= 2e-6);
}
