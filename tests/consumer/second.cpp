// A second translation unit with every header, so that a definition that is not inline fails to link.

#include <stewald/stewald.hpp>

std::mutex& planner_mutex_of_second_file() { return stewald::fftw_planner_mutex(); }
