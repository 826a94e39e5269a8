#pragma once

// Spheres as point forces c inside them, with more points towards each gap. As for any smooth shape,
//
//     A c = K U + slip - background,        K' c = F
//
// Here A is dense and factorised, because its condition is beyond any iteration.

#include <memory>
#include <stdexcept>
#include <vector>

#include "stewald/contacts/cones.hpp"
#include "stewald/contacts/inner_flows.hpp"
#include "stewald/shapes/tiled_cholesky.hpp"
#include "stewald/solver/solver.hpp"

namespace stewald::detail {

/// The points are in the laboratory's frame, and do not turn with their sphere.
struct ResolvedSystem {
    static constexpr double sum_tolerance = 1e-13;

    std::vector<std::vector<Vector3>> own;  ///< the points of each sphere, in its radii from its centre
    std::vector<Index> first = {0};         ///< the index of each sphere's first point
    Matrix points;
    TiledCholesky factor;  ///< A = U' U
    Matrix rigid;          ///< U'^-1 K
    Matrix resistance;     ///< K' A^-1 K

    STEWALD_SETUP ResolvedSystem(const Assembly& assembly, const Fluid& fluid)
        : own(resolving_points(assembly, fluid)) {
        for (const std::vector<Vector3>& of_sphere : own)
            first.push_back(first.back() + std::ssize(of_sphere));
        points.resize(3, first.back());
        for_each_point([&](Index b, Index i, const Vector3& p) {
            points.col(i) = assembly.bodies()[b].position + assembly.bodies()[b].size * p;
        });
        // Nearby points have all but the same flow. This share on the diagonal keeps rounding from making A
        // indefinite; like any lack of points, it can only lower the resistance.
        constexpr double least_shift = 1e-13;
        constexpr double most_shift = 1e-8;
        for (double shift = least_shift; !factorise(assembly, fluid, shift);) {
            if (shift *= 30; shift <= most_shift) continue;
            refuse_if_net_force_is_improper(fluid);
            fail<std::runtime_error>(
                {"rounding has made the matrix of Contacts::resolved indefinite: some "
                 "spheres are too small for their distance from the origin"});
        }
        Matrix motions = Matrix::Zero(points.size(), 6 * assembly.size());
        for_each_point([&](Index b, Index i, const Vector3& p) {
            motions.block<3, 6>(3 * i, 6 * b) << Matrix3::Identity(),
                -cross_matrix(assembly.bodies()[b].size * p);
        });
        rigid = factor.forward(std::move(motions));
        resistance = transposed_times(rigid, rigid);
    }

    /// Calls visit(sphere, index of the point, the point in the unit ball).
    template <class Visit>
    void for_each_point(const Visit& visit) const {
        for (Index b = 0; b < std::ssize(own); ++b)
            for (Index k = 0; k < std::ssize(own[b]); ++k) visit(b, first[b] + k, own[b][k]);
    }

private:
    STEWALD_SETUP bool factorise(const Assembly& assembly, const Fluid& fluid, double shift) {
        storage_ = nullptr;
        try {
            storage_ = fluid.make_point_sum(columns_in(points), sum_options(fluid, sum_tolerance))->matrix();
        } catch (const std::length_error&) {
            fail<std::length_error>({"Contacts::resolved needs ", 8 * square(real(points.size())),
                                     " bytes for these spheres, which is more than it may take "
                                     "(options.max_memory_bytes); use Contacts::lubrication"});
        }
        Eigen::Map<Matrix> a(storage_.get(), points.size(), points.size());
        const int threads = thread_count(fluid.options.threads);
        // Within a sphere, the inner flow takes the place of the stokeslet.
        for (Index b = 0; b < assembly.size(); ++b)
            for_each_dense_task(threads, std::ssize(own[b]), [&](Index j) {
                for (Index i = 0; i <= j; ++i) {
                    auto block = a.block<3, 3>(3 * (first[b] + i), 3 * (first[b] + j));
                    const Vector3 r = points.col(first[b] + i) - points.col(first[b] + j);
                    if (i < j)
                        block -=
                            (Matrix3::Identity() + r * r.transpose() / r.squaredNorm()) / (8 * pi * r.norm());
                    const Matrix3 inner = inner_stokeslet(own[b][i], own[b][j]) / assembly.bodies()[b].size;
                    block += inner;
                    if (i == j) block.diagonal() += shift * inner.diagonal();
                }
            });
        factor = {};
        return factor.factorise(a.data(), a.rows(), threads);
    }

    std::shared_ptr<double> storage_;
};

}  // namespace stewald::detail
