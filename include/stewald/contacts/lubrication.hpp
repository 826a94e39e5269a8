#pragma once

// Contacts::lubrication in the terms of the solver. A vector holds the amplitudes of the modes of all bodies,
// and then those of the dashpots, whose block of A is the identity.

#include <utility>
#include <vector>

#include "stewald/contacts/dashpots.hpp"
#include "stewald/contacts/sphere_pairs.hpp"

namespace stewald::detail {

/// What a couple adds to A, among the rigid modes of its two spheres.
inline Dense<12, 12> block_of(const PairFrame& frame, const SpheresOfPair& spheres,
                              const Matrix& correction) {
    const std::array<Matrix6, 2> seen = {frame.seen_by_modes(spheres[0]), frame.seen_by_modes(spheres[1])};
    Dense<12, 12> block;
    for (Index i = 0; i < 2; ++i)
        for (Index j = 0; j < 2; ++j)
            block.block<6, 6>(6 * i, 6 * j) =
                -seen[i] * Matrix6(correction.block<6, 6>(6 * i, 6 * j)) * seen[j].transpose();
    return block;
}

class Lubrication {
public:
    STEWALD_SETUP Lubrication(std::shared_ptr<const Assembly> of_bodies, SpherePairs of_spheres)
        : assembly(std::move(of_bodies)),
          pairs(std::move(of_spheres)),
          dashpots(*assembly, pairs.near),
          blocks_(pairs.couples.size()) {
        for_each_dense_task(assembly->threads(), std::ssize(blocks_), [&](Index c) {
            const LonePair lone(pairs.couples[c].pair, *assembly);
            blocks_[c] = pairs.couples[c].weight(lone.spheres[1].size) *
                         block_of(lone.frame, lone.spheres, lone.correction());
        });
    }

    const std::shared_ptr<const Assembly> assembly;
    const SpherePairs pairs;
    const Dashpots dashpots;

    [[nodiscard]] Index unknowns() const { return assembly->modes() + dashpots.size(); }
    [[nodiscard]] const Dense<12, 12>& block(Index couple) const { return blocks_[couple]; }

    template <class V>
    [[nodiscard]] auto dashpots_in(V& values) const {
        return values.tail(dashpots.size());
    }

    /// The rigid modes of a sphere.
    template <class V>
    [[nodiscard]] auto rigid_in(V& values, Index sphere) const {
        return values.template segment<6>(assembly->bodies()[sphere].first_mode);
    }

    /// A sphere that reaches into the wall is lifted out of it, as its dashpots are.
    [[nodiscard]] STEWALD_SETUP Matrix blob_centres() const {
        Matrix centres = assembly->blob_centres();
        for (const BallPair& pair : pairs.near)
            if (const RigidBody& body = assembly->bodies()[pair.first]; pair.has_wall() && pair.gap < 0)
                centres.row(2).segment(body.first_blob, body.shape->blobs.size()).array() +=
                    pair.side * pair.gap;
        return centres;
    }

    /// Adds a couple's block times the amplitudes.
    void add_product(const BallPair& pair, const Dense<12, 12>& block, const Vector& amplitudes,
                     Vector& sum) const {
        const Dense<12, 1> motion = block.leftCols<6>().lazyProduct(rigid_in(amplitudes, pair.first)) +
                                    block.rightCols<6>().lazyProduct(rigid_in(amplitudes, pair.second));
        rigid_in(sum, pair.first) += motion.head<6>();
        rigid_in(sum, pair.second) += motion.tail<6>();
    }

    /// Makes the shapes' product that of the whole of A. The amplitudes may end before the dashpots.
    void complete(Vector& product, const Vector& amplitudes) const {
        for (Index c = 0; c < std::ssize(blocks_); ++c)
            add_product(pairs.couples[c].pair, blocks_[c], amplitudes, product);
        const Index rest = amplitudes.size() - assembly->modes();
        product.tail(rest) = amplitudes.tail(rest);
    }

    /// The amplitudes of the modes, with the loads of the dashpots added to the rigid ones.
    [[nodiscard]] Vector with_loads(const Vector& amplitudes) const {
        Vector all = amplitudes.head(assembly->modes());
        for_each_index(assembly->threads(), assembly->size(), [&](Index b) {
            if (dashpots.acts_on(b)) rigid_in(all, b) += dashpots.load(b, dashpots_in(amplitudes));
        });
        return all;
    }

    /// The rates of the dashpots under a motion in the laboratory's frame.
    [[nodiscard]] STEWALD_SETUP Vector rates_under(Dense<6> motion) const {
        for (Index b = 0; b < assembly->size(); ++b)
            if (const RigidBody& body = assembly->bodies()[b]; dashpots.acts_on(b))
                motion.col(b) =
                    Matrix6::Map(body.shape->of_motion.data()) * body.into_frame(motion.col(b), 1);
        return dashpots.rates(motion);
    }

private:
    std::vector<Dense<12, 12>> blocks_;
};

inline std::shared_ptr<const Lubrication> without_contacts(std::shared_ptr<const Assembly> assembly) {
    return std::make_shared<const Lubrication>(std::move(assembly), SpherePairs());
}

}  // namespace stewald::detail
