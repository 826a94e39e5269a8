// What a simulation pays beyond an apply of random strengths, as ratios of times taken by turns: for a time
// step, and for strengths that are aligned.
//
//     stewald_steps [POINTS [SET...]]

#include <cstdio>
#include <numeric>
#include <string>
#include <vector>

#include "timing.hpp"

namespace {

using Eigen::Index;
using Eigen::Matrix3Xd;

/// About one wave across the middle half of the points, along each axis.
Matrix3Xd smooth_strengths(const Matrix3Xd& points) {
    Matrix3Xd phases = points;
    for (int d = 0; d < 3; ++d) {
        std::vector<double> sorted(points.row(d).begin(), points.row(d).end());
        std::sort(sorted.begin(), sorted.end());
        phases.row(d) *= 6 / (sorted[sorted.size() * 3 / 4] - sorted[sorted.size() / 4]);
    }
    return phases({1, 2, 0}, Eigen::indexing::all).array().sin();
}

/// For each point, the distance to the nearest of a few hundred others, scaled to that of the nearest of all.
Eigen::RowVectorXd spacings(const Matrix3Xd& points) {
    constexpr Index samples = 500;
    const Matrix3Xd some = points(Eigen::indexing::all, Eigen::seqN(0, samples, points.cols() / samples));
    Eigen::RowVectorXd nearest(points.cols());
    for (Index i = 0; i < points.cols(); ++i) {
        const Eigen::ArrayXd squares = (some.colwise() - points.col(i)).colwise().squaredNorm();
        nearest[i] = std::sqrt((squares > 0).select(squares, HUGE_VAL).minCoeff());
    }
    return nearest * std::sqrt(samples / static_cast<double>(points.cols()));
}

void measure(const std::string& set, Index count, double tolerance) {
    constexpr int rounds = 9;
    harness::Layout points = harness::layout(set, count);
    const Eigen::RowVectorXd moves = 0.03 * spacings(points.sources);
    const stewald::Options options = bench::on_threads(2, stewald::Method::automatic, tolerance);
    const Matrix3Xd strengths[] = {harness::random_strengths({}, count),
                                   harness::aligned_strengths({}, count, 2),
                                   smooth_strengths(points.sources)};
    const auto still = harness::make_plan({}, points, options);
    const auto moving = harness::make_plan({}, points, options);
    Matrix3Xd u[4];
    std::vector<double> seconds;
    std::vector<double> ratios[3];
    for (int round = -2; round < rounds; ++round) {
        points.sources += harness::uniform(3, count, -1, 1, 100 + round) * moves.asDiagonal();
        points.sources.row(2) = points.sources.row(2).cwiseAbs();
        double times[4] = {};
        for (int k = 0; k < 3; ++k) times[k] = still->apply_into(u[k], strengths[k]).total;
        times[3] = bench::best_seconds(1, [&] {
            moving->set_points(points);
            moving->apply_into(u[3], strengths[0]);
        });
        if (round < 0) continue;
        seconds.push_back(times[0]);
        for (int k = 0; k < 3; ++k) ratios[k].push_back(times[k + 1] / times[0]);
    }
    std::printf("%-11s %9.0e %8.1f %8.1e", set.c_str(), tolerance, 1e3 * bench::median(seconds),
                still->measure_error(strengths[0], u[0]));
    for (int k = 1; k < 3; ++k)
        std::printf(" %7.2f %8.1e", bench::median(ratios[k - 1]), still->measure_error(strengths[k], u[k]));
    std::printf(" %6.2f %6.2f %8.1e\n", bench::median(ratios[2]),
                std::accumulate(ratios[2].begin(), ratios[2].end(), 0.0) / rounds,
                moving->measure_error(strengths[0], u[3]));
    std::fflush(stdout);
}

}  // namespace

int main(int argc, char** argv) {
    const auto count = static_cast<Index>(argc > 1 ? std::stod(argv[1]) : 1e5);
    std::vector<std::string> sets(argv + std::min(argc, 2), argv + argc);
    if (sets.empty())
        sets = {"cube", "slab",     "spheres",  "monolayer", "two_clouds", "outlier",
                "tail", "sediment", "diagonal", "plummer",   "graded"};
    std::printf(
        "set         tolerance apply/ms    error gravity    error  smooth    error   step (mean)    error\n");
    for (const double tolerance : {1e-4, 1e-8})
        for (const std::string& set : sets) measure(set, count, tolerance);
}
