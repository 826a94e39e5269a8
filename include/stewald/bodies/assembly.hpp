#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "stewald/bodies/bodies_interface.hpp"
#include "stewald/bodies/poses.hpp"
#include "stewald/shapes/unit_shape.hpp"

namespace stewald::detail {

/// One unit shape at its place. With a its size, its modes are those of the unit shape times sqrt(a), for
/// lengths and rotations in units of a.
struct RigidBody {
    const UnitShape* shape = nullptr;
    double size = 1;
    Vector3 position;
    Matrix3 rotation;
    Index first_mode = 0;
    Index first_blob = 0;

    /// Its own part of a vector with a value for each mode of all bodies.
    template <class V>
    [[nodiscard]] auto all_in(V& values) const {
        return values.segment(first_mode, shape->size());
    }
    template <class V>
    [[nodiscard]] auto rigid_in(V& values) const {
        return values.segment(first_mode, shape->rigid_modes());
    }

    /// Turns both halves, and scales them by sqrt(a) and a sqrt(a) to the power 1 or -1.
    [[nodiscard]] Vector6 into_frame(const Vector6& v, int power) const {
        return mapped(rotation.transpose(), v, power);
    }
    [[nodiscard]] Vector6 out_of_frame(const Vector6& v, int power) const {
        return mapped(rotation, v, power);
    }

private:
    [[nodiscard]] Vector6 mapped(const Matrix3& turn, const Vector6& v, int power) const {
        const double length = power > 0 ? size : 1 / size;
        Vector6 result;
        result << turn * v.head<3>(), length * (turn * v.tail<3>());
        return std::sqrt(length) * result;
    }
};

/// All bodies at their poses: the passage between the amplitudes of their modes and the sum over their blobs.
class Assembly {
public:
    STEWALD_SETUP Assembly(std::shared_ptr<const GivenShapes> shapes, Poses where, int threads)
        : poses(std::move(where)), shapes_(std::move(shapes)), threads_(threads), bodies_(poses.size()) {
        std::map<const UnitShape*, std::size_t> open_batches;
        for (Index b = 0; b < poses.size(); ++b) {
            const SizedShape& given = shapes_->shapes[shapes_->is_one_for_all ? 0 : b];
            bodies_[b] = {given.unit.get(), given.size, poses.positions.col(b),
                          poses.turn(b).toRotationMatrix()};
            const auto [open, is_new] = open_batches.try_emplace(given.unit.get(), batches_.size());
            if (is_new || batches_[open->second].size() == batch_size) {
                open->second = batches_.size();
                batches_.emplace_back();
            }
            batches_[open->second].push_back(b);
            strengths_a_blob_ = std::max(strengths_a_blob_, given.unit->strengths_a_blob());
        }
        for (const Batch& batch : batches_)
            for (const Index b : batch) {
                bodies_[b].first_mode = std::exchange(modes_, modes_ + bodies_[b].shape->size());
                bodies_[b].first_blob = std::exchange(blobs_, blobs_ + bodies_[b].shape->blobs.size());
            }
    }

    [[nodiscard]] Assembly at(Poses other) const { return {shapes_, std::move(other), threads_}; }

    [[nodiscard]] const std::vector<RigidBody>& bodies() const { return bodies_; }
    [[nodiscard]] Index size() const { return poses.size(); }
    [[nodiscard]] Index modes() const { return modes_; }
    [[nodiscard]] Index blobs() const { return blobs_; }
    [[nodiscard]] int threads() const { return threads_; }
    [[nodiscard]] bool has_torques() const { return strengths_a_blob_ == 6; }
    [[nodiscard]] bool has_smooth_bodies() const {
        return std::ranges::any_of(shapes_->shapes,
                                   [](const SizedShape& shape) { return shape.unit->is_smooth(); });
    }

    [[nodiscard]] Vector sizes() const {
        return Vector::NullaryExpr(size(), [&](Index b) { return bodies_[b].size; });
    }

    [[nodiscard]] STEWALD_SETUP Dense<3> blob_centres() const {
        Dense<3> centres(3, blobs_);
        for (const RigidBody& body : bodies_)
            for (Index i = 0; i < body.shape->blobs.size(); ++i)
                centres.col(body.first_blob + i) =
                    body.position + body.size * (body.rotation * body.shape->blobs.centres.col(i));
        return centres;
    }

