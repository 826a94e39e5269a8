// Several right-hand sides in one call give what an apply for each gives, bit for bit.

#include <vector>

#include "support/catch.hpp"
#include "support/eager_patches.hpp"
#include "support/spheres.hpp"

using namespace harness;
using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::MatrixXd;
using stewald::Method;

namespace {

/// More than go through the sum at once. Two in the middle are aligned, and one is zero.
std::vector<MatrixXd> sides_of(int dimension, Index count) {
    std::vector<MatrixXd> sides(11);
    for (int k = 0; k < 11; ++k) sides[k] = std::pow(30.0, k) * uniform(dimension, count, -1, 1, k);
    sides[2] = sides[3] = Eigen::VectorXd::Unit(dimension, 2).replicate(1, count);
    sides[9].setZero();
    return sides;
}

template <class Sum>
void check_sides(const Sum& sum, Index count) {
    const std::vector<MatrixXd> sides = sides_of(Sum::dimension, count);
    const auto results = sum.apply(sides);
    REQUIRE(results.size() == sides.size());
    for (std::size_t k = 0; k < sides.size(); ++k) {
        CAPTURE(k);
        CHECK((results[k] == sum.apply(sides[k])));
    }
}

}  // namespace

TEST_CASE("several sides on one grid, in a periodic cell and by the direct sum", "[sides]") {
    const Matrix3Xd sources = box(1500, 1, 1, 0.2);
    const Matrix3Xd targets = box(333, 1, 1, 0.5, 2);
    for (const stewald::Options& options :
         {stewald::Options{.threads = 3, .method = Method::prolate_ewald},
          {.tolerance = 1e-4, .period = {1, 1, 0}},
          {.tolerance = 1e-4, .max_memory_bytes = 30000000, .method = Method::prolate_ewald},
          {.method = Method::direct}}) {
        CAPTURE(options.tolerance, options.period[0], options.max_memory_bytes);
        check_sides(stewald::Plan<stewald::Stokeslet>(sources, options), 1500);
        check_sides(stewald::Plan<stewald::Stresslet, stewald::FreeSpace>(sources, targets, options), 1500);
    }
}

TEST_CASE("several sides on patches, and on spheres with a few large ones", "[sides]") {
    const stewald::Options options = {.tolerance = 1e-5, .threads = 2, .method = Method::prolate_ewald};
    const EagerPatches eager;
    for (const char* name : {"plummer", "diagonal"}) {
        const stewald::Plan<stewald::Stokeslet> plan(layout(name, 4000).sources, options);
        REQUIRE(plan.summary().find("patch") != std::string::npos);
        check_sides(plan, 4000);
    }
    check_sides(stewald::Mobility<stewald::ForcesAndTorques>(box(600, 1, 1, 1),
                                                             radii_of(Sizes::few_large, 600, 0.01), options),
                600);
}

TEST_CASE("no sides give no results, expressions go in, and a bad side is refused", "[sides]") {
    const stewald::Plan<stewald::Stokeslet> plan(box(500, 1, 1, 1), {.method = Method::prolate_ewald});
    CHECK(plan.apply(std::vector<Matrix3Xd>()).empty());
    const MatrixXd by_rows = uniform(500, 3, -1, 1, 1);
    const auto results = plan.apply(std::vector{1.0 * by_rows.transpose(), -2.0 * by_rows.transpose()});
    CHECK((results[0] == plan.apply(by_rows.transpose()) && results[1] == -2 * results[0]));
    std::vector<MatrixXd> sides = sides_of(3, 500);
    sides[4].resize(3, 499);
    CHECK_REFUSED(std::invalid_argument, "strengths is 3 x 499 but must be 3 x 500", plan.apply(sides));
}
