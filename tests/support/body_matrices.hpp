#pragma once

// The dense matrices of a few rigid bodies, and the statistics of their Brownian motion.

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "support/bodies.hpp"

namespace harness {

inline double off(double found, double exact) { return std::abs(found / exact - 1); }

template <class Bodies, class Member>
Eigen::MatrixXd matrix_of(const Bodies& bodies, Member solve) {
    const Eigen::Index size = 6 * bodies.size();
    Eigen::MatrixXd matrix(size, size);
    for (Eigen::Index j = 0; j < size; ++j)
        matrix.col(j) = (bodies.*solve)(Eigen::VectorXd::Unit(size, j).reshaped(6, size / 6)).reshaped();
    return matrix;
}

template <class Bodies>
Eigen::MatrixXd resistance(const Bodies& bodies) {
    return matrix_of(bodies, &Bodies::loads);
}

template <class Bodies>
Eigen::MatrixXd dense_mobility(const Bodies& bodies) {
    return matrix_of(bodies, &Bodies::motion);
}

/// Of the mobility, by central differences.
template <class Bodies>
Eigen::VectorXd divergence(Bodies& bodies, double step) {
    const Eigen::MatrixXd positions = bodies.positions();
    const Eigen::MatrixXd orientations = bodies.orientations();
    Eigen::VectorXd sum = Eigen::VectorXd::Zero(6 * bodies.size());
    for (Eigen::Index j = 0; j < sum.size(); ++j)
        for (const double side : {-step, step}) {
            const Eigen::MatrixXd unit = Eigen::VectorXd::Unit(sum.size(), j).reshaped(6, bodies.size());
            bodies.step(stewald::Conditions{.motion = side * unit}, 1, 0, 0);
            sum += bodies.motion(unit).reshaped() / (2 * side);
            bodies.set_poses(positions, orientations);
        }
    return sum;
}

/// With its standard errors.
template <class Bodies>
std::pair<Eigen::VectorXd, Eigen::VectorXd> mean_drift(const Bodies& bodies, Eigen::Index count) {
    Eigen::MatrixXd samples(6 * bodies.size(), count);
    for (Eigen::Index k = 0; k < count; ++k) samples.col(k) = bodies.drift(k).reshaped();
    const Eigen::VectorXd mean = samples.rowwise().mean();
    return {mean, (samples.colwise() - mean).rowwise().norm() / static_cast<double>(count)};
}

/// The largest departure of the samples' mean and covariance from 0 and the given one, in standard errors.
inline double departure(const Eigen::MatrixXd& samples, const Eigen::MatrixXd& covariance) {
    const auto count = static_cast<double>(samples.cols());
    const Eigen::MatrixXd white = covariance.llt().matrixL().solve(samples);
    const Eigen::MatrixXd excess =
        white * white.transpose() / count - Eigen::MatrixXd::Identity(white.rows(), white.rows());
    return std::sqrt(count) * std::max(white.rowwise().mean().cwiseAbs().maxCoeff(),
                                       excess.cwiseAbs().maxCoeff() / std::numbers::sqrt2);
}

}  // namespace harness