    [[nodiscard]] STEWALD_SETUP std::vector<double> blob_radii() const {
        std::vector<double> radii(blobs_);
        for (const RigidBody& body : bodies_)
            for (Index i = 0; i < body.shape->blobs.size(); ++i)
                radii[body.first_blob + i] = body.size * body.shape->blobs.radii[i];
        return radii;
    }

    /// Of each blob.
    [[nodiscard]] Matrix strengths(const Vector& amplitudes) const {
        Matrix all(strengths_a_blob_, blobs_);
        for_each_batch([&](const UnitShape& shape, const Batch& batch) {
            const Matrix own = times(shape.modes, of_batch(amplitudes, batch));
            for_each_triple(shape, batch, [&](const Matrix3& turn, Index at, Index at_own) {
                Vector3::Map(all.data() + at) = turn * Vector3::Map(own.data() + at_own);
            });
            if (shape.strengths_a_blob() < strengths_a_blob_)
                all.block(3, bodies_[batch[0]].first_blob, 3, std::ssize(batch) * shape.blobs.size())
                    .setZero();
        });
        return all;
    }

    /// Of the amplitudes of the modes, whatever follows them.
    [[nodiscard]] double norm(const Vector& amplitudes) const { return amplitudes.head(modes_).norm(); }

    /// The same in the units of a force.
    [[nodiscard]] double as_force(const Vector& amplitudes) const {
        double squares = 0;
        for (const RigidBody& body : bodies_) squares += body.size * body.all_in(amplitudes).squaredNorm();
        return std::sqrt(squares);
    }

    /// The system's matrix times the amplitudes, given the motion of the blobs under their strengths. It
    /// leaves the rows after the modes unset.
    [[nodiscard]] Vector product(const Vector& amplitudes, const Matrix& motion) const {
        Vector result(amplitudes.size());
        for_each_batch([&](const UnitShape& shape, const Batch& batch) {
            Matrix own(shape.modes.rows(), std::ssize(batch));
            for_each_triple(shape, batch, [&](const Matrix3& turn, Index at, Index at_own) {
                Vector3::Map(own.data() + at_own) = turn.transpose() * Vector3::Map(motion.data() + at);
            });
            Eigen::Map<Matrix> to(&result[bodies_[batch[0]].first_mode], shape.size(), std::ssize(batch));
            to = transposed_times(shape.modes, own);
            if (shape.beyond_blobs.size() > 0) to += times(shape.beyond_blobs, of_batch(amplitudes, batch));
        });
        return result;
    }

    const Poses poses;

private:
    /// Bodies of one unit shape, whose modes and blobs follow each other. They share a matrix product.
    using Batch = std::vector<Index>;
    static constexpr std::size_t batch_size = 48;

    [[nodiscard]] Eigen::Map<const Matrix> of_batch(const Vector& amplitudes, const Batch& batch) const {
        const RigidBody& first = bodies_[batch[0]];
        return {amplitudes.data() + first.first_mode, first.shape->size(), std::ssize(batch)};
    }

    template <class Work>
    void for_each_batch(const Work& work) const {
        constexpr Index few_blobs = 400;
        for_each_dense_task(blobs_ > few_blobs ? threads_ : 1, std::ssize(batches_),
                            [&](Index i) { work(*bodies_[batches_[i][0]].shape, batches_[i]); });
    }

    /// Calls visit(scaled rotation, index among all strengths, index among the batch's) for each force or
    /// torque.
    template <class Visit>
    void for_each_triple(const UnitShape& shape, const Batch& batch, const Visit& visit) const {
        const Index width = shape.strengths_a_blob();
        for (Index k = 0; k < std::ssize(batch); ++k) {
            const RigidBody& body = bodies_[batch[k]];
            for (Index row = 0; row < width; row += 3) {
                const Matrix3 turn = std::sqrt(body.size) * (row == 0 ? 1 : body.size) * body.rotation;
                for (Index i = 0; i < shape.blobs.size(); ++i)
                    visit(turn, (body.first_blob + i) * strengths_a_blob_ + row,
                          (k * shape.blobs.size() + i) * width + row);
            }
        }
    }

    std::shared_ptr<const GivenShapes> shapes_;
    int threads_;
    std::vector<RigidBody> bodies_;
    std::vector<Batch> batches_;
    Index modes_ = 0;
    Index blobs_ = 0;
    Index strengths_a_blob_ = 3;
};

}  // namespace stewald::detail
