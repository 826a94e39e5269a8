#pragma once

#include <cmath>
#include <vector>

#include "stewald/split/polynomials.hpp"

namespace stewald::detail {

/// The zeroth prolate spheroidal function of bandwidth c, with unit integral over [-1, 1]. Of all functions
/// on that interval it has the least energy beyond the wavenumber c.
STEWALD_SETUP inline LegendreSeries prolate(double bandwidth) {
    // The coefficients of the even normalised Legendre polynomials are the lowest eigenvector of a
    // tridiagonal matrix (Xiao, Rokhlin and Yarvin 2001). Inverse iteration finds it.
    const Wide c2 = square<Wide>(bandwidth);
    const int terms = static_cast<int>(0.6 * bandwidth) + 20;
    const Wide shift = std::max(bandwidth - 1.1, -0.1);  // just below the eigenvalue, which is near c - 3/4
    std::vector<Wide> pivot(terms);
    std::vector<Wide> beside(terms);
    for (int i = 0; i < terms; ++i) {
        const Wide n = 2 * i;
        beside[i] = c2 * (n + 2) * (n + 1) / ((2 * n + 3) * std::sqrt((2 * n + 1) * (2 * n + 5)));
        pivot[i] = n * (n + 1) + c2 * (2 * n * (n + 1) - 1) / ((2 * n + 3) * (2 * n - 1)) - shift;
        if (i > 0) pivot[i] -= square(beside[i - 1]) / pivot[i - 1];
    }
    std::vector<Wide> v(terms + 1);
    v[0] = 1;
    for (int iteration = 0; iteration < 20; ++iteration) {
        for (int i = 1; i < terms; ++i) v[i] -= beside[i - 1] / pivot[i - 1] * v[i - 1];
        for (int i = terms - 1; i >= 0; --i) v[i] = (v[i] - beside[i] * v[i + 1]) / pivot[i];
    }
    LegendreSeries series{std::vector<Wide>(2 * terms - 1)};
    for (int i = 0; i < terms; ++i) series.coefficients[2 * i] = v[i] * std::sqrt(4.0L * i + 1) / (2 * v[0]);
    return series;
}

}  // namespace stewald::detail
