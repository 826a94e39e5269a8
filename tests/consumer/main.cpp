#include <stewald/stewald.hpp>

std::mutex& planner_mutex_of_second_file();

int main() {
    const Eigen::Matrix3Xd points = Eigen::Matrix3Xd::Random(3, 100).cwiseAbs();
    const stewald::Plan<stewald::Stokeslet> plan(
        points, {.tolerance = 1e-3, .method = stewald::Method::prolate_ewald});
    const bool accurate = plan.measure_error(points, plan.apply(points)) <= 1e-3;
    return accurate && &planner_mutex_of_second_file() == &stewald::fftw_planner_mutex() ? 0 : 1;
}
