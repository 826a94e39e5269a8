#pragma once

#include <Eigen/Core>
#include <optional>
#include <stewald/options.hpp>

#include "columns.hpp"

namespace table {

enum class Domain { wall, free };

struct SumSettings {
    Kernel kernel = Kernel::stokeslet;
    Domain domain = Domain::wall;
    double epsilon = 0;    ///< above zero, the stokeslet is regularised
    bool g_and_q = false;  ///< the stresslet's 6 rows are two vectors, not a tensor
    stewald::Options options;
};

struct Problem {
    Eigen::Matrix3Xd sources;
    Eigen::MatrixXd strengths;                ///< 3 rows, or the stresslet's 6
    std::optional<Eigen::Matrix3Xd> targets;  ///< none: the sources
};

/// The program's only call of stewald. It has its own translation unit because it is slow to compile.
Eigen::Matrix3Xd compute_velocities(const Problem& problem, const SumSettings& settings);

}  // namespace table
