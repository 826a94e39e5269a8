#pragma once

// What the shapes make of a pair that is alone: the resistance to which lubrication adds.

#include <array>

#include "stewald/contacts/pair_frame.hpp"
#include "stewald/kernels/pair_value.hpp"
#include "stewald/kernels/spheres.hpp"

namespace stewald::detail {

/// One sphere of a pair, in the laboratory's axes and in radii of the first.
struct PlacedShape {
    Dense<3> centres;
    Vector radii;
    Matrix modes;
    Matrix seen;  ///< what the modes see of its six natural motions and its five strains

    STEWALD_SETUP PlacedShape(const RigidBody& body, const PairFrame& frame, Index sphere) {
        const UnitShape& shape = *body.shape;
        const double size = sphere == 0 ? 1 : 1 / frame.ratio;
        const Vector3 centre = -size * frame.arm(sphere) * frame.axes.col(0);
        centres = (size * body.rotation).lazyProduct(shape.blobs.centres).colwise() + centre;
        radii = size * shape.blobs.radii;
        const Eigen::Map<const Matrix> triples(shape.modes.data(), 3, shape.modes.size() / 3);
        modes = times(std::sqrt(size) * body.rotation, triples).reshaped(shape.modes.rows(), shape.size());
        if (shape.strengths_a_blob() == 6) modes.bottomRows<3>() *= size;

        seen.setZero(shape.size(), 11);
        seen.topLeftCorner<6, 6>() = frame.seen_by_modes(body);
        PairFrame own = frame;
        own.axes = body.rotation.transpose() * frame.axes;
        seen.rightCols<5>() = times(shape.of_gradient, own.strains() / strain_unit(1));
    }

    [[nodiscard]] Index width() const { return modes.rows() / radii.size(); }
};

/// The block of A by which the modes of `from`, or their images, act on those of `to`.
template <class Term>
STEWALD_SETUP Matrix coupling(const PlacedShape& to, const PlacedShape& from) {
    const Term term = {{{.typical = 1}}};
    const Index count = to.radii.size();
    Matrix mobility(to.modes.rows(), from.modes.rows());
    for (Index first = 0; first < count; first += lanes) {
        Body x = {};
        for (int lane = 0; lane < lanes; ++lane) {
            const Index i = std::min(first + lane, count - 1);
            for (int d = 0; d < 3; ++d) x.position[d][lane] = to.centres(d, i);
            x.radius[lane] = to.radii[i];
        }
        for (Index column = 0; column < mobility.cols(); ++column) {
            const Index j = column / from.width();
            const auto at = [&](Index d) { return broadcast(from.centres(d, j)); };
            Vec<Pack, 6> load = {};
            load[static_cast<int>(column % from.width())] = broadcast(1 / (8 * pi));
            const auto motion =
                exact_value(term, x, {{{at(0), at(1), at(2)}}, broadcast(from.radii[j])}, load);
            for (int lane = 0; lane < std::min<Index>(lanes, count - first); ++lane)
                for (int row = 0; row < to.width(); ++row)
                    mobility((first + lane) * to.width() + row, column) = motion[row][lane];
        }
    }
    return transposed_times(to.modes, times(mobility, from.modes));
}

/// The spheres of a pair. At the wall, both are the one.
using SpheresOfPair = std::array<RigidBody, 2>;

/// K' A^-1 K in natural coordinates.
STEWALD_SETUP inline Matrix shape_resistance(const SpheresOfPair& spheres, const PairFrame& frame) {
    const PlacedShape first(spheres[0], frame, 0);
    if (frame.spheres() == 1) {
        Matrix a = coupling<ImageTerm<Spheres<true>, false>>(first, first);
        a.diagonal().array() += 1;
        const Matrix half = lower_solve(Cholesky(a), first.seen);
        return transposed_times(half, half);
    }
    // A = [1 C; C' 1], and the first sphere's modes are eliminated.
    const PlacedShape second(spheres[1], frame, 1);
    const Matrix c = coupling<FreeTerm<Spheres<true>, false>>(first, second);
    const auto in_all_columns = [](const Matrix& seen, Index sphere) {
        Matrix all = Matrix::Zero(seen.rows(), 22);
        all.middleCols<6>(6 * sphere) = seen.leftCols<6>();
        all.middleCols<5>(12 + 5 * sphere) = seen.rightCols<5>();
        return all;
    };
    const Matrix of_first = in_all_columns(first.seen, 0);
    const Matrix rest = Matrix::Identity(c.cols(), c.cols()) - transposed_times(c, c);
    const Matrix half =
        lower_solve(Cholesky(rest), in_all_columns(second.seen, 1) - transposed_times(c, of_first));
    return transposed_times(of_first, of_first) + transposed_times(half, half);
}

}  // namespace stewald::detail
