// Times two builds of the library by turns in one process, and prints the median of the ratios. On a noisy
// machine that is good to a few per cent, where the best of several runs is not. bench/compare.sh makes the
// modules.
//
//     stewald_paired BEFORE.so AFTER.so [PART OF A CASE'S NAME...]

#include <dlfcn.h>

#include <algorithm>
#include <cstdio>
#include <memory>
#include <string>
#include <vector>

#include "paired/subject.hpp"
#include "timing.hpp"

namespace {

enum class Call { apply, step, plan };

struct Comparison {
    const char* name;
    const char* set;
    paired::Setting setting;
    Call call = Call::apply;
};

const Comparison comparisons[] = {
    {"cube", "cube", {false, false, 1e-8, false, 100000}},
    {"slab", "slab", {false, false, 1e-8, false, 100000}},
    {"spheres", "spheres", {false, false, 1e-8, false, 100000}},
    {"stresslet", "spheres", {true, false, 1e-8, false, 100000}},
    {"periodic", "cube", {false, false, 1e-8, true, 100000}},
    {"loose", "cube", {false, false, 1e-4, false, 100000}},
    {"monolayer", "monolayer", {false, false, 1e-4, false, 100000}},
    {"direct", "cube", {false, true, 1e-8, false, 5000}},
    {"step_small", "layer", {false, false, 1e-6, false, 1000}, Call::step},
    {"step_large", "layer", {false, false, 1e-6, false, 10000}, Call::step},
    {"clouds", "two_clouds", {false, false, 1e-8, false, 100000}},
    {"sediment", "sediment", {false, false, 1e-4, false, 100000}},
    {"diagonal", "diagonal", {false, false, 1e-8, false, 100000}},
    {"plummer", "plummer", {false, false, 1e-4, false, 100000}},
    {"graded", "graded", {false, false, 1e-8, false, 100000}},
    {"plan", "cube", {false, false, 1e-8, false, 100000}, Call::plan},
};

void compare(const Comparison& comparison, const paired::Make (&makes)[2]) {
    const paired::Setting& setting = comparison.setting;
    const harness::Case which = {setting.stresslet ? harness::Kernel::stresslet : harness::Kernel::stokeslet};
    Eigen::Matrix3Xd points = comparison.set == std::string("layer")
                                  ? harness::box(setting.count, 1, 1, 0.3)
                                  : harness::layout(comparison.set, setting.count).sources;
    const Eigen::MatrixXd strengths = harness::random_strengths(which, setting.count);
    std::unique_ptr<paired::Subject> subjects[2];
    Eigen::Matrix3Xd u[2] = {points, points};
    std::vector<double> seconds[2];
    std::vector<double> ratios;
    for (int side = 0; side < 2; ++side) subjects[side].reset(makes[side](setting, points.data()));
    constexpr int warm_up = 2;
    const int pairs = setting.count < 50000 ? 101 : 21;
    for (int pair = -warm_up; pair < pairs; ++pair) {
        if (comparison.call == Call::step)
            points = (points + harness::uniform(3, setting.count, -1e-4, 1e-4, 100 + pair)).cwiseAbs();
        for (const int side : {pair & 1, 1 - (pair & 1)})
            seconds[side].push_back(bench::best_seconds(1, [&] {
                if (comparison.call == Call::plan) subjects[side].reset(makes[side](setting, points.data()));
                if (comparison.call == Call::step) subjects[side]->set_points(points.data());
                if (comparison.call != Call::plan || pair < 0)
                    subjects[side]->apply(strengths.data(), u[side].data());
            }));
        if (pair >= 0) ratios.push_back(seconds[0].back() / seconds[1].back());
    }
    const double period = setting.periodic ? 1 : 0;
    const auto judge = harness::make_plan(which, {points, {}}, {.period = {period, period, 0}});
    std::printf("%-11s %8td %9.0e", comparison.name, setting.count, setting.tolerance);
    for (int side = 0; side < 2; ++side)
        std::printf(" %9.2f %8.1e", 1e3 * bench::median(seconds[side]),
                    judge->measure_error(strengths, u[side]));
    std::printf(" %8.2f\n", bench::median(ratios));
    std::fflush(stdout);
}

paired::Make load(const char* path) {
    void* module = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (module == nullptr) std::fprintf(stderr, "%s\n", dlerror());
    return module == nullptr ? nullptr : reinterpret_cast<paired::Make>(dlsym(module, "make_subject"));
}

}  // namespace

int main(int argc, char** argv) {
    if (argc < 3) {
        std::fprintf(stderr, "usage: %s BEFORE.so AFTER.so [CASE...]\n", argv[0]);
        return 2;
    }
    const paired::Make makes[2] = {load(argv[1]), load(argv[2])};
    if (makes[0] == nullptr || makes[1] == nullptr) return 1;
    std::printf("case          points tolerance before/ms    error  after/ms    error speed-up\n");
    for (const Comparison& comparison : comparisons)
        if (argc == 3 || std::any_of(argv + 3, argv + argc, [&](const char* part) {
                return std::string(comparison.name).find(part) != std::string::npos;
            }))
            compare(comparison, makes);
}
