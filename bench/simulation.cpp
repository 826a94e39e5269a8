// What a simulation asks for beside plain applies. Each is timed by turns with its baseline, and the ratio is
// that of the medians.
//
//     stewald_simulation [noise|sides|fields|matrix|busy]

#include <atomic>
#include <cstdio>
#include <string>
#include <thread>
#include <vector>

#include "hard_spheres.hpp"
#include "stewald/mobility.hpp"
#include "support/promise.hpp"
#include "timing.hpp"

namespace {

using Eigen::Index;
using Eigen::MatrixXd;

constexpr Index many = 100000;

/// Hard spheres at the area fraction 0.7, with gaps to the wall of up to `gap`.
MatrixXd monolayer(Index count, double gap) {
    const double side = std::sqrt(std::numbers::pi * static_cast<double>(count) / 0.7);
    example::HardSpheres layer(count, {side, side, 0}, 1e-3, 1);
    layer.shuffle(100, 0.12);
    layer.centres.row(2) = harness::uniform(1, count, 1, 1 + gap, 5);
    return layer.centres;
}

template <class Loads, class Domain = stewald::HalfSpace>
void time_noise(const char* name, const MatrixXd& centres, const stewald::Options& options) {
    const stewald::Mobility<Loads, Domain> spheres(centres, 1.0, options);
    const MatrixXd loads = harness::uniform(spheres.dimension, centres.cols(), -1, 1, 2);
    int iterations = 0;
    const auto count = [&](int iteration, double /*error*/) { iterations = iteration; };
    const std::vector<double> t =
        bench::by_turns(21, {[&] { (void)spheres.apply(loads); }, [&] { (void)spheres.random_motion(1); },
                             [&] { (void)spheres.sqrt_apply(loads, count); }});
    const stewald::Mobility<Loads, Domain> exact(
        centres, 1.0, {.tolerance = options.tolerance / 100, .period = options.period});
    std::printf(
        "%-34s apply %5.1f ms; random_motion %4.1f applies, error %.0e; sqrt_apply %4.1f in %d iterations\n",
        name, 1e3 * t[0], t[1] / t[0],
        harness::relative_error(spheres.random_motion(1), exact.random_motion(1)), t[2] / t[0], iterations);
}

void noise() {
    const stewald::Options options = {.tolerance = 1e-3, .threads = 2};
    time_noise<stewald::Forces>("monolayer, gaps to 0.1", monolayer(10000, 0.1), options);
    time_noise<stewald::Forces>("monolayer, gaps to 1", monolayer(10000, 1), options);
    time_noise<stewald::ForcesAndTorques>("the first with torques", monolayer(10000, 0.1), options);
    example::HardSpheres cube = example::HardSpheres::in_cube(10000, 0.45, 1e-3);
    cube.shuffle(100, 0.12);
    time_noise<stewald::Forces, stewald::FreeSpace>("periodic cube", cube.centres,
                                                    {.tolerance = 1e-3, .threads = 2, .period = cube.cell});
}

template <class Sum>
void time_sides(const std::string& name, const Sum& sum) {
    std::vector<MatrixXd> sides(8);
    for (std::size_t k = 0; k < sides.size(); ++k)
        sides[k] = harness::uniform(Sum::dimension, many, -1, 1, k);
    const auto one_by_one = [&] {
        for (const MatrixXd& strengths : sides) (void)sum.apply(strengths);
    };
    const std::vector<double> t = bench::by_turns(5, {one_by_one, [&] { (void)sum.apply(sides); }});
    std::printf("%-34s apply %5.1f ms; eight sides %.2f of eight applies, error %.0e\n", name.c_str(),
                1e3 * t[0] / 8, t[1] / t[0], sum.measure_error(sides[7], sum.apply(sides)[7]));
}

void sides() {
    using Stokeslets = stewald::Plan<stewald::Stokeslet>;
    for (const std::string set : {"cube", "spheres", "monolayer"})
        for (const double tolerance : {1e-8, 1e-4})
            time_sides(
                set + (tolerance < 1e-6 ? ", 1e-8" : ", 1e-4"),
                Stokeslets(harness::layout(set, many).sources, {.tolerance = tolerance, .threads = 2}));
}

template <class K, class Domain>
void time_fields(const char* name) {
    const MatrixXd points = harness::layout("cube", many).sources;
    const MatrixXd strengths = harness::uniform(K::dimension, many, -1, 1, 2);
    const stewald::Plan<K, Domain> plain(points, {.threads = 2});
    const stewald::Plan<K, Domain> plan(points, {.threads = 2, .derivatives = true});
    stewald::Fields found;
    const std::vector<double> t =
        bench::by_turns(11, {[&] { (void)plain.apply(strengths); }, [&] { found = plan.fields(strengths); }});
    constexpr Index some = 200;
    const stewald::Plan<K, Domain> exact(points, points.leftCols(some),
                                         {.method = stewald::Method::direct, .derivatives = true});
    std::printf("%-34s apply %5.1f ms; fields %.2f applies, error of the gradient %.0e\n", name, 1e3 * t[0],
                t[1] / t[0],
                harness::relative_error(found.gradient.leftCols(some), exact.fields(strengths).gradient));
}

void fields() {
    time_fields<stewald::Stokeslet, stewald::HalfSpace>("wall stokeslet");
    time_fields<stewald::Stokeslet, stewald::FreeSpace>("free stokeslet");
}

/// The baseline is an apply for each column, of which it times some.
template <class Domain>
void time_matrix(const char* name, const MatrixXd& centres, const std::array<double, 3>& period) {
    const stewald::Mobility<stewald::Forces, Domain> spheres(centres, 1.0, {.threads = 2, .period = period});
    const stewald::Mobility<stewald::Forces, Domain> exact(centres, 1.0,
                                                           {.tolerance = 1e-11, .period = period});
    constexpr Index some = 100;
    const auto unit = [&](Index k) -> MatrixXd {
        return Eigen::VectorXd::Unit(centres.size(), 29 * k).reshaped(3, centres.cols());
    };
    MatrixXd matrix;
    const auto columns = [&] {
        for (Index k = 0; k < some; ++k) (void)spheres.apply(unit(k));
    };
    const std::vector<double> t = bench::by_turns(5, {columns, [&] { matrix = spheres.matrix(); }});
    double errors[2] = {};
    for (Index k = 0; k < some; ++k) {
        const MatrixXd right = exact.apply(unit(k)).reshaped();
        errors[0] = std::max(errors[0], harness::relative_error(spheres.apply(unit(k)).reshaped(), right));
        errors[1] = std::max(errors[1], harness::relative_error(matrix.col(29 * k), right));
    }
    const double by_columns = t[0] * static_cast<double>(centres.size()) / some;
    std::printf("%-34s by columns %.1f s, error %.0e; matrix %.2f s, error %.0e; %.0f times\n", name,
                by_columns, errors[0], t[1], errors[1], by_columns / t[1]);
}

void matrix() {
    example::HardSpheres cube = example::HardSpheres::in_cube(1000, 0.2, 1e-3);
    cube.shuffle(100, 0.3);
    time_matrix<stewald::FreeSpace>("cube, three periods", cube.centres, cube.cell);
    cube.centres.row(2).array() += 1 - cube.centres.row(2).minCoeff();
    time_matrix<stewald::HalfSpace>("cube on the wall, two periods", cube.centres,
                                    {cube.cell[0], cube.cell[1], 0});
    const double side = std::sqrt(std::numbers::pi * 1000 / 0.7);
    time_matrix<stewald::HalfSpace>("monolayer, two periods", monolayer(1000, 1), {side, side, 0});
}

/// With a thread that spins for each core. Each time is the mean of several applies.
void busy() {
    for (const auto& [set, count, tolerance] : {std::tuple{"cube", many, 1e-8},
                                                {"cube", many, 1e-4},
                                                {"plummer", many, 1e-4},
                                                {"monolayer", many / 10, 1e-4}}) {
        const stewald::Plan<stewald::Stokeslet> plan(harness::layout(set, count).sources,
                                                     {.tolerance = tolerance});
        const MatrixXd forces = harness::uniform(3, count, -1, 1, 2);
        const auto applies = [&, runs = 5 * many / count] {
            for (Index run = 0; run < runs; ++run) (void)plan.apply(forces);
        };
        const auto beside_others = [&] {
            std::atomic<bool> is_over = false;
            std::vector<std::thread> others(std::thread::hardware_concurrency());
            for (std::thread& other : others)
                other = std::thread([&] {
                    while (!is_over) {
                    }
                });
            applies();
            is_over = true;
            for (std::thread& other : others) other.join();
        };
        const std::vector<double> t = bench::by_turns(5, {applies, beside_others});
        std::printf("%-10s %6td points, %.0e: busy over quiet %.1f\n", set, count, tolerance, t[1] / t[0]);
    }
}

}  // namespace

int main(int argc, char** argv) {
    bool known = false;
    for (const auto& [name, study] : {std::pair{"noise", &noise},
                                      {"sides", &sides},
                                      {"fields", &fields},
                                      {"matrix", &matrix},
                                      {"busy", &busy}})
        if (argc == 1 || argv[1] == std::string(name)) {
            study();
            known = true;
        }
    if (!known) std::fprintf(stderr, "usage: %s [noise|sides|fields|matrix|busy]\n", argv[0]);
    return known ? 0 : 2;
}
