#pragma once

#include <fftw3.h>

#include <memory>
#include <mutex>
#include <stdexcept>
#include <type_traits>

#include "stewald/fftw_lock.hpp"
#include "stewald/support/buffer.hpp"
#include "stewald/support/text.hpp"
#include "stewald/tables/fftw_threads.hpp"

namespace stewald::detail {

/// One unnormalised transform of a contiguous line, out of place, between arrays on cache-line boundaries.
/// Planned without measuring, so that it is quick to make and gives the same bits in every run.
/// Threads share it, so there is no r2r kind: MKL keeps the work arrays of those in the plan.
class Fft {
public:
    enum Kind { forward, from_real };

    STEWALD_SETUP Fft(Kind kind, Index size) : kind_(kind) {
        Buffer<double> in(2 * size + 2);
        Buffer<double> out(2 * size + 2);
        const int n = static_cast<int>(size);  // Grid keeps lengths below 2^30
        const SerialPlanning planning;
        if (kind == from_real)
            plan_.reset(fftw_plan_dft_r2c_1d(n, in.data(), complex(out.data()), FFTW_ESTIMATE));
        else
            plan_.reset(
                fftw_plan_dft_1d(n, complex(in.data()), complex(out.data()), FFTW_FORWARD, FFTW_ESTIMATE));
        if (!plan_) fail<std::runtime_error>({"FFTW cannot plan a transform of length ", size});
    }

    void operator()(double* in, double* out) const {
        if (kind_ == from_real)
            fftw_execute_dft_r2c(plan_.get(), in, complex(out));
        else
            fftw_execute_dft(plan_.get(), complex(in), complex(out));
    }

private:
    struct Destroy {
        void operator()(fftw_plan plan) const {
            const std::scoped_lock lock(fftw_planner_mutex());
            fftw_destroy_plan(plan);
        }
    };

    static fftw_complex* complex(double* data) { return reinterpret_cast<fftw_complex*>(data); }

    Kind kind_;
    std::unique_ptr<std::remove_pointer_t<fftw_plan>, Destroy> plan_;
};

}  // namespace stewald::detail
