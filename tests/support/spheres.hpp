#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <stdexcept>

#include "stewald/mobility.hpp"
#include "support/promise.hpp"

namespace harness {

enum class Sizes { equal, up_to_twice, few_large };

inline Eigen::VectorXd radii_of(Sizes sizes, Eigen::Index count, double least) {
    Eigen::VectorXd radii = least * uniform(count, 1, 1,
                                            sizes == Sizes::equal       ? 1
                                            : sizes == Sizes::few_large ? 1.1
                                                                        : 2,
                                            8);
    if (sizes == Sizes::few_large) radii.head(5) = least * Eigen::Vector<double, 5>(40, 3, 9, 25, 5);
    return radii;
}

/// Forces of about one, and torques of about the radius.
inline Eigen::MatrixXd loads_of(int dimension, Eigen::Index count, double radius) {
    Eigen::MatrixXd loads = uniform(dimension, count, -1, 1, 6);
    if (dimension == 6) loads.bottomRows(3) *= radius;
    return loads;
}

/// Calls check.operator()<Loads, Domain>() for the four mobilities.
template <class Check>
void for_each_mobility(const Check& check) {
    check.template operator()<stewald::Forces, stewald::HalfSpace>();
    check.template operator()<stewald::Forces, stewald::FreeSpace>();
    check.template operator()<stewald::ForcesAndTorques, stewald::HalfSpace>();
    check.template operator()<stewald::ForcesAndTorques, stewald::FreeSpace>();
}

/// The larger of the errors of the velocities and of the angular velocities.
inline double motion_error(const Eigen::MatrixXd& found, const Eigen::MatrixXd& exact) {
    return std::max(relative_error(found.topRows(3), exact.topRows(3)),
                    relative_error(found.bottomRows(3), exact.bottomRows(3)));
}

template <class Mobility>
Eigen::MatrixXd motion_by_ewald(const Mobility& mobility, const Eigen::MatrixXd& loads) {
    Eigen::MatrixXd motion(loads.rows(), loads.cols());
    stewald::Timings timings;
    mobility.apply_into(motion, loads, timings);
    if (timings.direct > 0 || timings.spread == 0) throw std::logic_error("the mobility summed directly");
    return motion;
}

}  // namespace harness
