// The main job: 100,000 stokeslets, stresslets and rotlets above a no-slip wall.

#include <chrono>
#include <cstdio>
#include <stewald/stewald.hpp>

namespace {

template <class Kernel>
bool run(const char* name, const Eigen::Matrix3Xd& points, const Eigen::MatrixXd& strengths) {
    const stewald::Options options = {.tolerance = 1e-8};
    const auto start = std::chrono::steady_clock::now();
    const stewald::Plan<Kernel, stewald::HalfSpace> plan(points, options);
    const std::chrono::duration<double> planning = std::chrono::steady_clock::now() - start;

    Eigen::Matrix3Xd u = plan.apply(strengths);  // the first apply also allocates the workspace
    stewald::Timings t;
    plan.apply_into(u, strengths, t);
    const double error = plan.measure_error(strengths, u);

    std::printf("== %s\n%s", name, plan.summary().c_str());
    std::printf("plan       %.3f s\n", planning.count());
    std::printf("apply      %.3f s: near %.3f, spread %.3f, FFT %.3f, scale %.3f, gather %.3f, check %.3f\n",
                t.total, t.near_field, t.spread, t.fft, t.scale, t.gather, t.check);
    std::printf("error      %.1e, measured against the direct sum\n\n", error);
    return error <= options.tolerance;
}

}  // namespace

int main() {
    constexpr Eigen::Index count = 100000;
    const Eigen::Matrix3Xd points = (Eigen::Matrix3Xd::Random(3, count).array() + 1) / 2;
    const Eigen::Matrix3Xd g = Eigen::Matrix3Xd::Random(3, count);
    const Eigen::Matrix3Xd q = Eigen::Matrix3Xd::Random(3, count);
    const bool met = run<stewald::Stokeslet>("stokeslet", points, g) &&
                     run<stewald::Stresslet>("stresslet", points, stewald::Stresslet::strengths(g, q)) &&
                     run<stewald::Rotlet>("rotlet", points, g);
    return met ? 0 : 1;
}
