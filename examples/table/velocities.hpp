#pragma once

#include <Eigen/Core>
#include <optional>

namespace table {

enum class Kernel { stokeslet, stresslet, rotlet };
enum class Domain { wall, free };
enum class Method { automatic, direct, prolate, gaussian };

struct SumSettings {
    Kernel kernel = Kernel::stokeslet;
    Domain domain = Domain::wall;
    Method method = Method::automatic;
    double tolerance = 1e-8;
    double viscosity = 1.0;
    double epsilon = 0;  ///< above zero, the stokeslet is regularised
    int threads = 0;
};

struct Problem {
    Eigen::Matrix3Xd sources;
    Eigen::MatrixXd strengths;                ///< 3 rows, or the stresslet's 6
    bool strengths_are_g_and_q = false;       ///< the stresslet's 6 rows are two vectors, not a tensor
    std::optional<Eigen::Matrix3Xd> targets;  ///< none: the sources
};

/// The program's only use of stewald. It has its own translation unit because it is slow to compile.
Eigen::Matrix3Xd compute_velocities(const Problem& problem, const SumSettings& settings);

}  // namespace table
