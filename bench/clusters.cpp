// One clustered set against the cube, as a line of CSV. Run a process for each set, so that the peak memory
// is its own.
//
//     stewald_clusters SET POINTS [stokeslet|stresslet|periodic|gravity] [TOLERANCE]
//     stewald_clusters SET POINTS boxes          the points and the patches, for a picture
//     stewald_clusters header

#include <algorithm>
#include <cstdio>
#include <string>
#include <vector>

#include "support/inside.hpp"
#include "timing.hpp"

namespace {

struct Trial {
    harness::Layout points;
    Eigen::MatrixXd strengths;
    stewald::Options options;
    std::unique_ptr<harness::AnyPlan> plan;
    Eigen::Matrix3Xd u;

    Trial(const std::string& set, Eigen::Index count, const std::string& variant, double tolerance)
        : points(harness::layout(set, count)),
          options(bench::on_threads(2, stewald::Method::automatic, tolerance)) {
        const harness::Case which = {variant == "stresslet" ? harness::Kernel::stresslet
                                                            : harness::Kernel::stokeslet};
        strengths = variant == "gravity" ? harness::aligned_strengths(which, count, 2)
                                         : harness::random_strengths(which, count);
        const Eigen::Vector3d sides =
            points.sources.rowwise().maxCoeff() - points.sources.rowwise().minCoeff();
        if (variant == "periodic") options.period = {1.25 * sides[0], 1.25 * sides[1], 0};
        plan = harness::make_plan(which, points, options);
        apply();
    }

    double apply() { return plan->apply_into(u, strengths).total; }
};

/// For point sets that turn no grid.
void print_boxes(const Trial& trial) {
    std::printf("level,x0,y0,z0,x1,y1,z1\n");
    for (const auto& p : trial.points.sources.colwise()) std::printf("-1,%g,%g,%g,,,\n", p[0], p[1], p[2]);
    if (const auto& layout = harness::inside(*trial.plan).choice().ewald)
        for (const auto& patch : layout->patches) {
            const auto [low, high] = patch.design.target_box;
            std::printf("%d,%g,%g,%g,%g,%g,%g\n", patch.level, low[0], low[1], low[2], high[0], high[1],
                        high[2]);
        }
}

}  // namespace

int main(int argc, char** argv) {
    if (argc < 3) {
        std::printf(
            "set,variant,points,tolerance,seconds,over_cube,error,plan_over_apply,peak_megabytes,levels,"
            "patches\n");
        return argc == 2 && argv[1] == std::string("header") ? 0 : 2;
    }
    const auto count = static_cast<Eigen::Index>(std::stod(argv[2]));
    const std::string variant = argc > 3 ? argv[3] : "stokeslet";
    const double tolerance = argc > 4 ? std::stod(argv[4]) : 1e-8;
    Trial trial(argv[1], count, variant, tolerance);
    if (variant == "boxes") {
        print_boxes(trial);
        return 0;
    }
    const double peak = bench::peak_megabytes();

    Trial cube("cube", count, variant, tolerance);
    std::vector<double> seconds;
    std::vector<double> ratios;
    for (int pair = 0; pair < (count > 300000 ? 3 : 9); ++pair) {
        seconds.push_back(trial.apply());
        ratios.push_back(seconds.back() / cube.apply());
    }
    const double error = trial.plan->measure_error(trial.strengths, trial.u);
    const double planning = bench::best_seconds(count > 300000 ? 1 : 3, [&] {
        trial.plan.reset();
        trial.plan = harness::make_plan(
            {variant == "stresslet" ? harness::Kernel::stresslet : harness::Kernel::stokeslet}, trial.points,
            trial.options);
    });
    const auto& layout = harness::inside(*trial.plan).choice().ewald;
    std::printf("%s,%s,%td,%g,%.4f,%.2f,%.1e,%.2f,%.0f,%d,%zu\n", argv[1], variant.c_str(), count, tolerance,
                bench::median(seconds), bench::median(ratios), error, planning / bench::median(seconds), peak,
                layout ? layout->levels() : 1, layout ? layout->patches.size() - 1 : 0);
}
