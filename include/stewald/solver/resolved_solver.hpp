#pragma once

#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "stewald/solver/resolved_system.hpp"
#include "stewald/spheres/normal_numbers.hpp"

namespace stewald::detail {

/// Contacts::resolved. The first solve at new poses factorises.
class ResolvedSolver final : public Solver {
public:
    explicit ResolvedSolver(const Fluid& fluid) : fluid_(fluid) {}

    void move(const std::shared_ptr<const Assembly>& assembly) override {
        assembly_ = assembly;
        system_ = nullptr;
    }

    [[nodiscard]] STEWALD_SETUP Outcome solve(const Drive& drive, Results /*wanted*/) const override {
        const ResolvedSystem& system = factorised();
        const Matrix slip = system.factor.forward(slip_of(drive).reshaped());
        Outcome outcome;
        outcome.motion = motion_under(drive, slip);
        const Matrix halfway = times(system.rigid, outcome.motion.reshaped()) + slip;
        outcome.loads = transposed_times(system.rigid, halfway).reshaped(6, assembly_->size());
        const Matrix forces = system.factor.backward(halfway).reshaped(3, system.points.cols());
        outcome.stresslets.setZero(9, assembly_->size());
        system.for_each_point([&](Index b, Index i, const Vector3& p) {
            const Matrix3 moment = assembly_->bodies()[b].size * Vector3(forces.col(i)) * p.transpose();
            outcome.stresslets.col(b) -= strain_of(moment).reshaped();
        });
        outcome.disturbance = [fluid = fluid_, sources = system.points, forces](const Matrix& points) {
            const auto sum = make_sum(fluid, sources);
            const Columns targets = columns_in(points);
            sum->set_points(columns_in(sources), &targets);
            Matrix u(3, points.cols());
            sum->apply(columns_in(forces), output_in(u));
            return u;
        };
        return outcome;
    }

    [[nodiscard]] STEWALD_SETUP Dense<6> motion(const Drive& drive, const Heat& heat) const override {
        const ResolvedSystem& system = factorised();
        Matrix slip = slip_of(drive);
        if (heat.drift > 0) slip -= heat.drift * slope(drive.held, heat.seed);
        Drive driven = drive;
        if (heat.variance > 0)
            driven.loads += std::sqrt(heat.variance) * random_loads(drive.held, heat.seed, 0);
        return motion_under(driven, system.factor.forward(slip.reshaped()));
    }

private:
    static std::unique_ptr<PointSum> make_sum(const Fluid& fluid, const Matrix& points) {
        return fluid.make_point_sum(columns_in(points), sum_options(fluid, ResolvedSystem::sum_tolerance));
    }

    [[nodiscard]] const ResolvedSystem& factorised() const {
        const std::scoped_lock lock(mutex_);
        if (!system_) system_ = std::make_unique<ResolvedSystem>(*assembly_, fluid_);
        return *system_;
    }

    /// At each point: the inner flow of the slip, less the background.
    [[nodiscard]] STEWALD_SETUP Matrix slip_of(const Drive& drive) const {
        constexpr Index degrees = 16;
        const ResolvedSystem& system = factorised();
        Matrix slip = -drive.gradient.lazyProduct(system.points);
        if (!drive.slip) return slip;
        UnitShape sphere;
        cover_surface(sphere, Vector3::Ones(), Harmonics(1, degrees));
        for (Index b = 0; b < assembly_->size(); ++b) {
            const RigidBody& body = assembly_->bodies()[b];
            const Dense<3> values = drive.slip_on(b, sphere, body.size);
            for_each_dense_task(
                thread_count(fluid_.options.threads), std::ssize(system.own[b]), [&](Index k) {
                    slip.col(system.first[b] + k) +=
                        body.rotation *
                        inner_flow(body.rotation.transpose() * system.own[b][k], sphere, values, degrees);
                });
        }
        return slip;
    }

    /// Of the resistance, with the identity in the rows and columns of the held spheres.
    [[nodiscard]] STEWALD_SETUP Cholesky among_free(const std::vector<bool>& held) const {
        Matrix resistance = factorised().resistance;
        for (Index b = 0; b < assembly_->size(); ++b) {
            if (!held[b]) continue;
            resistance.middleRows<6>(6 * b).setZero();
            resistance.middleCols<6>(6 * b).setZero();
            resistance.block<6, 6>(6 * b, 6 * b).setIdentity();
        }
        return Cholesky(resistance);
    }

    /// The slip has passed through U'^-1.
    [[nodiscard]] STEWALD_SETUP Dense<6> motion_under(const Drive& drive, const Matrix& slip) const {
        const ResolvedSystem& system = factorised();
        Matrix loads = drive.loads.reshaped();
        loads -= transposed_times(system.rigid, times(system.rigid, drive.motion.reshaped()) + slip);
        const Cholesky free = among_free(drive.held);
        Dense<6> motion = upper_solve(free, lower_solve(free, loads)).reshaped(6, assembly_->size());
        for (Index b = 0; b < motion.cols(); ++b)
            if (drive.held[b]) motion.col(b) = drive.motion.col(b);
        return motion;
    }

    /// Their covariance is the resistance of the free spheres.
    [[nodiscard]] STEWALD_SETUP Dense<6> random_loads(const std::vector<bool>& held, std::uint64_t seed,
                                                      Index stream) const {
        const Matrix root = among_free(held).matrixL();
        return times(root, normal_numbers(root.rows(), seed, stream)).reshaped(6, assembly_->size());
    }

    /// The change of A c along a random motion, whose forces are c. With the opposite slip, the mean motion
    /// is div N. The points follow their spheres, so each own block stays as it is.
    [[nodiscard]] STEWALD_SETUP Matrix slope(const std::vector<bool>& held, std::uint64_t seed) const {
        constexpr double step_in_radii = 1e-5;
        const ResolvedSystem& system = factorised();
        Drive probe({.held = held}, assembly_->size(), fluid_);
        probe.loads = random_loads(held, seed, 1);
        const Dense<6> moves = motion_under(probe, Matrix::Zero(system.points.size(), 1));
        const Matrix forces =
            system.factor.backward(times(system.rigid, moves.reshaped())).reshaped(3, system.points.cols());
        double rate = 0;
        for (Index b = 0; b < moves.cols(); ++b)
            rate = std::max(rate, moves.col(b).head<3>().norm() / assembly_->bodies()[b].size);
        Matrix change = Matrix::Zero(3, forces.cols());
        if (rate == 0) return change;
        const auto sum = make_sum(fluid_, system.points);
        for (const double step : {step_in_radii / rate, -step_in_radii / rate}) {
            Matrix points = system.points;
            system.for_each_point([&](Index b, Index i, const Vector3& /*p*/) {
                points.col(i) += step * moves.col(b).head<3>();
            });
            sum->set_points(columns_in(points), nullptr);
            sum->apply(columns_in(forces), output_in(points));
            change += points / (2 * step);
        }
        return change;
    }

    Fluid fluid_;
    std::shared_ptr<const Assembly> assembly_;
    mutable std::mutex mutex_;
    mutable std::unique_ptr<const ResolvedSystem> system_;
};

}  // namespace stewald::detail
