#pragma once

#include <cmath>
#include <memory>
#include <stdexcept>

#include "stewald/direct/inverse_factor.hpp"
#include "stewald/engine/engine_interface.hpp"
#include "stewald/engine/sum_to_tolerance.hpp"

namespace stewald::detail {

class Whitened final : public WhitenedSum {
public:
    STEWALD_SETUP Whitened(const SumToTolerance& sum, const KernelLoops& loops,
                           std::shared_ptr<Workspace> work)
        : sum_(sum),
          points_(*sum.geometry().sources),
          loops_(loops),
          work_(std::move(work)),
          factor_(sum.problem(), loops, points_.points) {}

    void times(const double* v, double* product) const override {
        const int dimension = loops_.dimension();
        double* strengths = work_->strengths.at_least(points_.size() * dimension);
        double* out = work_->result.at_least(points_.size() * dimension);
        factor_.transposed_times(v, strengths);
        for (int c = 0; c < dimension; ++c) {
            const double prefactor = sum_.problem().kernel->prefactor(c, 1);
            for (Index i = 0; i < points_.size(); ++i) strengths[i * dimension + c] *= prefactor;
        }
        Timings unused;
        sum_.evaluate({loops_, Part::both, strengths, out, *work_, unused});
        factor_.times(out, product);
    }

    void colour(const double* v, double* result) const override {
        const int dimension = loops_.dimension();
        const double unit = 1 / std::sqrt(sum_.problem().options.viscosity);
        factor_.solve(v, result);
        for (Index i = 0; i < points_.size(); ++i)
            for (int c = 0; c < dimension; ++c) result[i * dimension + c] *= unit * points_.weight(i);
    }

    [[nodiscard]] double bytes() const override {
        return InverseFactor::bytes(sum_.problem(), points_.size());
    }

private:
    const SumToTolerance& sum_;
    const PointSet& points_;
    const KernelLoops& loops_;
    std::shared_ptr<Workspace> work_;
    InverseFactor factor_;
};

}  // namespace stewald::detail
