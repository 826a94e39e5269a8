#pragma once

// A sparse lower triangular G with G M G' close to the identity, for the matrix M of a symmetric positive
// definite kernel (Chow and Saad, SIAM J. Sci. Comput. 36, 2014). The rows of a point are the
// last ones of the inverse Cholesky factor of M on a few earlier neighbours and itself.

#include <algorithm>
#include <vector>

#include "stewald/direct/block_cholesky.hpp"
#include "stewald/problem/geometry.hpp"
#include "stewald/support/ball_tree.hpp"

namespace stewald::detail {

/// Its columns are in the order of the points, and its rows in an order of their own. M is that of a
/// viscosity of one, without the points' weights. Any triangular G gives a root, so it may leave out periodic
/// copies.
class InverseFactor {
public:
    static double bytes(const Problem& problem, Index points) {
        return 8 * real(points) * (real(member_count + 1) * (square(problem.traits().dimension) + 1) + 8);
    }

    STEWALD_SETUP InverseFactor(const Problem& problem, const KernelLoops& loops, const Points& points)
        : threads_(problem.threads),
          dimension_(problem.traits().dimension),
          count_(points.size()),
          indices_(packs() * member_count * lanes),
          rows_(packs() * dimension_ * width()) {
        std::vector<BallTree::Ball> centres(count_);
        for (Index i = 0; i < count_; ++i) centres[i] = {points[i], 0, i};
        const BallTree tree(std::move(centres), problem.options.period, threads_);
        const PairBlocks blocks(problem, loops, points);
        constexpr Index packs_a_task = 32;
        for_each_task(threads_, ceil_div(packs(), packs_a_task), [&](Index task, int /*worker*/) {
            BlockCholesky cholesky(width() / 3);
            for (Index pack = task * packs_a_task; pack < std::min(packs(), (task + 1) * packs_a_task);
                 ++pack) {
                fill(blocks, find_members(tree, points, pack), pack, cholesky);
                cholesky.write_inverse_rows(dimension_ / 3, &rows_[pack * dimension_ * width()]);
            }
        });
    }

    /// y = G x.
    void times(const double* x, double* y) const {
        const auto of_pack = [&](Index pack) {
            Pack values[member_count * spin_outputs];
            for (Index i = 0; i < member_count * lanes; ++i) {
                const double* from = x + indices_[pack * member_count * lanes + i] * dimension_;
                for (Index c = 0; c < dimension_; ++c)
                    values[i / lanes * dimension_ + c][i % lanes] = from[c];
            }
            for (Index r = 0; r < dimension_; r += 3) {
                Vec3<Pack> sum = {};
                for (Index j = 0; j < width(); ++j) sum = sum + values[j] * three_rows(pack, r, j);
                for (Index lane = 0; lane < points_in(pack); ++lane)
                    for (int c = 0; c < 3; ++c) y[(pack * lanes + lane) * dimension_ + r + c] = sum[c][lane];
            }
        };
        for_each_index(threads_, packs(), of_pack, 256);
    }

    /// x = G' y.
    void transposed_times(const double* y, double* x) const {
        std::fill_n(x, count_ * dimension_, 0.0);
        for (Index pack = 0; pack < packs(); ++pack)
            for (Index r = 0; r < dimension_; r += 3) {
                Vec3<Pack> own = {};
                for (Index lane = 0; lane < points_in(pack); ++lane)
                    for (int c = 0; c < 3; ++c) own[c][lane] = y[(pack * lanes + lane) * dimension_ + r + c];
                for (Index member = 0; member < member_count; ++member)
                    for (Index c = 0; c < dimension_; ++c) {
                        const Pack sum = dot(own, three_rows(pack, r, member * dimension_ + c));
                        STEWALD_UNROLL
                        for (int lane = 0; lane < lanes; ++lane)
                            x[index(pack, member, lane) * dimension_ + c] += sum[lane];
                    }
            }
    }

    /// Solves G x = y.
    void solve(const double* y, double* x) const {
        std::fill_n(x, count_ * dimension_, 0.0);
        for (Index i = 0; i < count_; ++i)
            for (Index r = 0, pack = i / lanes, lane = i % lanes; r < dimension_; ++r) {
                const Pack* row = &rows_[(pack * dimension_ + r) * width()];
                double rest = y[i * dimension_ + r];
                for (Index member = 0; member < member_count; ++member)
                    for (Index c = 0; c < dimension_; ++c)
                        rest -= row[member * dimension_ + c][lane] *
                                x[index(pack, member, lane) * dimension_ + c];
                x[index(pack, member_count - 1, lane) * dimension_ + r] =
                    rest / row[width() - dimension_ + r][lane];
            }
    }

private:
    /// A point and its neighbours. More of them save fewer applies than they cost.
    static constexpr Index member_count = 7;

    /// Of one point in each lane, which comes last. The first points have too few neighbours.
    struct Members {
        Body bodies[member_count];
        Pack is_there[member_count];
    };

