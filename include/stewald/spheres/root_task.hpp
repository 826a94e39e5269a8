#pragma once

#include <functional>
#include <stdexcept>

#include "stewald/support/text.hpp"

namespace stewald::detail {

/// The symmetric square root of a matrix, of which only products are known.
template <class Vector>
struct RootTask {
    static constexpr int most_iterations = 600;

    std::function<Vector(const Vector&)> times_matrix;
    /// The size of a change relative to the result.
    std::function<double(const Vector& change, const Vector& result)> relative;
    std::function<void(int iteration, double change)> watch;  ///< may be empty
    double tolerance;
    double spare_bytes;
    std::function<void()> if_indefinite = {};  ///< otherwise negative eigenvalues count as zero
    const char* caller = "sqrt_apply";

    [[noreturn]] void refuse_unconverged(double error) const {
        fail<std::runtime_error>(
            {caller, " has not converged to options.tolerance = ", tolerance, " in ", most_iterations,
             " iterations; it has reached about ", error,
             ". Spheres that overlap deeply, with each other or the wall, slow it down"});
    }
};

}  // namespace stewald::detail
