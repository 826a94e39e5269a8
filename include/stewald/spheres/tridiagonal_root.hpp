#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// sqrt(T) e1 for a symmetric tridiagonal T, by QR steps with Wilkinson's shift (Golub and Van Loan,
/// section 8.3). The rotations are kept in place of the eigenvectors. The root would turn an eigenvalue that
/// is zero but for rounding into 1e-8, so such a one counts as zero.
inline std::vector<double> tridiagonal_root(std::vector<double> diagonal, std::vector<double> beside) {
    constexpr double epsilon = std::numeric_limits<double>::epsilon();
    struct Rotation {
        Index at;
        double c;
        double s;
    };
    std::vector<Rotation> rotations;
    std::vector<double> v(diagonal.size());
    const auto rotate = [&](Index at, double c, double s) {
        const double first = v[at];
        v[at] = c * first + s * v[at + 1];
        v[at + 1] = c * v[at + 1] - s * first;
    };
    v[0] = 1;
    const double size = *std::max_element(diagonal.begin(), diagonal.end());
    const auto splits = [&](Index i) { return !(std::abs(beside[i]) > epsilon * std::abs(size) / 16); };
    for (Index last = std::ssize(diagonal) - 1; last > 0;) {
        if (splits(last - 1)) {
            --last;
            continue;
        }
        Index first = last - 1;
        while (first > 0 && !splits(first - 1)) --first;
        const double half = (diagonal[last - 1] - diagonal[last]) / 2;
        const double corner = beside[last - 1];
        double x = diagonal[first] - diagonal[last] +
                   corner * (corner / (half + std::copysign(std::hypot(half, corner), half)));
        double bulge = beside[first];
        for (Index i = first; i < last && bulge != 0; ++i) {
            const double length = std::hypot(x, bulge);
            const double c = x / length;
            const double s = bulge / length;
            if (i > first) beside[i - 1] = length;
            const double turn = s * (diagonal[i + 1] - diagonal[i]) + 2 * c * beside[i];
            diagonal[i] += s * turn;
            diagonal[i + 1] -= s * turn;
            x = beside[i] = c * turn - beside[i];
            if (i + 1 < last) {
                bulge = s * beside[i + 1];
                beside[i + 1] *= c;
            }
            rotate(i, c, s);
            rotations.push_back({i, c, s});
        }
    }
    const double largest = *std::max_element(diagonal.begin(), diagonal.end());
    for (std::size_t i = 0; i < v.size(); ++i)
        v[i] *= diagonal[i] > 32 * epsilon * largest ? std::sqrt(diagonal[i]) : 0;
    for (; !rotations.empty(); rotations.pop_back())
        rotate(rotations.back().at, rotations.back().c, -rotations.back().s);
    return v;
}

}  // namespace stewald::detail
