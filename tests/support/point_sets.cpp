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

/// position(i, u) makes point i from three uniform numbers in [0, 1).
template <class Position>
Matrix3Xd drawn(Index count, std::uint64_t seed, const Position& position) {
    Matrix3Xd points = uniform(3, count, 0, 1, seed);
    for (Index i = 0; i < count; ++i)
        points.col(i) =
            position(static_cast<double>(i) / static_cast<double>(count), Vector3d(points.col(i)));
    return points;
}

constexpr double turn = 2 * std::numbers::pi;

Vector3d direction(const Vector3d& u) {
    const double z = 2 * u[0] - 1;
    return {std::sqrt(1 - z * z) * std::cos(turn * u[1]), std::sqrt(1 - z * z) * std::sin(turn * u[1]), z};
}

Vector3d in_ball(const Vector3d& u) { return std::cbrt(u[2]) * direction(u); }

/// In each of these, `place` runs from 0 to 1 through the points.
Vector3d two_clouds(double place, const Vector3d& u) {
    return in_ball(u) + (place < 0.5 ? Vector3d(0, 0, 2) : Vector3d(500, 500, 2));
}

Vector3d outlier(double place, const Vector3d& u) { return place == 0 ? Vector3d(300, 300, 300) : u; }

Vector3d tail(double place, const Vector3d& u) {
    if (place < 0.95) return in_ball(u) + Vector3d(0, 0, 2);
    const double r = 0.3 * std::sqrt(-2 * std::log(1 - u[0]));
    return {r * std::cos(turn * u[1]), r * std::sin(turn * u[1]), 3 + 200 * u[2]};
}

Vector3d sediment(double place, const Vector3d& u) {
    return {100 * u[0], 100 * u[1], place < 0.97 ? 0.3 - 0.1 * std::log(1 - u[2]) : 50 * u[2]};
}

Vector3d diagonal(double place, const Vector3d& /*u*/) {
    const double t = 40 * place;
    return {t + 0.3 * std::cos(6 * t), t + 0.3 * std::sin(6 * t), t + 0.1};
}

Vector3d plummer(double /*place*/, const Vector3d& u) {
    const Vector3d p = direction(u) / std::sqrt(std::pow(0.999 * (1 - u[2]), -2.0 / 3) - 1);
    return {p[0], p[1], std::abs(p[2])};
}

/// A mesh refined towards a near contact.
Vector3d graded(double /*place*/, const Vector3d& u) {
    const double r = std::pow(u[0], 4);
    return {r * std::cos(turn * u[1]), r * std::sin(turn * u[1]), 0.001 + r * r / 2};
}

/// Twelve balls whose radii span a factor of 300, and whose counts a factor of 20.
Vector3d many_clusters(double place, const Vector3d& u) {
    static const Eigen::MatrixXd balls = uniform(4, 12, 0, 1, 7);
    const auto ball = balls.col(static_cast<Index>(12 * place * place));
    return 100 * ball.head(3) + Vector3d(0, 0, 3) + 3 * std::pow(300, -ball[3]) * in_ball(u);
}

/// The surfaces of a large sphere and of one a hundred times smaller beside it.
Vector3d two_bodies(double place, const Vector3d& u) {
    return place < 0.5 ? Vector3d(direction(u) + Vector3d(0, 0, 1.1))
                       : Vector3d(0.01 * direction(u) + Vector3d(1.02, 0, 1.1));
}

/// Four copies of itself, a third of its size, at the corners of a tetrahedron.
Vector3d aggregate(double place, const Vector3d& u) {
    Vector3d p = Vector3d::Zero();
    double size = 1;
    for (int generation = 0; generation < 8; ++generation, size /= 3) {
        const int corner = static_cast<int>(place *= 4) % 4;
        p += size * Eigen::Vector3i(corner & 1, corner >> 1, (corner & 1) ^ (corner >> 1)).cast<double>();
    }
    return p + size * u;
}

/// The surface of a thin wire, wound ten times around a slanted axis.
Vector3d coil(double place, const Vector3d& u) {
    const double angle = 10 * turn * place;
    return Vector3d(std::cos(angle) + 6 * place, std::sin(angle), 0.05 + 10 * place) + 0.02 * direction(u);
}

using Maker = std::function<Layout(Index)>;

const std::vector<std::pair<std::string, Maker>>& makers() {
    const auto own = [](Matrix3Xd points) { return Layout{std::move(points), {}}; };
    const auto of = [=](auto position) { return [=](Index n) { return own(drawn(n, 8, position)); }; };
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
        {"two_clouds", of(two_clouds)},
        {"outlier", of(outlier)},
        {"tail", of(tail)},
        {"sediment", of(sediment)},
        {"diagonal", of(diagonal)},
        {"plummer", of(plummer)},
        {"graded", of(graded)},
        {"many_clusters", of(many_clusters)},
        {"two_bodies", of(two_bodies)},
        {"aggregate", of(aggregate)},
        {"coil", of(coil)},
        {"monolayer",
         [=](Index n) {
             const double side = 3.2 * std::sqrt(static_cast<double>(n));
             return own(moved(box(n, side, side, 1), 0, 0, 1));
         }},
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
