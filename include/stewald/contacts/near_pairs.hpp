#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/bodies/assembly.hpp"
#include "stewald/support/ball_tree.hpp"

namespace stewald::detail {

/// Two balls, or a ball and a wall. The second may be a periodic copy, even of the first.
struct BallPair {
    static constexpr Index wall = -1;

    Index first = 0;
    Index second = wall;
    Vector3 apart = Vector3::Zero();  ///< from the first centre to the second, or to the wall
    double gap = HUGE_VAL;
    double side = -1;  ///< on which the wall lies along z

    static BallPair at(Plane plane, Index ball, double z, double radius) {
        return {
            ball, wall, {0, 0, plane.height - z}, plane.distance(z) - radius, plane.height > 0 ? 1.0 : -1.0};
    }

    [[nodiscard]] bool has_wall() const { return second == wall; }
    /// At the wall, the first ball again.
    [[nodiscard]] Index partner() const { return has_wall() ? first : second; }
    /// Any direction serves if the centres coincide.
    [[nodiscard]] Vector3 axis() const {
        return has_wall() || apart.isZero(0) ? Vector3(0, 0, side) : apart.stableNormalized();
    }

    /// After the centres have moved so far.
    [[nodiscard]] BallPair moved(const Vector3& of_first, const Vector3& of_second) const {
        if (has_wall())
            return {first, wall, apart - of_first[2] * Vector3::UnitZ(), gap - side * of_first[2], side};
        const Vector3 after = apart + of_second - of_first;
        return {first, second, after, gap + (after.norm() - apart.norm())};
    }
};

/// Balls of any radii in the fluid's domain.
class Balls {
public:
    STEWALD_SETUP Balls(Dense<3> centres, Vector radii, const Fluid& fluid)
        : centres_(std::move(centres)),
          radii_(std::move(radii)),
          walls_(fluid.walls()),
          threads_(thread_count(fluid.options.threads)),
          tree_(listed(), fluid.options.period, threads_) {}

    /// Those that hold the bodies.
    Balls(const Assembly& assembly, const Fluid& fluid)
        : Balls(assembly.poses.positions, assembly.sizes(), fluid) {}

    [[nodiscard]] const Vector& radii() const { return radii_; }
    [[nodiscard]] const BallTree& tree() const { return tree_; }

    /// Calls visit(pair) for each wall and ball whose gap to this one is at most `reach`.
    template <class Visit>
    void for_each_near(Index ball, double reach, const Visit& visit) const {
        const Vector3 x = centres_.col(ball);
        walls_.for_each([&](Plane plane) {
            if (const BallPair pair = BallPair::at(plane, ball, x[2], radii_[ball]); pair.gap <= reach)
                visit(pair);
        });
        tree_.for_each_near({x[0], x[1], x[2]}, radii_[ball] + reach, [&](Index other, const Point& to_x) {
            const Vector3 apart = -Vector3(to_x.data());
            if (other != ball || to_x != Point{})
                visit(BallPair{ball, other, apart, apart.norm() - radii_[ball] - radii_[other]});
        });
    }

    /// Of the two orders of a pair, the one with the smaller ball first.
    [[nodiscard]] bool is_in_order(const BallPair& pair) const {
        if (pair.has_wall()) return true;
        if (pair.first == pair.second) return Point{pair.apart[0], pair.apart[1], pair.apart[2]} > Point{};
        return std::pair(radii_[pair.first], pair.first) < std::pair(radii_[pair.second], pair.second);
    }

    /// All that collect(ball, list) appends, in the order of the tree.
    template <class Collect>
    [[nodiscard]] std::vector<BallPair> collected(const Collect& collect) const {
        constexpr Index grain = 256;
        std::vector<std::vector<BallPair>> lists(ceil_div(radii_.size(), grain));
        for_each_index(
            threads_, radii_.size(), [&](Index i) { collect(tree_.balls()[i].index, lists[i / grain]); },
            grain);
        std::vector<BallPair> all;
        for (const std::vector<BallPair>& list : lists) all.insert(all.end(), list.begin(), list.end());
        return all;
    }

    /// Each pair once, whose gap is at most `length` plus `share` of its smaller radius.
    [[nodiscard]] STEWALD_SETUP std::vector<BallPair> pairs(double length, double share) const {
        return collected([&](Index ball, std::vector<BallPair>& list) {
            for_each_near(ball, length + share * radii_[ball], [&](const BallPair& pair) {
                if (is_in_order(pair)) list.push_back(pair);
            });
        });
    }

private:
    [[nodiscard]] std::vector<BallTree::Ball> listed() const {
        std::vector<BallTree::Ball> balls(radii_.size());
        for (Index i = 0; i < radii_.size(); ++i)
            balls[i] = {{centres_(0, i), centres_(1, i), centres_(2, i)}, radii_[i], i};
        return balls;
    }

    Dense<3> centres_;
    Vector radii_;
    Walls walls_;
    int threads_;
    BallTree tree_;
};

}  // namespace stewald::detail
