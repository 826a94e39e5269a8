#pragma once

// The resistance that lubrication adds is L L'. Each column of L is a *dashpot*: a load on two spheres, or on
// one at the wall. Its amplitude is one more unknown, and equals the rate L' u at which the motion u works
// it. Loads and motions are those of the rigid modes, a column for each body.

#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "stewald/contacts/lone_pair.hpp"

namespace stewald::detail {

using VectorView = Eigen::Ref<const Vector>;

/// The columns of L for one pair, on its first sphere and on its second.
using PairLoads = std::array<Matrix6, 2>;

inline PairLoads loads_of(const PairFrame& frame, const SpheresOfPair& spheres, const Matrix6& columns) {
    PairLoads loads = {Matrix6::Zero(), Matrix6::Zero()};
    for (Index s = 0; s < frame.spheres(); ++s)
        loads[s] = frame.to_modes(spheres[s]) * (frame.relative_motion(s).transpose() * columns);
    return loads;
}

/// A pair of smooth spheres takes a thousand times as long as one of single points.
inline Index pairs_a_task(const Assembly& assembly) { return assembly.blobs() == assembly.size() ? 512 : 4; }

template <class Work>
void for_each_pair(const Assembly& assembly, Index count, const Work& work) {
    const Index grain = pairs_a_task(assembly);
    for_each_dense_task(assembly.threads(), ceil_div(count, grain), [&](Index task) {
        for (Index p = task * grain; p < std::min((task + 1) * grain, count); ++p) work(p);
    });
}

class Dashpots {
public:
    struct Dashpot {
        std::array<Index, 2> body;  ///< at the wall, the second is the first, and takes no load
        std::array<Vector6, 2> load;
        std::array<double, 2> stiffness;  ///< each side's part of the diagonal of L' L

        Dashpot(const BallPair& pair, const Vector6& first, const Vector6& second)
            : body{pair.first, pair.partner()}, load{first, second} {
            const double both = body[0] == body[1] ? first.dot(second) : 0;
            stiffness = {first.squaredNorm() + both, second.squaredNorm() + both};
        }

        /// Its row of L' u.
        template <class Motion>
        [[nodiscard]] double rate(const Motion& motion) const {
            return (load[0].cwiseProduct(motion.col(body[0])) + load[1].cwiseProduct(motion.col(body[1])))
                .sum();
        }
    };

    STEWALD_SETUP Dashpots(const Assembly& assembly, const std::vector<BallPair>& pairs)
        : threads_(assembly.threads()), of_pair_(pairs.size() + 1), of_body_(assembly.size() + 2) {
        const Index grain = pairs_a_task(assembly);
        std::vector<std::vector<Dashpot>> lists(ceil_div(std::ssize(pairs), grain));
        for_each_pair(assembly, std::ssize(pairs), [&](Index p) {
            const LonePair lone(pairs[p], assembly);
            const RootOfResistance root = lone.dashpots();
            if (root.roots.isZero(0)) return;
            const PairLoads loads = loads_of(lone.frame, lone.spheres, root.columns());
            for (Index k = 0; k < 6; ++k)
                if (root.roots[k] > 0)
                    lists[p / grain].emplace_back(pairs[p], loads[0].col(k), loads[1].col(k));
            of_pair_[p + 1] = (root.roots.array() > 0).count();
        });
        std::partial_sum(of_pair_.begin(), of_pair_.end(), of_pair_.begin());
        all_.reserve(of_pair_.back());
        for (const std::vector<Dashpot>& list : lists) all_.insert(all_.end(), list.begin(), list.end());
        sort_ends_by_body();
    }

    [[nodiscard]] Index size() const { return std::ssize(all_); }
    [[nodiscard]] const Dashpot& operator[](Index k) const { return all_[k]; }
    [[nodiscard]] Range of_pair(Index p) const { return {of_pair_[p], of_pair_[p + 1]}; }
    [[nodiscard]] Index before_pair(Index p) const { return of_pair_[p]; }
    [[nodiscard]] int threads() const { return threads_; }

    /// Column b of L times the amplitudes.
    [[nodiscard]] Vector6 load(Index b, const VectorView& amplitudes) const {
        Vector6 sum = Vector6::Zero();
        for (Index i = of_body_[b]; i < of_body_[b + 1]; ++i)
            sum += amplitudes[ends_[i] >> 1] * all_[ends_[i] >> 1].load[ends_[i] & 1];
        return sum;
    }

    /// L' u
    [[nodiscard]] Vector rates(const Dense<6>& motion) const {
        Vector all(size());
        for_each_index(threads_, size(), [&](Index k) { all[k] = all_[k].rate(motion); });
        return all;
    }

    [[nodiscard]] bool acts_on(Index b) const { return of_body_[b + 1] > of_body_[b]; }

private:
    void sort_ends_by_body() {
        const auto for_each_end = [&](const auto& visit) {
            for (Index end = 0; end < 2 * size(); ++end)
                if (const Dashpot& d = all_[end >> 1]; !d.load[end & 1].isZero(0))
                    visit(d.body[end & 1], end);
        };
        for_each_end([&](Index b, Index /*end*/) { ++of_body_[b + 2]; });
        std::partial_sum(of_body_.begin(), of_body_.end(), of_body_.begin());
        ends_.resize(of_body_.back());
        for_each_end([&](Index b, Index end) { ends_[of_body_[b + 1]++] = end; });
    }

    int threads_;
    std::vector<Dashpot> all_;
    std::vector<Index> of_pair_;
    std::vector<Index> of_body_;
    std::vector<Index> ends_;  ///< twice the dashpot's number, plus the side
};

}  // namespace stewald::detail
