#pragma once

#include <Eigen/Core>
#include <memory>

namespace bench {

/// Stokeslet velocities above the no-slip wall x3 = 0, computed by the peer library STKFMM.
///
/// The targets are the sources, the viscosity is 1 and the kernel has stewald's factor 1/(8 pi). The peer
/// runs on OpenMP's default number of threads. It caches its operators, which take minutes to compute at a
/// high order, in the directory PVFMM_DIR names, or else in the working directory.
class StkfmmWall {
public:
    /// Does all set-up, and starts MPI if nobody has. `points` must lie in [0, 1]^3; `order` is the even
    /// multipole order, and `leaf_size` the most points a leaf of the tree may hold.
    StkfmmWall(const Eigen::Matrix3Xd& points, int order, int leaf_size)
        : StkfmmWall(points.data(), points.cols(), order, leaf_size) {}

    StkfmmWall(StkfmmWall&&) noexcept;
    StkfmmWall& operator=(StkfmmWall&&) noexcept;
    ~StkfmmWall();

    /// One column a point, in the order given to the constructor.
    Eigen::Matrix3Xd apply(const Eigen::Matrix3Xd& forces) {
        Eigen::Matrix3Xd velocities = Eigen::Matrix3Xd::Zero(3, forces.cols());
        add_velocities(forces.data(), forces.cols(), velocities.data());
        return velocities;
    }

private:
    // Only plain arrays reach the source file. Eigen's allocator depends on the instruction set, so a matrix
    // made there could not be freed by a caller compiled with another -march.
    StkfmmWall(const double* points, Eigen::Index count, int order, int leaf_size);
    void add_velocities(const double* forces, Eigen::Index count, double* velocities);

    struct Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace bench
