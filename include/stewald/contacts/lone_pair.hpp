#pragma once

// What lubrication adds for one pair, so that the pair is exact if it is alone.
//
// Dashpots resist its relative motion, so they carry no net force or torque. All else that the shapes miss is
// small, and corrects their response.

#include <algorithm>
#include <cmath>

#include "stewald/contacts/pair_functions.hpp"
#include "stewald/contacts/pair_table.hpp"

namespace stewald::detail {

/// From 0 at `from` to 1 at `to`, with no slope at either.
inline double ramp(double x, double from, double to) {
    const double t = std::clamp((x - from) / (to - from), 0.0, 1.0);
    return t * t * (3 - 2 * t);
}

/// A resistance as the sum over k of (root_k direction_k)^2.
struct RootOfResistance {
    Matrix6 directions = Matrix6::Identity();
    Vector6 roots = Vector6::Zero();

    [[nodiscard]] Matrix6 columns() const { return directions * roots.asDiagonal(); }
};

/// Jacobi's method, since spheres of one point need only two rotations. Returns the eigenvectors.
inline Matrix6 diagonalise(Matrix6& m) {
    Matrix6 vectors = Matrix6::Identity();
    for (bool has_turned = true; std::exchange(has_turned, false);)
        for (Index j = 0; j < 6; ++j)
            for (Index i = 0; i < j; ++i) {
                if (!(std::abs(m(i, j)) > 1e-14 * (1 + std::abs(m(i, i)) + std::abs(m(j, j))))) continue;
                Eigen::JacobiRotation<double> turn;
                turn.makeJacobi(m, i, j);
                m.applyOnTheLeft(i, j, turn.adjoint());
                m.applyOnTheRight(i, j, turn);
                vectors.applyOnTheRight(i, j, turn);
                has_turned = true;
            }
    return vectors;
}

class LonePair {
public:
    /// The gap beyond which a sphere's shape needs no correction, in the larger radii of its pair.
    static double reach(const UnitShape& shape) {
        return shape.blobs.size() == 1 ? 40 : std::max(12 / std::sqrt(real(shape.blobs.size())), 1.0);
    }

    /// The gap beyond which two spheres have no dashpots.
    static double cutoff(double radius, double other) { return std::sqrt(radius * other); }

    /// The frame's second axis lies towards `side`, if that is given.
    LonePair(const BallPair& pair, const SpheresOfPair& of_pair, const Vector3* side = nullptr)
        : spheres(of_pair),
          frame{side != nullptr ? frame_along(pair.axis(), *side) : frame_along(pair.axis()),
                std::max(pair.gap / spheres[0].size, smallest_gap),
                pair.has_wall() ? 0 : spheres[0].size / spheres[1].size} {
        const double whole = std::max(reach(*spheres[0].shape), reach(*spheres[1].shape)) * spheres[1].size;
        const double near = pair.has_wall() ? whole : cutoff(spheres[0].size, spheres[1].size);
        response_weight_ = ramp(pair.gap, whole, whole / 2);
        dashpot_weight_ = ramp(pair.gap, near, near / 2);
    }

    LonePair(const BallPair& pair, const Assembly& assembly)
        : LonePair(pair, {assembly.bodies()[pair.first], assembly.bodies()[pair.partner()]}) {}

    /// Of the relative motion. The weakest fade out: between single points, they would cost as much as the
    /// sum.
    [[nodiscard]] RootOfResistance dashpots() const {
        if (dashpot_weight_ == 0) return {};
        Matrix6 missing = relative_function();
        if (!has_one_point())
            missing += frame.relative_resistance(one_point_resistance(frame)) -
                       frame.relative_resistance(shape_resistance(spheres, frame));
        const double weakest = frame.spheres() == 2 && has_one_point() ? 0.02 : 5e-5;
        RootOfResistance root = {diagonalise(missing)};
        for (Index k = 0; k < 6; ++k)
            if (const double stiffness = dashpot_weight_ * missing(k, k); stiffness > weakest)
                root.roots[k] = std::sqrt(stiffness) * ramp(stiffness, weakest, 3 * weakest);
        return root;
    }

    /// What the response of the shapes lacks beside those dashpots.
    [[nodiscard]] STEWALD_SETUP Matrix correction() const {
        Matrix response = Matrix::Zero(11 * frame.spheres(), 11 * frame.spheres());
        Index function = std::ssize(PairFunctions::relative_entries);
        const Terms terms = terms_of_table();
        for (const PairFunctions::Entry& entry : PairFunctions::response_entries(frame.spheres()))
            PairFunctions::set(response, entry, tabulated(function++, terms), frame.spheres());
        if (has_one_point() && frame.spheres() == 1) return response_weight_ * response;
        const Matrix rough = exchanged(one_point_resistance(frame), 1);
        const Matrix6 columns = dashpots().columns();
        const Matrix rest = exchanged(rough + response, -1) +
                            frame.spread(relative_function() - columns * columns.transpose());
        return response_weight_ *
               (exchanged(rest, 1) -
                (has_one_point() ? rough : exchanged(shape_resistance(spheres, frame), 1)));
    }

    SpheresOfPair spheres;
    PairFrame frame;

private:
    using Terms = Dense<PairFunctions::ratio_terms, PairFunctions::terms>;

    [[nodiscard]] bool has_one_point() const {
        return spheres[0].shape->blobs.size() + spheres[1].shape->blobs.size() == 2;
    }

    [[nodiscard]] Terms terms_of_table() const {
        return PairFunctions::of_ratio(frame.spheres() == 1 ? 1 : frame.ratio) *
               (PairFunctions::unit * PairFunctions::of_gap(PairFunctions::variable(frame))).transpose();
    }

    [[nodiscard]] double tabulated(Index function, const Terms& terms) const {
        if (frame.spheres() == 1)
            return Dense<PairFunctions::terms, 1>::Map(&wall_table[function * terms.cols()])
                .dot(terms.row(0));
        return Terms::Map(&pair_table[function * terms.size()]).cwiseProduct(terms).sum();
    }

    [[nodiscard]] Matrix6 relative_function() const {
        Matrix6 resistance = Matrix6::Zero();
        const Terms terms = terms_of_table();
        const std::array<double, 5> factors = PairFunctions::relative_factors(PairFunctions::variable(frame));
        for (Index f = 0; f < std::ssize(factors); ++f)
            PairFunctions::set(resistance, PairFunctions::relative_entries[f],
                               factors[f] * tabulated(f, terms), 1);
        return resistance;
    }

    double response_weight_;
    double dashpot_weight_;
};

}  // namespace stewald::detail
