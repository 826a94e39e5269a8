#pragma once

#include <Eigen/Core>
#include <cmath>
#include <stdexcept>

#include "stewald/kernels/pair.hpp"
#include "stewald/support/text.hpp"

namespace stewald {

/// A double-layer source with the symmetric tensor D: u = -6 r (r.Dr) / r^5 / (8 pi).
struct Stresslet {
    static constexpr int dimension = 6;
    static constexpr int first_rung = 1;
    static constexpr int last_rung = 2;
    static constexpr int pressure_order = 2;
    static constexpr int viscosity_power(int /*component*/) { return 0; }

    /// xx yy zz xy xz yz
    template <class T>
    using Tensor = Vec<T, 6>;

    /// The strengths sym(g (x) q) of densities g on normals q, both 3 x N.
    static Eigen::Matrix<double, 6, Eigen::Dynamic> strengths(const Eigen::Ref<const Eigen::MatrixXd>& g,
                                                              const Eigen::Ref<const Eigen::MatrixXd>& q) {
        if (g.rows() != 3 || q.rows() != 3 || g.cols() != q.cols())
            detail::fail<std::invalid_argument>({"g is ", g.rows(), " x ", g.cols(), " and q is ", q.rows(),
                                                 " x ", q.cols(), ", but both must be 3 x N"});
        constexpr int axes[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}};
        Eigen::Matrix<double, 6, Eigen::Dynamic> d(6, g.cols());
        for (Eigen::Index n = 0; n < g.cols(); ++n)
            for (int c = 0; c < 6; ++c) {
                const auto [i, j] = axes[c];
                d(c, n) = (g(i, n) * q(j, n) + g(j, n) * q(i, n)) / 2;
            }
        return d;
    }

    template <class T>
    STEWALD_INLINE static Vec3<T> velocity(const Vec3<T>& r, const Ladder<T>& h, const Tensor<T>& d) {
        return velocity_from(r, detail::laplacian_rung(0, dot(r, r), h), h[2], d);
    }
    template <class T>
    STEWALD_INLINE static Vec3<Complex<T>> biharmonic_symbol(const Vec3<T>& k, const Tensor<Complex<T>>& d) {
        const Vec3<Complex<T>> dk = times(d, k);
        return times_i((2.0 * dot(k, dk) - dot(k, k) * trace(d)) * k - (2.0 * dot(k, k)) * dk);
    }

    template <class T>
    STEWALD_INLINE static T pressure(const Vec3<T>& r, const Ladder<T>& h, const Tensor<T>& d) {
        return -4.0 * (h[1] * trace(d) + h[2] * dot(r, times(d, r)));
    }
    template <class T>
    STEWALD_INLINE static Complex<T> pressure_symbol(const Vec3<T>& k, const Tensor<Complex<T>>& d) {
        return 4.0 * dot(k, times(d, k));
    }

    template <class T>
    STEWALD_INLINE static Tensor<T> mirror(const Tensor<T>& d) {
        return {{d[0], d[1], d[2], d[3], -d[4], -d[5]}};
    }
    template <class T>
    STEWALD_INLINE static T wall_potential(const Vec3<T>& r, const Ladder<T>& h, const Tensor<T>& d) {
        return 4.0 * trace(d) * h[1] * r[2];
    }
    template <class T>
    STEWALD_INLINE static Complex<T> wall_symbol(const Vec3<T>& k, const Tensor<Complex<T>>& d) {
        return (4.0 * k[2]) * times_i(trace(d));
    }

    /// As for the stokeslet, with q the sum of the squared Frobenius norms of g (x) q.
    static double real_space_error(double q, double side, double xi, double cutoff) {
        return xi * xi * std::sqrt(112 * q * std::pow(cutoff / side, 3) / 9) *
               std::exp(-detail::square(xi * cutoff));
    }
    static double fourier_space_error(double q, double side, double xi, double k_max, double radius) {
        return std::sqrt(7 * q / 6) * radius * std::pow(k_max, 4) / (xi * xi * detail::pi * side) *
               std::exp(-detail::square(k_max / (2 * xi)));
    }

private:
    friend struct detail::Simplified<Stresslet>;

    template <class T>
    STEWALD_INLINE static Vec3<T> velocity_from(const Vec3<T>& r, const T& laplacian, const T& h2,
                                                const Tensor<T>& d) {
        const Vec3<T> dr = times(d, r);
        return (2.0 * laplacian) * dr + (laplacian * trace(d) - 2.0 * h2 * dot(r, dr)) * r;
    }
    template <class T>
    STEWALD_INLINE static T trace(const Tensor<T>& d) {
        return d[0] + d[1] + d[2];
    }
    template <class T, class V>
    STEWALD_INLINE static Vec3<T> times(const Tensor<T>& d, const Vec3<V>& v) {
        return {{d[0] * v[0] + d[3] * v[1] + d[4] * v[2], d[3] * v[0] + d[1] * v[1] + d[5] * v[2],
                 d[4] * v[0] + d[5] * v[1] + d[2] * v[2]}};
    }
};

/// Stresslets that are normal to a flat sheet drive no flow along it.
template <>
struct detail::Simplified<Stresslet> {
    template <class T>
    STEWALD_INLINE static Vec3<T> free_velocity(const Stresslet& /*kernel*/, const Pair<T, 6>& p) {
        return Stresslet::velocity_from(p.r, p.laplacian[0], p.h[2], p.s);
    }
};

}  // namespace stewald
