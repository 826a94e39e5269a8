// Spheres near contact against values that were made elsewhere, and lubrication against resolved gaps.

#include <cmath>
#include <numbers>
#include <tuple>
#include <vector>

#include "hard_spheres.hpp"
#include "support/body_matrices.hpp"
#include "support/catch.hpp"
#include "support/promise.hpp"

namespace {
namespace contact_reference {

using Eigen::Index;
using Eigen::Matrix3d;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;
using harness::off;
using harness::random_orientations;
using harness::relative_error;
using harness::resistance;
using stewald::Contacts;
using stewald::Shape;
using Free = stewald::RigidBodies<stewald::FreeSpace>;
using Walled = stewald::RigidBodies<stewald::HalfSpace>;
using std::numbers::pi;

struct Model {
    Contacts contacts;
    int points;
    double bound;

    [[nodiscard]] Walled at_wall(double gap) const {
        return {Shape::sphere(1, points),
                Vector3d(1, 2, 1 + gap),
                random_orientations(1),
                {.contacts = contacts}};
    }

    /// The first has the radius 1.
    [[nodiscard]] Free pair(double gap, double radius = 1, const Vector3d& axis = Vector3d::UnitX()) const {
        return {{Shape::sphere(1, points), Shape::sphere(radius, points)},
                axis * Eigen::RowVector2d(0, 1 + gap + radius),
                random_orientations(2),
                {.contacts = contacts}};
    }
};

constexpr Model resolved = {Contacts::resolved, 1, 1e-4};
constexpr Model one_point = {Contacts::lubrication, 1, 1e-3};
constexpr Model smooth = {Contacts::automatic, 33, 1e-3};

TEST_CASE("every kind of contact has the drags of Brenner, Jeffrey and Onishi, and Stimson and Jeffery",
          "[contacts]") {
    for (const Model& model : {resolved, one_point, smooth}) {
        CAPTURE(model.contacts);
        for (const auto& [gap, exact] :
             {std::pair(1.0, 2.12553557), {0.1, 11.4591572}, {0.01, 101.896172}, {0.001, 1002.35333}})
            CHECK(off(model.at_wall(gap).loads(VectorXd::Unit(6, 2))(2, 0), 6 * pi * exact) <= model.bound);
        const MatrixXd r = resistance(model.pair(0.1)) / (6 * pi);
        CHECK(off(r(0, 0), 4.03209762) <= model.bound);
        CHECK(off(r(6, 0), -3.38119748) <= model.bound);
        for (const auto& [gap, exact] :
             {std::pair(1.0, 0.698304560), {0.1, 0.650900145}, {0.01, 0.645722078}})
            CHECK(off(model.pair(gap).loads(VectorXd::Unit(6, 0).replicate(1, 2))(0, 0), 6 * pi * exact) <=
                  model.bound);
    }
}

TEST_CASE("unequal spheres have the resistances that Lamb's series gives", "[contacts]") {
    // From the tables of Townsend's Stokesian Dynamics in Python (J. Open Source Softw. 9, 2024), for s'
    // = 2.1.
    for (const Model& model : {resolved, one_point, smooth}) {
        CAPTURE(model.contacts);
        const MatrixXd r = resistance(model.pair(0.55, 10)) / pi;
        CHECK(off(r(0, 0), 6 * 2.70696170) <= model.bound);
        CHECK(off(r(1, 1), 6 * 1.42478206) <= model.bound);
        CHECK(off(r(3, 3), 8 * 1.02793247) <= model.bound);
        CHECK(off(r(4, 4), 8 * 1.08632204) <= model.bound);
    }
}

TEST_CASE("the narrowest gaps have the limits of lubrication theory, and so have overlaps", "[contacts]") {
    // The constants are those of Cox and Brenner (1967), of Chaoui and Feuillebois (Q. J. Mech. Appl. Math.
    // 56, 2003), and of Jeffrey and Onishi (1984).
    for (const Model& model : {one_point, smooth})
        for (const double gap : {1e-5, 1e-6, -0.03}) {
            CAPTURE(model.points, gap);
            const double inverse = 1 / std::max(gap, 1e-6);
            const double log = std::log(inverse);
            const MatrixXd wall = resistance(model.at_wall(gap)) / pi;
            CHECK(off(wall(2, 2), 6 * (inverse + log / 5 + 0.97128)) <= model.bound);
            CHECK(off(wall(0, 0), 6 * (8 * log / 15 + 0.95429)) <= model.bound);
            CHECK(off(wall(4, 4), 8 * (2 * log / 5 + 0.37089)) <= model.bound);
            CHECK(off(-wall(4, 0), 8 * (log / 10 - 0.19295)) <= model.bound);
            CHECK(off(wall(5, 5), 8 * 1.20206) <= model.bound);
            if (gap < 0) continue;
            const MatrixXd pair = resistance(model.pair(gap)) / pi;
            CHECK(off(pair(0, 0), 6 * (inverse / 4 + 9 * log / 40 + 0.9954)) <= model.bound);
            CHECK(off(pair(1, 1), 6 * (log / 6 + 0.9983)) <= model.bound);
            CHECK(off(pair(4, 4), 8 * (log / 5 + 0.7028)) <= model.bound);
            CHECK(off(pair(0, 0) + pair(6, 0), 6 * 0.645141) <= model.bound);
        }
}

TEST_CASE("a pair in a strain moves as Batchelor and Green found", "[contacts]") {
    // The relative velocity is (1 - A) E r along the pair, and (1 - B) E r across it. The series are those
    // that da Cunha and Hinch give (J. Fluid Mech. 309, 1996).
    const Matrix3d strain{{1, 1, 0}, {1, -1, 0}, {0, 0, 0}};
    for (const Model& model : {resolved, one_point, smooth}) {
        CAPTURE(model.contacts);
        const auto shares = [&](double r) -> Vector3d {
            const MatrixXd u = model.pair(r - 2).solve({.gradient = strain}).motion.topRows(3);
            return (u.col(1) - u.col(0)) / r;
        };
        const auto power = [](int n) { return std::pow(5.0, -n); };
        CHECK(off(shares(5)[0], 1 - 5 * power(3) + 8 * power(5) - 25 * power(6) + 35 * power(8) -
                                    125 * power(9) + 102 * power(10)) <= model.bound);
        CHECK(off(shares(5)[1], 1 - (16 * power(5) + 10 * power(8) - 36 * power(10)) / 3) <= model.bound);
        if (model.contacts != Contacts::resolved)
            CHECK(off(shares(2 + 2e-6)[0], 4.077 * 2e-6) <= model.bound);
    }
}

TEST_CASE("a resolved sphere has the stresslet of Einstein, and swims as Blake's", "[contacts]") {
    const Matrix3d strain{{1, 2, 0}, {2, -3, 1}, {0, 1, 2}};
    const Free sphere(Shape::sphere(2, 1), Vector3d::Zero(), Eigen::Vector4d::Constant(0.5),
                      {.viscosity = 3, .contacts = Contacts::resolved});
    CHECK(relative_error(sphere.solve({.gradient = strain}).stresslets,
                         2.5 * 2 * 3 * (32 * pi / 3) * strain.reshaped()) <= 1e-4);
    const stewald::Solution s = sphere.solve({.slip = [](Index /*body*/, const Vector3d& place) -> Vector3d {
        return (0.9 - 1.3 * place[2] / 2) * (place[2] * place / 4 - Vector3d::UnitZ());
    }});
    CHECK(relative_error(s.motion, 0.6 * VectorXd::Unit(6, 0)) <= 1e-4);
    CHECK(relative_error(s.flow(Vector3d(6, 0, 0)), (1.8 + 1.3 * 8) / 81 * Vector3d::UnitX()) <= 1e-4);
}

/// The largest error in the dissipation of a motion, and in the stresslets and the motion under a shear.
template <class Bodies>
double lone_error(const Bodies& found, const Bodies& exact, const Matrix3d& shear) {
    const Eigen::LLT<MatrixXd> root(resistance(exact));
    const MatrixXd half = root.matrixL().solve(resistance(found));
    const MatrixXd excess =
        root.matrixL().solve(half.transpose()) - MatrixXd::Identity(half.rows(), half.rows());
    const stewald::Solution a = found.solve({.gradient = shear});
    const stewald::Solution b = exact.solve({.gradient = shear});
    return std::max({excess.cwiseAbs().maxCoeff(), relative_error(a.motion, b.motion),
                     relative_error(a.stresslets, b.stresslets)});
}

TEST_CASE("lubrication gives any lone pair its resolved motion and stresslets", "[contacts]") {
    const Vector3d axis = Vector3d(1, 2, -2) / 3;
    const Matrix3d shear{{0, 0, 1}, {0, 0, -0.5}, {0, 0, 0}};
    for (const double gap : {0.001, 0.07, 0.8, 2.5, 11.0, 35.0, 250.0}) {
        CAPTURE(gap);
        const Walled low = resolved.at_wall(gap);
        for (const Model& model : {one_point, smooth})
            CHECK(lone_error(model.at_wall(gap), low, shear) <= model.bound);
        for (const double radius : {1.0, 3.0, 10.0}) {
            CAPTURE(radius);
            const Free exact = resolved.pair(gap, radius, axis);
            for (const Model& model : {one_point, smooth})
                CHECK(lone_error(model.pair(gap, radius, axis), exact, shear) <= model.bound);
        }
    }
}

template <class Bodies>
void check_cluster(const MatrixXd& centres) {
    const MatrixXd loads = harness::uniform(6, centres.cols(), -1, 1, 2);
    const auto motion = [&](const Model& model) {
        return Bodies(Shape::sphere(1, model.points), centres, random_orientations(centres.cols()),
                      {.tolerance = 1e-5, .contacts = model.contacts})
            .motion(loads);
    };
    const MatrixXd exact = motion(resolved);
    CHECK(relative_error(motion(one_point), exact) <= 0.09);
    CHECK(relative_error(motion(smooth), exact) <= 0.03);
}

TEST_CASE("lubrication gives clusters their resolved motion to some per cent", "[contacts]") {
    check_cluster<Walled>(harness::cluster_of_seven(false, 10));
    check_cluster<Walled>(harness::cluster_of_seven(true, 10));
    check_cluster<Free>(harness::cluster_of_seven(true, 11));
}

TEST_CASE("hard spheres have the viscosity and the sedimentation rate of Ladd", "[contacts]") {
    constexpr Index count = 128;
    constexpr int samples = 4;
    const MatrixXd weights = 6 * pi * VectorXd::Unit(6, 2).replicate(1, count);
    for (const double fraction : {0.15, 0.35}) {
        CAPTURE(fraction);
        example::HardSpheres spheres = example::HardSpheres::in_cube(count, fraction);
        const stewald::Options options = {
            .tolerance = 1e-2, .method = stewald::Method::prolate_ewald, .period = spheres.cell};
        double viscosity = 1;
        double rate = example::missing_rate(count, fraction);
        for (int sample = 0; sample < samples; ++sample) {
            spheres.shuffle(300, 0.05 / fraction);
            const MatrixXd stresslets = Free(Shape::sphere(1, 1), spheres.centres, {}, options)
                                            .solve({.gradient = Matrix3d{{0, 1, 0}, {0, 0, 0}, {0, 0, 0}}})
                                            .stresslets;
            viscosity += stresslets.row(1).sum() / std::pow(spheres.cell[0], 3) / samples;
            rate +=
                Free(Shape::sphere(1), spheres.centres, {}, options).motion(weights).row(2).mean() / samples;
        }
        // Mostly the scatter of so few samples.
        CHECK(off(viscosity, example::ladd_viscosity(fraction)) <= 0.04);
        CHECK(off(rate, example::sedimentation_rate(fraction)) <= 0.08);
    }
}

}  // namespace contact_reference
}  // namespace