    [[nodiscard]] Index packs() const { return ceil_div(count_, lanes); }
    [[nodiscard]] Index points_in(Index pack) const { return std::min<Index>(lanes, count_ - pack * lanes); }
    [[nodiscard]] Index width() const { return member_count * dimension_; }
    [[nodiscard]] Index index(Index pack, Index member, Index lane) const {
        return indices_[(pack * member_count + member) * lanes + lane];
    }
    [[nodiscard]] STEWALD_INLINE Vec3<Pack> three_rows(Index pack, Index first, Index column) const {
        const Pack* entry = &rows_[(pack * dimension_ + first) * width() + column];
        return {{entry[0], entry[width()], entry[2 * width()]}};
    }

    /// Each lies beside the point, where a periodic copy is nearer.
    [[gnu::noinline]] Members find_members(const BallTree& tree, const Points& points, Index pack) {
        Members members;
        for (int lane = 0; lane < lanes; ++lane) {
            const Index place = std::min(pack * lanes + lane, count_ - 1);
            BallTree::Neighbour nearest[member_count - 1];
            const Index found = tree.nearest_before(place, nearest);
            const Index own = tree.balls()[place].index;
            for (Index m = 0; m < member_count; ++m) {
                const Index j = indices_[(pack * member_count + m) * lanes + lane] =
                    m < found ? nearest[m].index : own;
                for (int d = 0; d < 3; ++d)
                    members.bodies[m].position[d][lane] =
                        points[j][d] - (m < found ? nearest[m].shift[d] : 0);
                members.bodies[m].radius[lane] = points.has_radii ? points.radii[j] : 0;
                members.is_there[m][lane] = m < found || m == member_count - 1 ? 1 : 0;
            }
        }
        return members;
    }

    /// The blocks of M, as [column][row]. That of a point with itself serves several rows of G, so it is
    /// kept.
    class PairBlocks {
    public:
        STEWALD_SETUP PairBlocks(const Problem& problem, const KernelLoops& loops, const Points& points)
            : loops_(loops), dimension_(loops.dimension()), own_(round_up(points.size(), lanes) * size()) {
            for (int c = 0; c < dimension_; ++c)
                units_[c * dimension_ + c] = broadcast(problem.kernel->prefactor(c, 1));
            const auto keep = [&](Index pack) {
                Body body = {};
                for (int lane = 0; lane < lanes; ++lane) {
                    const Index i = std::min(pack * lanes + lane, points.size() - 1);
                    body.position[2][lane] = points[i][2];
                    body.radius[lane] = points.has_radii ? points.radii[i] : 0;
                }
                Pack values[spin_outputs * spin_outputs];
                between(body, body, values);
                // Coincident spheres make M singular.
                constexpr double raised = 1.001;
                for (Index c = 0; c < dimension_; ++c) values[c * dimension_ + c] *= raised;
                for (Index e = 0; e < size(); ++e)
                    for (int lane = 0; lane < lanes; ++lane)
                        own_[(pack * lanes + lane) * size() + e] = values[e][lane];
            };
            for_each_index(problem.threads, ceil_div(points.size(), lanes), keep, 256);
        }

        void between(const Body& target, const Body& source, Pack* values) const {
            loops_.pair_values({target, source, units_, dimension_, values});
        }

        void of_own(const Index* points, Pack* values) const {
            for (Index e = 0; e < size(); ++e) {
                Pack value;
                STEWALD_UNROLL
                for (int lane = 0; lane < lanes; ++lane) value[lane] = own_[points[lane] * size() + e];
                values[e] = value;
            }
        }

    private:
        [[nodiscard]] Index size() const { return dimension_ * dimension_; }

        const KernelLoops& loops_;
        Index dimension_;
        Buffer<double> own_;
        Pack units_[spin_outputs * spin_outputs] = {};
    };

    [[gnu::noinline]] void fill(const PairBlocks& blocks, const Members& members, Index pack,
                                BlockCholesky& matrix) const {
        Pack values[spin_outputs * spin_outputs];
        for (Index i = 0; i < member_count; ++i)
            for (Index j = 0; j <= i; ++j) {
                i == j ? blocks.of_own(&indices_[(pack * member_count + i) * lanes], values)
                       : blocks.between(members.bodies[i], members.bodies[j], values);
                const Pack counts = i == j ? broadcast(1) : members.is_there[i] * members.is_there[j];
                for (Index row = 0, parts = dimension_ / 3; row < parts; ++row)
                    for (Index column = 0; column < parts; ++column) {
                        const Pack* first = values + 3 * (column * dimension_ + row);
                        matrix(i * parts + row,
                               j * parts + column) = make_vec<3>([&](int r) STEWALD_INLINE_LAMBDA {
                            return counts *
                                   Vec3<Pack>{{first[r], first[dimension_ + r], first[2 * dimension_ + r]}};
                        });
                    }
            }
    }

    int threads_;
    Index dimension_;
    Index count_;
    Buffer<Index> indices_;  ///< [pack][member][lane]
    Buffer<Pack> rows_;      ///< [pack][row][member][component]
};

}  // namespace stewald::detail
