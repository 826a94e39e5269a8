#include "spheres/suspension.hpp"

#include <Eigen/Geometry>
#include <array>
#include <numbers>
#include <stdexcept>
#include <stewald/matrix_free.hpp>
#include <stewald/stewald.hpp>
#include <string>
#include <unsupported/Eigen/IterativeSolvers>

#include "spheres/gaps.hpp"
#include "spheres/sphere_rule.hpp"

namespace spheres {

using Eigen::Index;
using Eigen::Matrix3Xd;

class Suspension::Equation {
public:
    Equation(const Matrix3Xd& centres, const Settings& settings)
        : rule_(settings.order),
          residual_(settings.residual),
          double_layer_(nodes_around(centres), settings.sums),
          completion_(centres, nodes_around(centres), settings.sums) {
        sum_constant_densities();
    }

    void set_centres(const Matrix3Xd& centres) {
        const Matrix3Xd nodes = nodes_around(centres);
        double_layer_.set_points(nodes);
        completion_.set_points(centres, nodes);
        sum_constant_densities();
    }

    [[nodiscard]] Motion solve(const Matrix6Xd& loads) const {
        const Eigen::VectorXd right_side = completion_.apply(loads).reshaped();
        const stewald::MatrixFree matrix(right_side.size(), [this](const Eigen::VectorXd& density) {
            return Eigen::VectorXd(left_side(density.reshaped(3, density.size() / 3)).reshaped());
        });
        Eigen::GMRES<stewald::MatrixFree, Eigen::IdentityPreconditioner> gmres(matrix);
        gmres.setTolerance(residual_);
        gmres.setMaxIterations(most_iterations);
        gmres.set_restart(restart);
        const Eigen::VectorXd density = gmres.solve(right_side);
        if (!(gmres.error() <= residual_))
            throw std::runtime_error("GMRES did not converge in " + std::to_string(most_iterations) +
                                     " iterations; the spheres may be too close for this order");
        return {rigid_part(density.reshaped(3, density.size() / 3)), gmres.iterations()};
    }

    [[nodiscard]] stewald::Parameters parameters() const { return double_layer_.parameters(); }

private:
    static constexpr Index restart = 50;
    static constexpr Index most_iterations = 300;

    [[nodiscard]] Matrix3Xd nodes_around(const Matrix3Xd& centres) const {
        if (smallest_gap(centres) <= 0) throw std::invalid_argument("a sphere touches another or the wall");
        Matrix3Xd nodes(3, centres.cols() * rule_.size());
        for (Index n = 0; n < nodes.cols(); ++n)
            nodes.col(n) = centres.col(n / rule_.size()) + rule_.nodes.col(n % rule_.size());
        return nodes;
    }

    void sum_constant_densities() {
        const Index spheres = completion_.source_count();
        weighted_normals_ = (rule_.nodes * rule_.weights.asDiagonal()).replicate(1, spheres);
        for (int axis = 0; axis < 3; ++axis)
            constant_sums_[axis] =
                plain_sum(Eigen::Vector3d::Unit(axis).replicate(1, spheres * rule_.size()));
    }

    [[nodiscard]] Matrix3Xd plain_sum(const Matrix3Xd& density) const {
        return double_layer_.apply(stewald::Stresslet::strengths(density, weighted_normals_));
    }

    /// A constant density moves no fluid, so the limit of D[q] at x is the integral of q - q(x), whose
    /// integrand is bounded.
    [[nodiscard]] Matrix3Xd limit_from_fluid(const Matrix3Xd& density) const {
        Matrix3Xd u = plain_sum(density);
        for (int axis = 0; axis < 3; ++axis) u -= constant_sums_[axis] * density.row(axis).asDiagonal();
        return u;
    }

    /// Nor does a rigid density. Leaving it out of the sum spares its quadrature error across narrow gaps.
    [[nodiscard]] Matrix3Xd left_side(const Matrix3Xd& density) const {
        const Matrix3Xd rigid = surface_velocities(rigid_part(density));
        return rigid - limit_from_fluid(density - rigid);
    }

    /// U = integral of q / (4 pi) and Omega = 3 integral of n x q / (8 pi).
    [[nodiscard]] Matrix6Xd rigid_part(const Matrix3Xd& density) const {
        Matrix6Xd motions = Matrix6Xd::Zero(6, density.cols() / rule_.size());
        for (Index n = 0; n < density.cols(); ++n) {
            const Index node = n % rule_.size();
            const Eigen::Vector3d share = rule_.weights[node] / (4 * std::numbers::pi) * density.col(n);
            motions.col(n / rule_.size()).head<3>() += share;
            motions.col(n / rule_.size()).tail<3>() += 1.5 * rule_.nodes.col(node).cross(share);
        }
        return motions;
    }

    [[nodiscard]] Matrix3Xd surface_velocities(const Matrix6Xd& motions) const {
        Matrix3Xd u(3, motions.cols() * rule_.size());
        for (Index n = 0; n < u.cols(); ++n) {
            const auto motion = motions.col(n / rule_.size());
            u.col(n) = motion.head<3>() + motion.tail<3>().cross(rule_.nodes.col(n % rule_.size()));
        }
        return u;
    }

    SphereRule rule_;
    double residual_;
    stewald::Plan<stewald::Stresslet> double_layer_;
    stewald::Plan<stewald::Combined<stewald::Stokeslet, stewald::Rotlet>> completion_;
    Matrix3Xd weighted_normals_;
    /// plain_sum of each unit vector.
    std::array<Matrix3Xd, 3> constant_sums_;
};

Suspension::Suspension(const Matrix3Xd& centres, const Settings& settings)
    : equation_(std::make_unique<Equation>(centres, settings)) {}

Suspension::~Suspension() = default;

void Suspension::set_centres(const Matrix3Xd& centres) { equation_->set_centres(centres); }

Motion Suspension::solve(const Matrix6Xd& loads) const { return equation_->solve(loads); }

stewald::Parameters Suspension::parameters() const { return equation_->parameters(); }

}  // namespace spheres
