#pragma once

#include <Eigen/Core>
#include <ostream>
#include <stdexcept>

#include "number_format.hpp"

namespace table {

/// Writes a header and one row for each point.
inline void write_csv(std::ostream& out, const Eigen::Ref<const Eigen::Matrix3Xd>& points,
                      const Eigen::Ref<const Eigen::Matrix3Xd>& velocities) {
    if (velocities.cols() != points.cols()) throw std::invalid_argument("each point needs one velocity");
    out << "x,y,z,ux,uy,uz\n";
    for (Eigen::Index i = 0; i < points.cols(); ++i) {
        write_vector(out, points.col(i), ',');
        out << ',';
        write_vector(out, velocities.col(i), ',');
        out << '\n';
    }
}

}  // namespace table
