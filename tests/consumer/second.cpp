// A second translation unit with every header, so that a definition that is not inline fails to link.

#include <stewald/stewald.hpp>

Eigen::Index targets_of(const stewald::Plan<stewald::Stokeslet>& plan) { return plan.target_count(); }

std::mutex& planner_mutex_of_second_file() { return stewald::fftw_planner_mutex(); }
