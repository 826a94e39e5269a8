#pragma once

// All that RigidBodies sees of its solver, and the solver of the sums. As for shapes, it holds no Eigen type.

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "stewald/options.hpp"
#include "stewald/shapes/shape_interface.hpp"
#include "stewald/support/walls.hpp"

namespace stewald::detail {

/// The mobility of the blobs of all bodies.
class BlobSum {
public:
    virtual ~BlobSum() = default;

    virtual void set_points(const Columns& centres, const std::vector<double>& radii) = 0;
    /// These turn the strengths of the blobs into their motion, in place: by an apply, or by the
    /// LinearOperator for random strengths.
    virtual void apply(const OutputColumns& values) const = 0;
    virtual void apply_operator(const OutputColumns& values) const = 0;
    virtual void flow(const Columns& points, const Columns& strengths, const OutputColumns& u) const = 0;
    [[nodiscard]] virtual bool is_direct() const = 0;
};

/// The stokeslet between points, without each one's term on itself.
class PointSum {
public:
    virtual ~PointSum() = default;

    virtual void set_points(const Columns& points, const Columns* targets) = 0;
    /// By the LinearOperator.
    virtual void apply(const Columns& forces, const OutputColumns& u) const = 0;
    /// Its symmetric matrix, which the caller may overwrite.
    [[nodiscard]] virtual std::shared_ptr<double> matrix() const = 0;
};

struct Fluid {
    Options options;
    bool wall;
    std::unique_ptr<BlobSum> (*make_sum)(const Columns& centres, const std::vector<double>& radii,
                                         const Options& options, bool torques);
    std::unique_ptr<PointSum> (*make_point_sum)(const Columns& points, const Options& options);

    [[nodiscard]] Walls walls() const { return {wall, options.height}; }
};

/// What is given in a solve. A matrix without rows stands for zeros.
struct Forcing {
    Columns loads = {};
    Columns motion = {};
    std::vector<bool> held = {};
    std::function<Point(Index body, const Point& place)> slip = {};
    std::array<double, 9> gradient = {};  ///< column by column
};

/// Where a solve writes what has rows. The tolerance holds for those.
struct Wanted {
    OutputColumns motion = {};
    OutputColumns loads = {};
    OutputColumns stresslets = {};
};

struct Solved {
    int iterations = 0;
    std::function<void(const Columns& points, const OutputColumns& u)> flow = {};
};

struct StepSize {
    double time;
    double thermal_energy;
};

class BodiesInterface {
public:
    virtual ~BodiesInterface() = default;

    virtual void set_poses(const Columns& positions, const Columns& orientations) = 0;
    [[nodiscard]] virtual Columns positions() const = 0;
    [[nodiscard]] virtual Columns orientations() const = 0;

    virtual Solved solve(const Forcing& forcing, const Wanted& wanted) const = 0;
    virtual void random_motion(std::uint64_t seed, const OutputColumns& motion) const = 0;
    virtual void drift(std::uint64_t seed, const OutputColumns& motion) const = 0;
    virtual void step(const Forcing& forcing, const StepSize& size, std::uint64_t seed,
                      const OutputColumns& motion) = 0;
    virtual void repulsion(double strength, double range, const OutputColumns& loads) const = 0;
};

/// One shape for all bodies, however many, or one for each.
struct GivenShapes {
    std::vector<SizedShape> shapes;
    bool is_one_for_all;
};

/// Without poses yet.
STEWALD_COMPILED_ONCE std::unique_ptr<BodiesInterface> make_bodies(GivenShapes shapes, const Fluid& fluid);

}  // namespace stewald::detail
