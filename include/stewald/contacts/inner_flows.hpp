#pragma once

// Stokes flows inside the unit sphere, from their values on it. If H = sum of H_n is the harmonic function
// with those values, by degree, the flow is
//
//     H + (1 - r^2) / 2 * sum over n > 1 of grad div H_n / (n - 1)

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/shapes/unit_shape.hpp"
#include "stewald/split/polynomials.hpp"

namespace stewald::detail {

/// At x, the flow whose boundary value is the stokeslet at y. The sum over the degrees is an integral along
/// the ray to x, whose integrand peaks at its end if x is close to the image of y.
inline Matrix3 inner_stokeslet(const Vector3& x, const Vector3& y) {
    static const std::vector<Eigen::Array2d> gauss = [] {
        const EvenQuadrature rule(7);
        std::vector<Eigen::Array2d> nodes;
        for (std::size_t k = 0; k < 2 * rule.nodes.size(); ++k)
            nodes.emplace_back(0.5 + (k % 2 == 0 ? 0.5 : -0.5) * static_cast<double>(rule.nodes[k / 2]),
                               0.5 * static_cast<double>(rule.weights[k / 2]));
        return nodes;
    }();
    const double yy = y.squaredNorm();
    // |y| times the distance from the image of y.
    const auto distance = [&](const Vector3& p) {
        return std::sqrt((p - y).squaredNorm() + (1 - p.squaredNorm()) * (1 - yy));
    };
    const auto integrand = [&](const Vector3& p) -> Matrix3 {
        const double h2 = 1 / square(distance(p));
        const Vector3 d = p - y;
        const Vector3 a = yy * p - y;
        const Vector3 b = p.squaredNorm() * y - p;
        const Vector3 v = a + 3 * b + 2 * d.dot(p) * y - d;
        const double s = 3 * h2 * d.dot(a);
        return h2 * std::sqrt(h2) *
               ((4 - yy - s) * Matrix3::Identity() + (2 * y + (2 * s - 10) * p) * y.transpose() +
                3 * h2 * a * v.transpose() + h2 * ((3 - 5 * s) * a + 3 * yy * d) * b.transpose());
    };
    Matrix3 integral = Matrix3::Zero();
    const double least = distance(x);
    for (double left = 1; left > 0;) {
        const double width = left > least ? left / 2 : left;
        for (const Eigen::Array2d& node : gauss)
            integral += width * node[1] * integrand((1 - left + width * node[0]) * x);
        left -= width;
    }
    const Matrix3 harmonic = Matrix3::Identity() / least -
                             (x - y) * (x.squaredNorm() * y - x).transpose() / (least * least * least);
    return (harmonic + (1 - x.squaredNorm()) / 2 * integral) / (8 * pi);
}

/// At x, the flow with some values at the places of a sphere, up to a degree that they resolve.
STEWALD_SETUP inline Vector3 inner_flow(const Vector3& x, const UnitShape& sphere, const Dense<3>& values,
                                        Index degrees) {
    const double r = x.norm();
    const Vector3 e = r > 0 ? Vector3(x / r) : Vector3::UnitX();
    Vector3 flow = Vector3::Zero();
    for (Index k = 0; k < values.cols(); ++k) {
        const Vector3 s = sphere.places.col(k);
        const double z = s.dot(e);
        // H_n has the kernel (2n + 1) r^n P_n(z) / 4 pi. These hold P, P' and P'' at the degrees n, n - 1,
        // n - 2.
        Eigen::Array3d now(z, 1, 0);
        Eigen::Array3d below(1, 0, 0);
        double harmonic = 1 + 3 * r * z;
        Eigen::Array4d hessian = Eigen::Array4d::Zero();
        double power = 1;
        for (double n = 2; n < real(degrees); ++n, power *= r) {  // NOLINT(*-flp30-c, *FloatLoopCounter)
            const Eigen::Array3d lowest = std::exchange(below, now);
            now << ((2 * n - 1) * z * below[0] - (n - 1) * lowest[0]) / n,
                lowest.tail<2>() + (2 * n - 1) * below.head<2>();
            harmonic += (2 * n + 1) * power * r * r * now[0];
            hessian += (2 * n + 1) / (n - 1) * power * Eigen::Array4d(now[2], below[2], lowest[2], below[1]);
        }
        const Vector3 u = sphere.areas.col(k).norm() / (4 * pi) * values.col(k);
        flow += harmonic * u + (1 - r * r) / 2 *
                                   ((hessian[0] * s.dot(u) - hessian[1] * e.dot(u)) * s +
                                    (hessian[2] * e.dot(u) - hessian[1] * s.dot(u)) * e - hessian[3] * u);
    }
    return flow;
}

}  // namespace stewald::detail
