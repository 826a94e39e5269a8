// Shapes and bodies use Eigen on both sides of the compiled library, whose flags differ from these.

#include <numbers>
#include <stewald/bodies.hpp>

int main() {
    const stewald::RigidBodies<stewald::FreeSpace> sphere(stewald::Shape::sphere(1), Eigen::Vector3d::Zero());
    const stewald::Solution s = sphere.solve({.loads = 6 * std::numbers::pi * Eigen::VectorXd::Unit(6, 0)});
    return std::abs(s.motion(0, 0) - 1) <= 1e-4 && sphere.random_motion(1).norm() > 0 ? 0 : 1;
}
