#include <cmath>
#include <stdexcept>

#include "spheres/contacts.hpp"
#include "spheres/gaps.hpp"
#include "spheres/resistances.hpp"
#include "support/catch.hpp"

namespace {

using spheres::Resistances;
using stewald::Method;

// The normal force and torque are the series of Brenner (1961) and Jeffery (1915). The others are the
// solutions of O'Neill (1964) and Dean and O'Neill (1963), as tabulated in haloless/StupidCFD.
constexpr Resistances exact_at_1_5 = {1.5957066, 0.022098616, 1.4806607, 3.2053903, 1.3854727};
constexpr Resistances exact_at_2 = {1.3827524, 0.006699615, 1.3890447, 2.1255356, 1.3545695};
constexpr Resistances exact_at_4 = {1.1619561, 0.00044241, 1.3398954, 1.380204, 1.3359428};

void check_resistances(double height, const Resistances& exact, Method method) {
    CAPTURE(height);
    spheres::Settings settings;
    settings.order = 32;
    settings.sums.method = method;
    settings.sums.viscosity = 0.7;
    const spheres::Suspension sphere(Eigen::Vector3d(0.3, -0.2, height), settings);
    REQUIRE(sphere.parameters().method == method);

    const Resistances found = spheres::resistances_of(sphere, settings.sums.viscosity);
    CHECK(std::abs(found.parallel_force / exact.parallel_force - 1) <= 1e-4);
    CHECK(std::abs(found.parallel_torque / exact.parallel_torque - 1) <= 1e-4);
    CHECK(std::abs(found.normal_force / exact.normal_force - 1) <= 1e-4);
    CHECK(std::abs(found.normal_torque / exact.normal_torque - 1) <= 1e-4);
    CHECK(std::abs(found.coupling - exact.coupling) <= 1e-4);
}

}  // namespace

TEST_CASE("a sphere above the wall has the exact resistances") {
    check_resistances(1.5, exact_at_1_5, Method::direct);
    check_resistances(2, exact_at_2, Method::direct);
    check_resistances(4, exact_at_4, Method::direct);
}

TEST_CASE("the Ewald sum gives a sphere the exact resistances") {
    check_resistances(1.5, exact_at_1_5, Method::prolate_ewald);
}

TEST_CASE("two spheres that were moved into place obey the reciprocal theorem") {
    Eigen::Matrix3Xd centres(3, 2);
    centres << 0, 2, 0, 1.5, 2, 3.5;
    spheres::Settings settings;
    settings.order = 16;
    spheres::Suspension pair(3 * centres, settings);
    pair.set_centres(centres);

    spheres::Matrix6Xd on_first = spheres::Matrix6Xd::Zero(6, 2);
    spheres::Matrix6Xd on_second = on_first;
    on_first.col(0) << 1, 2, 3, -2, 1, 1;
    on_second.col(1) << 2, 1, 1, 1, -1, 3;
    const spheres::Matrix6Xd motion = pair.solve(on_first).velocities;
    const double power = motion.cwiseProduct(on_second).sum();
    const double reciprocal = pair.solve(on_second).velocities.cwiseProduct(on_first).sum();
    CHECK(std::abs(power / reciprocal - 1) <= 1e-4);
    CHECK((motion - spheres::Suspension(centres, settings).solve(on_first).velocities).norm() <=
          1e-6 * motion.norm());
}

TEST_CASE("spheres that touch are refused") {
    CHECK_REFUSED(std::invalid_argument, "touches", spheres::Suspension(Eigen::Vector3d(0, 0, 1), {}));
    Eigen::Matrix3Xd overlapping(3, 2);
    overlapping << 0, 1.9, 0, 0, 5, 5;
    CHECK_REFUSED(std::invalid_argument, "touches", spheres::Suspension(overlapping, {}));
}

TEST_CASE("contacts keep a stack of spheres apart and carry its weight") {
    const double gap = 0.5;
    const double compliance = 0.1;
    Eigen::Matrix3Xd centres = Eigen::Vector3d::UnitZ() * Eigen::RowVector3d(2, 5, 8);
    const Eigen::Matrix3Xd weights = -Eigen::Vector3d::UnitZ().replicate(1, 3);
    spheres::Contacts contacts(gap);
    for (int step = 0; step < 30; ++step) {
        centres += compliance * (weights + contacts.forces(centres));
        contacts.separate(centres, compliance);
        REQUIRE(spheres::smallest_gap(centres) >= gap);
    }
    CHECK((centres.row(2) - Eigen::RowVector3d(1.5, 4, 6.5)).norm() <= 1e-4);
    CHECK((weights + contacts.forces(centres)).norm() <= 1e-4);
}
