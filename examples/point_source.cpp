// A kernel of one's own, outside the library: a point source of fluid. docs/kernels.md walks through it.

#include <algorithm>
#include <cstdio>
#include <numbers>
#include <stewald/stewald.hpp>

using stewald::Complex;
using stewald::Ladder;
using stewald::Vec;
using stewald::Vec3;

/// A source with volume flux m: u = m r / (4 pi r^3) = -2 m grad H / (8 pi). It has no pressure.
struct PointSource {
    static constexpr int dimension = 1;
    static constexpr int first_rung = 1;
    static constexpr int last_rung = 1;
    static constexpr int viscosity_power(int /*component*/) { return 0; }

    template <class T>
    static Vec3<T> velocity(const Vec3<T>& r, const Ladder<T>& h, const Vec<T, 1>& m) {
        return (-2.0 * h[1] * m[0]) * r;
    }
    template <class T>
    static Vec3<Complex<T>> harmonic_symbol(const Vec3<T>& k, const Vec<Complex<T>, 1>& m) {
        return (-2.0 * times_i(m[0])) * k;
    }

    template <class T>
    static Vec<T, 1> mirror(const Vec<T, 1>& m) {
        return m;
    }
    template <class T>
    static T wall_potential(const Vec3<T>& r, const Ladder<T>& h, const Vec<T, 1>& m) {
        return 2.0 * velocity(r, h, m)[2];
    }
    template <class T>
    static Complex<T> wall_symbol(const Vec3<T>& k, const Vec<Complex<T>, 1>& m) {
        return 2.0 * harmonic_symbol(k, m)[2];
    }
};

static_assert(stewald::Kernel<PointSource>);

int main() {
    using Plan = stewald::Plan<PointSource, stewald::HalfSpace>;
    const Eigen::Matrix3Xd sources = (Eigen::Matrix3Xd::Random(3, 10000).array() + 1) / 2;
    const Eigen::RowVectorXd fluxes = Eigen::RowVectorXd::Random(sources.cols()).array() + 0.5;
    const stewald::Options options = {.method = stewald::Method::prolate_ewald};

    const Plan plan(sources, options);
    const Eigen::Matrix3Xd u = plan.apply(fluxes);
    const double error = plan.measure_error(fluxes, u);

    Eigen::Matrix3Xd on_wall = sources;
    on_wall.row(2).setZero();
    const double slip = Plan(sources, on_wall, options).apply(fluxes).norm() / u.norm();

    // Over a periodic wall, all the fluid must leave upwards.
    const Plan periodic(sources, Eigen::Vector3d(0, 0, 5), {.period = {1, 1, 0}});
    const double lost = std::abs(periodic.apply(fluxes)(2, 0) / fluxes.sum() - 1);

    // In a slit it leaves sideways, with a parabolic profile.
    const stewald::Plan<PointSource, stewald::Slit> slit(
        sources.col(0), sources.col(0) + Eigen::Vector3d(20, 0, 0), {.height = 2});
    const double z = sources(2, 0) / 2;
    const double off = std::abs(
        slit.apply(fluxes.head(1))(0, 0) / (fluxes[0] * 6 * z * (1 - z) / (80 * std::numbers::pi)) - 1);

    std::printf("error %.1e, slip on the wall %.1e, flux lost %.1e, and in a slit %.1e\n", error, slip, lost,
                off);
    return std::max({error, slip, lost, off}) <= options.tolerance ? 0 : 1;
}
