#pragma once

#include <Eigen/Core>
#include <memory>
#include <stewald/options.hpp>
#include <stewald/report.hpp>

namespace spheres {

/// One column a sphere: force and torque, or velocity and angular velocity.
using Matrix6Xd = Eigen::Matrix<double, 6, Eigen::Dynamic>;

struct Settings {
    /// A sphere has 2 order^2 nodes.
    int order = 8;
    /// The relative residual at which GMRES stops. Keep it above sums.tolerance.
    double residual = 1e-7;
    /// For the sums. A box must hold the whole spheres.
    stewald::Options sums;
};

struct Motion {
    Matrix6Xd velocities;
    Eigen::Index iterations = 0;
};

/// Rigid spheres of radius 1 above the wall, by the completed double layer.
///
/// The flow is a double layer D[q] plus a stokeslet and a rotlet at each centre, which carry the force and
/// the torque that D[q] cannot. With P the projection onto each sphere's rigid motions, no slip reads
///     P q - D[q] = stokeslets + rotlets
/// in the limit from the fluid, and P q is the spheres' motion.
class Suspension {
public:
    /// Throws std::invalid_argument if a sphere touches another or the wall, as does set_centres.
    Suspension(const Eigen::Matrix3Xd& centres, const Settings& settings);
    ~Suspension();

    void set_centres(const Eigen::Matrix3Xd& centres);

    /// The motion under applied forces and torques. Throws std::runtime_error if GMRES stalls.
    [[nodiscard]] Motion solve(const Matrix6Xd& loads) const;

    /// What the plan of the double layer chose.
    [[nodiscard]] stewald::Parameters parameters() const;

private:
    // Hides the plans, which are slow to compile.
    class Equation;
    std::unique_ptr<Equation> equation_;
};

}  // namespace spheres
