#pragma once

#include <vector>

#include "stewald/split/polynomials.hpp"
#include "stewald/support/threads.hpp"

namespace stewald::detail {

/// A function of k >= 0, as polynomials on equal panels.
class RadialFunction {
public:
    STEWALD_SETUP RadialFunction(const Function& f, double panel, double reach, int threads)
        : per_length_(1 / panel), panels_(static_cast<Index>(reach / panel) + 1) {
        for_each_task(threads, std::ssize(panels_), [&](Index p, int /*worker*/) {
            const auto on_panel = [&](Wide t) {
                return f((static_cast<Wide>(p) + (t + 1) / 2) / per_length_);
            };
            panels_[p] = ChebyshevSeries(on_panel, terms).horner(terms - 1);
        });
    }

    double operator()(double k) const {
        const double scaled = k * per_length_;
        const auto p = static_cast<Index>(scaled);
        if (p >= std::ssize(panels_)) return 0;
        const double t = 2 * (scaled - real(p)) - 1;
        const double* coefficients = panels_[p].data();
        double odd = 0;
        double even = 0;
        for (int i = 0; i < terms; i += 2) {
            odd = odd * (t * t) + coefficients[i];
            even = even * (t * t) + coefficients[i + 1];
        }
        return odd * t + even;
    }

private:
    static constexpr int terms = 16;
    double per_length_;
    std::vector<std::vector<double>> panels_;
};

}  // namespace stewald::detail
