#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <functional>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "stewald/blob_sum.hpp"
#include "stewald/pairs.hpp"
#include "stewald/shape.hpp"
#include "stewald/support/checks.hpp"

#if !defined(STEWALD_COMPILED)
#include "stewald/solver/make_bodies.hpp"
#endif

namespace stewald {
inline namespace STEWALD_DETAIL_ABI {

/// What drives the bodies. Whatever is left out is zero.
struct Conditions {
    /// 6 x N: the force on each free body, and the torque about its position.
    Eigen::MatrixXd loads = {};
    /// 6 x N: the velocity and the angular velocity of each held body.
    Eigen::MatrixXd motion = {};
    /// Which bodies take their column of the motion, and not that of the loads. If it is empty, a motion
    /// holds them all.
    std::vector<bool> held = {};
    /// The velocity of the fluid relative to a body, at a place on it. Both are in the frame of its shape.
    std::function<Eigen::Vector3d(Eigen::Index body, const Eigen::Vector3d& place)> slip = {};
    /// The background flow is gradient * x. The top wall of a slit slides with it.
    Eigen::Matrix3d gradient = Eigen::Matrix3d::Zero();
};

class Solution {
public:
    Eigen::MatrixXd motion;  ///< 6 x N, of all bodies
    Eigen::MatrixXd loads;   ///< 6 x N, on all bodies
    /// 9 x N: each body's symmetric, traceless moment of the fluid's forces on it.
    Eigen::MatrixXd stresslets;
    int iterations = 0;

    /// The velocity at 3 x n points, background included. Inside a sphere or an ellipsoid it is that of the
    /// body. It belongs to the poses of the solve, whatever has become of the bodies.
    [[nodiscard]] Eigen::Matrix3Xd flow(const Input& points) const {
        if (!flow_)
            throw std::logic_error("stewald: this solution has been moved from, or comes from no solve");
        Eigen::Matrix3Xd u(3, points.cols());
        flow_(detail::columns_of(points), detail::output_of(u));
        return u;
    }

private:
    template <class Domain>
    friend class RigidBodies;

    decltype(detail::Solved::flow) flow_;
};

/// Rigid bodies in Stokes flow: their motion, the loads on them, and their Brownian steps.
///
/// options.tolerance bounds the error of each solve, but not that of the shapes; docs/bodies.md has both. The
/// const members may run on several threads at once, and a call that throws leaves the poses as they were.
template <class Domain = HalfSpace>
class RigidBodies {
public:
    /// Positions are 3 x N. Orientations are 4 x N unit quaternions (w, x, y, z), or empty for bodies that
    /// are not turned.
    RigidBodies(const Shape& shape, const Input& positions, const Eigen::MatrixXd& orientations = {},
                const Options& options = {})
        : bodies_(detail::make_bodies({{shape.sized()}, true}, fluid(options))) {
        set_poses(positions, orientations);
    }

    /// With a shape for each body.
    RigidBodies(const std::vector<Shape>& shapes, const Input& positions,
                const Eigen::MatrixXd& orientations = {}, const Options& options = {}) {
        detail::GivenShapes given = {{}, false};
        for (const Shape& shape : shapes) given.shapes.push_back(shape.sized());
        bodies_ = detail::make_bodies(std::move(given), fluid(options));
        set_poses(positions, orientations);
    }

    /// Without orientations, the bodies keep theirs. With one shape for all, their number may change too.
    void set_poses(const Input& positions, const Eigen::MatrixXd& orientations = {}) {
        bodies().set_poses(detail::columns_of(positions), detail::columns_of(orientations));
    }

    [[nodiscard]] Eigen::Index size() const { return bodies().positions().count; }
    [[nodiscard]] Eigen::Matrix3Xd positions() const { return copy_of(bodies().positions()); }
    [[nodiscard]] Eigen::Matrix4Xd orientations() const { return copy_of(bodies().orientations()); }

    /// From force and torque to velocity and angular velocity, both 6 x N.
    [[nodiscard]] Eigen::MatrixXd motion(const Input& loads) const {
        Eigen::MatrixXd result(6, size());
        bodies().solve({.loads = checked("loads", loads)}, {.motion = detail::output_of(result)});
        return result;
    }

    /// The inverse: the loads that drive a motion.
    [[nodiscard]] Eigen::MatrixXd loads(const Input& motion) const {
        Eigen::MatrixXd result(6, size());
        bodies().solve({.motion = checked("motion", motion)}, {.loads = detail::output_of(result)});
        return result;
    }

    [[nodiscard]] Solution solve(const Conditions& conditions) const {
        Solution s;
        s.motion.resize(6, size());
        s.loads.resize(6, size());
        s.stresslets.resize(9, size());
        detail::Solved solved = bodies().solve(
            forcing_of(conditions),
            {detail::output_of(s.motion), detail::output_of(s.loads), detail::output_of(s.stresslets)});
        s.iterations = solved.iterations;
        s.flow_ = std::move(solved.flow);
        return s;
    }

    /// A normal random motion, whose covariance is the bodies' mobility matrix.
    [[nodiscard]] Eigen::MatrixXd random_motion(std::uint64_t seed) const {
        Eigen::MatrixXd result(6, size());
        bodies().random_motion(seed, detail::output_of(result));
        return result;
    }

    /// A random motion whose mean is the divergence of that matrix.
    [[nodiscard]] Eigen::MatrixXd drift(std::uint64_t seed) const {
        Eigen::MatrixXd result(6, size());
        bodies().drift(seed, detail::output_of(result));
        return result;
    }

    /// Moves the bodies for the time dt with, and returns,
    ///
    ///     motion(loads) + sqrt(2 kT / dt) random_motion(seed) + kT drift(seed)
    ///
    /// Each step needs another seed, such as its number.
    // NOLINTBEGIN(readability-identifier-naming): kT is the physicists' name
    Eigen::MatrixXd step(const Input& loads, double dt, double kT, std::uint64_t seed) {
        return step_by({.loads = checked("loads", loads)}, {dt, kT}, seed);
    }

    /// The same under any conditions. Held bodies follow their motion, and feel no noise.
    Eigen::MatrixXd step(const Conditions& conditions, double dt, double kT, std::uint64_t seed) {
        return step_by(forcing_of(conditions), {dt, kT}, seed);
    }
    // NOLINTEND(readability-identifier-naming)

    /// Loads that keep spheres and blobs apart, and off the wall. Across a gap below `range`, the force is
    /// strength (1 - gap / range)^2.
    [[nodiscard]] Eigen::MatrixXd repulsion(double strength, double range) const {
        Eigen::MatrixXd result(6, size());
        bodies().repulsion(strength, range, detail::output_of(result));
        return result;
    }

private:
    static detail::Fluid fluid(const Options& options) {
        detail::check_height(options, detail::is_slit<Domain>);
        return {options, Domain::has_wall, detail::make_blob_sum<Domain>, detail::StokesletSum<Domain>::make};
    }

    [[nodiscard]] detail::BodiesInterface& bodies() const {
        detail::claim_simd_width();
        if (!bodies_) throw std::logic_error("stewald: these bodies have been moved from");
        return *bodies_;
    }

    /// An empty matrix would count as zeros.
    [[nodiscard]] detail::Columns checked(const char* name, const Input& matrix) const {
        detail::check_shape(name, detail::columns_of(matrix), 6, size());
        return detail::columns_of(matrix);
    }

    static Eigen::MatrixXd copy_of(const detail::Columns& columns) {
        return Eigen::MatrixXd::NullaryExpr(
            columns.rows, columns.count, [&](Eigen::Index row, Eigen::Index i) { return columns(row, i); });
    }

    static detail::Forcing forcing_of(const Conditions& conditions) {
        detail::Forcing forcing = {detail::columns_of(conditions.loads),
                                   detail::columns_of(conditions.motion), conditions.held};
        for (int i = 0; i < 9; ++i) forcing.gradient[i] = conditions.gradient(i % 3, i / 3);
        if (conditions.slip)
            forcing.slip = [&conditions](Eigen::Index body, const detail::Point& place) {
                const Eigen::Vector3d u = conditions.slip(body, Eigen::Vector3d(place.data()));
                return detail::Point{u[0], u[1], u[2]};
            };
        return forcing;
    }

    Eigen::MatrixXd step_by(const detail::Forcing& forcing, const detail::StepSize& step_size,
                            std::uint64_t seed) {
        Eigen::MatrixXd result(6, size());
        bodies().step(forcing, step_size, seed, detail::output_of(result));
        return result;
    }

    std::unique_ptr<detail::BodiesInterface> bodies_;
};

}  // namespace STEWALD_DETAIL_ABI
}  // namespace stewald
