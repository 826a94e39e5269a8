#pragma once

#include "stewald/kernels/algebra.hpp"

namespace stewald::detail {

/// The smooth ladder inside the cutoff, as polynomials in 2 r^2 / cutoff^2 - 1.
struct SmoothLadder {
    static constexpr int most_terms = 56;

    double cutoff = 0;
    double reach = 0;  ///< the distance at which a pair meets the cutoff, which a softened kernel does sooner
    int degree = 1;
    /// The coefficients of all rungs for each step of Horner's rule.
    Ladder<double> rows[most_terms] = {};
};

}  // namespace stewald::detail
