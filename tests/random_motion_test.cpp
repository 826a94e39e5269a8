// Mobility::random_motion is C z for some C with C C' = M, and the normal numbers z of its seed. So its
// covariance can be tested to the tolerance, without statistics.

#include <Eigen/Cholesky>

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

struct Draws {
    MatrixXd motions;  ///< a column for each seed
    MatrixXd numbers;

    template <class Spheres>
    Draws(const Spheres& spheres, Index count)
        : motions(Spheres::dimension * spheres.size(), count), numbers(motions.rows(), count) {
        for (Index seed = 0; seed < count; ++seed) {
            motions.col(seed) = spheres.random_motion(seed).reshaped();
            numbers.col(seed) = stewald::detail::normal_numbers(numbers.rows(), seed, 0);
        }
    }

    /// From more draws than unknowns.
    [[nodiscard]] MatrixXd covariance() const {
        const MatrixXd transposed_root =
            (numbers * numbers.transpose()).llt().solve(numbers * motions.transpose());
        return transposed_root.transpose() * transposed_root;
    }

    /// In the norm of the inverse of M, the motions have the lengths and the angles of their numbers.
    [[nodiscard]] double gram_error(const MatrixXd& m) const {
        return relative_error(motions.transpose() * m.llt().solve(motions), numbers.transpose() * numbers);
    }
};

/// In the units of each row's own mobility.
double scaled_error(const MatrixXd& found, const MatrixXd& m) {
    const VectorXd scale = (m.diagonal().array() > 0).select(m.diagonal().array().rsqrt(), 1);
    return relative_error(scale.asDiagonal() * found * scale.asDiagonal(),
                          scale.asDiagonal() * m * scale.asDiagonal());
}

}  // namespace

TEST_CASE("the covariance of random_motion is the mobility of crowded spheres", "[noise]") {
    for_each_mobility([&]<class Loads, class Domain>() {
        using Spheres = Mobility<Loads, Domain>;
        const Matrix3Xd centres = box(14, 5, 5, 3);
        const VectorXd radii = radii_of(Sizes::up_to_twice, 14, 0.6);
        const MatrixXd m = Spheres(centres, radii, {.viscosity = 3}).matrix();
        for (const double tolerance : {1e-2, 1e-9}) {
            CAPTURE(Spheres::dimension, Domain::has_wall, tolerance);
            const Draws draws(Spheres(centres, radii, {.tolerance = tolerance, .viscosity = 3}),
                              2 * m.rows());
            CHECK(scaled_error(draws.covariance(), m) <= tolerance);
        }
    });
}

TEST_CASE("random_motion takes the Ewald sum, periodic cells, any units and any radii", "[noise]") {
    for_each_mobility([&]<class Loads, class Domain>() {
        using Spheres = Mobility<Loads, Domain>;
        for (const auto& [unit, cell, sizes] : {std::tuple{1e-6, 0.0, Sizes::few_large},
                                                {1.0, 16.0, Sizes::equal},
                                                {1e4, 0.0, Sizes::up_to_twice}}) {
            const Matrix3Xd centres = (unit * box(90, 16, 16, 3)).colwise() + Eigen::Vector3d(0, 0, unit / 2);
            const VectorXd radii = unit * radii_of(sizes, 90, sizes == Sizes::few_large ? 0.1 : 0.7);
            const Period period = {cell, cell, Domain::has_wall ? 0 : cell};
            const MatrixXd m = Spheres(centres, radii, {.tolerance = 1e-10, .period = period}).matrix();
            for (const double tolerance : {1e-3, 1e-7}) {
                CAPTURE(Spheres::dimension, Domain::has_wall, unit, tolerance);
                const Spheres spheres(
                    centres, radii,
                    {.tolerance = tolerance, .method = Method::prolate_ewald, .period = period});
                CHECK(Draws(spheres, 2).gram_error(m) <= tolerance);
            }
        }
    });
}

TEST_CASE("random_motion of a singular mobility, of one sphere and of none", "[noise]") {
    Matrix3Xd centres = box(9, 6, 6, 3);
    centres.col(1) = centres.col(2) = centres.col(0);
    centres(2, 5) = 0;
    for (const Index count : {9, 1}) {
        const Mobility<stewald::ForcesAndTorques> spheres(centres.leftCols(count), 1.0, {.tolerance = 1e-5});
        CHECK(scaled_error(Draws(spheres, 12 * count + 12).covariance(), spheres.matrix()) <= 1e-5);
    }
    CHECK(Mobility<>(centres, 1.0).random_motion(3).col(5).isZero(0));
    CHECK(Mobility<>(centres.leftCols(0), 1.0).random_motion(3).size() == 0);
}

TEST_CASE("random_motion repeats on any threads, and says why it fails", "[noise]") {
    const Matrix3Xd centres = box(3000, 150, 150, 2);
    const auto on = [&](int threads) {
        return Mobility<>(centres, 1.0,
                          {.tolerance = 1e-6, .threads = threads, .method = Method::prolate_ewald});
    };
    const Mobility<> spheres = on(3);
    const MatrixXd first = spheres.random_motion(5);
    CHECK((spheres.random_motion(5) == first));
    CHECK(relative_error(on(1).random_motion(5), first) <= 1e-6);
    CHECK(relative_error(spheres.random_motion(6), first) > 1);

    CHECK_REFUSED(
        std::length_error, "random_motion needs",
        Mobility<>(centres, 1.0, {.max_memory_bytes = 1000000, .method = Method::direct}).random_motion(1));
    CHECK_REFUSED(std::runtime_error, "not positive definite",
                  Mobility<stewald::Forces, stewald::FreeSpace>(box(40, 4, 4, 30), 0.5, {.period = {4, 4, 0}})
                      .random_motion(1));
}
