#include "stkfmm_wall.hpp"

#include <mpi.h>

#include <STKFMM/STKFMM.hpp>
#include <algorithm>
#include <array>
#include <limits>
#include <stdexcept>

namespace bench {
namespace {

constexpr auto kernel = stkfmm::KERNEL::Stokes;

// The peer's cubic box holds the images too, so points may fill only half its height. The box is half-open:
// the margin admits x3 = 1.
constexpr double box_side = 2.0 * (1.0 + 1e-12);

// The peer indexes with int, and its widest array has ten numbers a point.
constexpr Eigen::Index max_points = std::numeric_limits<int>::max() / 10;

/// Starts MPI unless the caller has, and then also ends it.
class MpiSession {
public:
    MpiSession() {
        int started = 0;
        MPI_Initialized(&started);
        owned_ = started == 0;
        if (owned_) {
            int provided = 0;
            MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
        }
    }

    MpiSession(const MpiSession&) = delete;
    MpiSession& operator=(const MpiSession&) = delete;

    ~MpiSession() {
        int ended = 0;
        MPI_Finalized(&ended);
        if (owned_ && ended == 0) MPI_Finalize();
    }

private:
    bool owned_ = false;
};

void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

}  // namespace

struct StkfmmWall::Impl {
    Impl(int point_count, int order, int leaf_size)
        : count(point_count), fmm(order, leaf_size, stkfmm::PAXIS::NONE, stkfmm::asInteger(kernel)) {}

    int count;
    stkfmm::StkWallFMM fmm;
};

StkfmmWall::StkfmmWall(const double* points, Eigen::Index count, int order, int leaf_size) {
    require(count > 0 && count <= max_points, "StkfmmWall: no points, or too many");
    require(std::all_of(points, points + 3 * count, [](double x) { return x >= 0.0 && x <= 1.0; }),
            "StkfmmWall: the points must lie in [0, 1]^3");
    require(order > 0 && order % 2 == 0, "StkfmmWall: the order must be positive and even");
    require(leaf_size > 0, "StkfmmWall: the leaf size must be positive");

    static const MpiSession mpi;
    impl_ = std::make_unique<Impl>(static_cast<int>(count), order, leaf_size);

    std::array<double, 3> corner{};
    impl_->fmm.setBox(corner.data(), box_side);
    impl_->fmm.setPoints(impl_->count, points, impl_->count, points);
    impl_->fmm.setupTree(kernel);
}

StkfmmWall::StkfmmWall(StkfmmWall&&) noexcept = default;
StkfmmWall& StkfmmWall::operator=(StkfmmWall&&) noexcept = default;
StkfmmWall::~StkfmmWall() = default;

void StkfmmWall::add_velocities(const double* forces, Eigen::Index count, double* velocities) {
    require(count == impl_->count, "StkfmmWall: there must be one force a point");
    impl_->fmm.clearFMM(kernel);  // the tree still holds the previous call's expansions
    impl_->fmm.evaluateFMM(kernel, impl_->count, forces, impl_->count, velocities);
}

}  // namespace bench
