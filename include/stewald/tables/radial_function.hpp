#pragma once

#include <vector>

#include "stewald/split/polynomials.hpp"
#include "stewald/support/pack.hpp"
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

    [[nodiscard]] double panel() const { return 1 / per_length_; }

    /// The lanes must ascend. They span few panels.
    [[nodiscard]] STEWALD_INLINE Pack operator()(Pack k) const {
        const Pack scaled = k * per_length_;
        Pack values = {};
        const Index last = std::min(static_cast<Index>(scaled[lanes - 1]), std::ssize(panels_) - 1);
        for (auto p = static_cast<Index>(scaled[0]); p <= last; ++p) {
            const Pack t = 2.0 * (scaled - real(p)) - 1.0;
            Pack odd = {};
            Pack even = {};
            for (int i = 0; i < terms; i += 2) {
                odd = odd * (t * t) + panels_[p][i];
                even = even * (t * t) + panels_[p][i + 1];
            }
            values = ((t >= -1.0) & (t < 1.0)) ? odd * t + even : values;
        }
        return values;
    }

    [[gnu::noinline]] double operator()(double k) const { return (*this)(broadcast(k))[0]; }

private:
    static constexpr int terms = 16;
    double per_length_;
    std::vector<std::vector<double>> panels_;
};

}  // namespace stewald::detail
