#include "support/point_sets.hpp"

#include <cmath>
#include <functional>
#include <numbers>
#include <random>
#include <stdexcept>
#include <utility>

namespace harness {

using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::Vector3d;

Eigen::MatrixXd uniform(Index rows, Index count, double low, double high, std::uint64_t seed) {
    std::mt19937_64 engine(seed);
    Eigen::MatrixXd values(rows, count);
    for (Index i = 0; i < values.size(); ++i)
        values(i) = low + (high - low) * static_cast<double>(engine() >> 11) * 0x1p-53;
    return values;
}

Matrix3Xd box(Index count, double x, double y, double z, std::uint64_t seed) {
    return Vector3d(x, y, z).asDiagonal() * uniform(3, count, 0, 1, seed);
}

Matrix3Xd unit_sphere(Index count) {
    Matrix3Xd points(3, count);
    for (Index i = 0; i < count; ++i) {
        const double z = 1 - static_cast<double>(2 * i + 1) / static_cast<double>(count);
        const double angle = std::numbers::pi * (3 - std::sqrt(5.0)) * static_cast<double>(i);
        points.col(i) << std::sqrt(1 - z * z) * std::cos(angle), std::sqrt(1 - z * z) * std::sin(angle), z;
    }
    return points;
}

namespace {

Matrix3Xd moved(Matrix3Xd points, double x, double y, double z) {
    points.colwise() += Vector3d(x, y, z);
    return points;
}

Matrix3Xd joined(const Matrix3Xd& a, const Matrix3Xd& b) {
    Matrix3Xd both(3, a.cols() + b.cols());
    both << a, b;
    return both;
}

Matrix3Xd cube(Index count, std::uint64_t seed = 1) { return box(count, 1, 1, 1, seed); }

/// At random on 100 spheres of radius 0.04.
Matrix3Xd spheres(Index count) {
    const Matrix3Xd centres = uniform(3, 100, 0.04, 0.96, 2);
    const Eigen::MatrixXd draws = uniform(2, count, -1, 1, 3);
    Matrix3Xd points(3, count);
    for (Index i = 0; i < count; ++i) {
        const double z = draws(0, i);
        const double angle = std::numbers::pi * draws(1, i);
        const Vector3d direction(std::sqrt(1 - z * z) * std::cos(angle),
                                 std::sqrt(1 - z * z) * std::sin(angle), z);
        points.col(i) = centres.col(i * 100 / count) + 0.04 * direction;
    }
    return points;
}

/// Twenty bent fibres rooted on the wall.
Matrix3Xd fibres(Index count) {
    const Matrix3Xd roots = box(20, 1, 1, 0, 4);
    const Index each = (count + 19) / 20;
    Matrix3Xd points(3, count);
    for (Index i = 0; i < count; ++i) {
        const double s = static_cast<double>(i % each) / static_cast<double>(each);
        points.col(i) = roots.col(i / each) + Vector3d(0.2 * s * s, 0.05 * std::sin(6 * s), 0.5 * s);
    }
    return points;
}

/// A square or cubic lattice whose spacing is a power of two, so its points fall on the faces of its box.
Matrix3Xd lattice(Index count, int dimensions) {
    const auto side =
        static_cast<Index>(std::ceil(std::pow(static_cast<double>(count), 1.0 / dimensions) - 1e-9));
    Matrix3Xd points = Matrix3Xd::Zero(3, count);
    for (Index i = 0; i < count; ++i)
        for (Index d = 0, rest = i; d < dimensions; ++d, rest /= side)
            points(d, i) = static_cast<double>(rest % side) / 16;
    return points;
}

using Maker = std::function<Layout(Index)>;

const std::vector<std::pair<std::string, Maker>>& makers() {
    const auto own = [](Matrix3Xd points) { return Layout{std::move(points), {}}; };
    static const std::vector<std::pair<std::string, Maker>> all = {
        {"cube", [=](Index n) { return own(cube(n)); }},
        {"slab", [=](Index n) { return own(box(n, 1, 1, 0.1)); }},
        {"spheres", [=](Index n) { return own(spheres(n)); }},
        {"one_sphere", [=](Index n) { return own(moved(unit_sphere(n), 0, 0, 1.05)); }},
        {"fibres", [=](Index n) { return own(fibres(n)); }},
        {"lattice", [=](Index n) { return own(lattice(n, 3)); }},
        {"square_lattice", [=](Index n) { return own(moved(lattice(n, 2), 0, 0, 0.0625)); }},
        {"on_the_wall", [=](Index n) { return own(box(n, 1, 1, 0)); }},
        {"just_above_the_wall", [=](Index n) { return own(moved(box(n, 1, 1, 1e-4), 0, 0, 1e-4)); }},
        {"upright_plane", [=](Index n) { return own(box(n, 0, 1, 1)); }},
        {"level_line", [=](Index n) { return own(moved(lattice(n, 1), 0, 0, 3)); }},
        {"upright_line", [=](Index n) { return own(lattice(n, 1).colwise().reverse()); }},
        {"long_box", [=](Index n) { return own(box(n, 1, 30, 1)); }},
        {"tall_box", [=](Index n) { return own(box(n, 1, 1, 30)); }},
        {"high_cloud", [=](Index n) { return own(moved(cube(n), 0, 0, 1e4)); }},
        {"lifted_cloud", [=](Index n) { return own(moved(cube(n), 0, 0, 0.4)); }},
        {"far_from_origin", [=](Index n) { return own(moved(cube(n), 1e6, -3e7, 0)); }},
        {"nanometres", [=](Index n) { return own(1e-9 * cube(n)); }},
        {"kilometres", [=](Index n) { return own(1e3 * cube(n)); }},
        {"distant_clusters",
         [=](Index n) { return own(joined(cube(n / 2), moved(cube(n - n / 2, 5), 300, 200, 50))); }},
        {"dense_core",
         [=](Index n) { return own(joined(cube(n / 2), moved(0.02 * cube(n - n / 2, 5), 0.5, 0.5, 0.3))); }},
        {"duplicates", [=](Index n) { return own(joined(cube(n / 2), cube(n - n / 2))); }},
        {"other_targets", [](Index n) { return Layout{cube(n), moved(cube(n / 2, 6), 0.3, 0, 0.1)}; }},
        {"wall_targets", [](Index n) { return Layout{cube(n), box(n / 2, 1, 1, 0, 6)}; }},
        {"distant_targets", [](Index n) { return Layout{cube(n), moved(cube(n / 2, 6), 40, -25, 3)}; }},
    };
    return all;
}

}  // namespace

std::vector<std::string> layout_names() {
    std::vector<std::string> names;
    for (const auto& entry : makers()) names.push_back(entry.first);
    return names;
}

Layout layout(const std::string& name, Index count) {
    for (const auto& [known, make] : makers())
        if (known == name) return make(count);
    throw std::invalid_argument("no point set is called " + name);
}

}  // namespace harness
