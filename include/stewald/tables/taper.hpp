#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "stewald/far/grid.hpp"
#include "stewald/far/wide_fft.hpp"
#include "stewald/split/prolate.hpp"

namespace stewald::detail {

/// A prolate step whose transform falls to exp(-bandwidth) at `wavenumber`. That stays below the grid's
/// limit, because the window lets aliases of shorter waves through.
struct TaperShape {
    double bandwidth = 0;
    double wavenumber = 0;

    [[nodiscard]] double half_width() const { return bandwidth / wavenumber; }
};

/// The separations along one axis on which a Green's table must be exact.
struct Separations {
    double low;
    double high;
    bool has_peak;  ///< false for the image of points far above the wall

    static Separations direct(double reach, double half) { return around_peak(-reach, reach, half); }
    static Separations of_image(double points_low, double extent, double half) {
        return around_peak(2 * points_low, 2 * (points_low + extent), half);
    }

    /// A taper of half-width `half` keeps its distance from the kernel's peak, or it would need to be wider.
    static Separations around_peak(double low, double high, double half) {
        if (low >= 2.4 * half) return {low, high, false};
        return {std::min(low, -0.4 * half), std::max(high, 0.4 * half), true};
    }

    [[nodiscard]] double length() const { return high - low; }
};

/// Makes a function of one variable periodic without changing it on the separations: in the padding between
/// them and their next copy, a prolate step blends the two. The step takes all the room there is.
class Taper {
public:
    /// Sample 0 lies at `first`.
    STEWALD_SETUP Taper(const Axis& axis, const Separations& separations, const TaperShape& shape, Wide first)
        : centre_((static_cast<Wide>(separations.low) + separations.high) / 2),
          farthest_(separations.high),
          period_(static_cast<Wide>(axis.size) * axis.spacing),
          fft_(axis.size) {
        const double half = std::min((axis.period() - separations.length()) / 2, 1.5 * shape.half_width());
        const LegendreSeries step = prolate(half * shape.wavenumber).integral();
        for (Index i = 0; i < axis.size; ++i) {
            const Wide offset =
                std::remainder(first - centre_ + static_cast<Wide>(i) * axis.spacing, period_);
            const Wide t = (std::abs(offset) - period_ / 2) / half;
            offsets_.push_back(offset);
            fades_.push_back(t > -1 ? 0.5L + step(t) : 0);
        }
        reach_ = period_ / 2 + half;
        clearance_ = period_ / 2 - half - std::abs(centre_);
    }

    [[nodiscard]] Wide centre() const { return centre_; }
    [[nodiscard]] double farthest() const { return farthest_; }
    /// The distance from zero within which a function is left as it is.
    [[nodiscard]] Wide clearance() const { return clearance_; }
    /// The largest offset from the centre at which a function is sampled.
    [[nodiscard]] Wide reach() const { return reach_; }

    /// The first half of the discrete transform of f(offset from the centre), made periodic.
    [[nodiscard]] STEWALD_SETUP std::vector<Complex<Wide>> transform(const Function& f) const {
        std::vector<Wide> samples(offsets_.size());
        for (std::size_t i = 0; i < samples.size(); ++i) {
            const Wide offset = offsets_[i];
            samples[i] = f(offset);
            if (fades_[i] != 0)
                samples[i] += fades_[i] * (f(offset - std::copysign(period_, offset)) - samples[i]);
        }
        return fft_(samples);
    }

private:
    Wide centre_;
    double farthest_;
    Wide period_;
    Wide reach_ = 0;
    Wide clearance_ = 0;
    WideFft fft_;
    std::vector<Wide> offsets_;
    std::vector<Wide> fades_;
};

}  // namespace stewald::detail
