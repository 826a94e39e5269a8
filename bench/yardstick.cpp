#include "yardstick.hpp"

#include <fftw3.h>
#include <omp.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

namespace bench {

double measure_yardstick() {
    constexpr int points = 12000;
    constexpr int side = 96;
    constexpr int transforms = 16;
    constexpr int cells = side * side * side;
    std::vector<double> x(points);
    std::vector<double> u(points);
    for (int i = 0; i < points; ++i) x[i] = std::sin(i);
    fftw_complex* in[2] = {fftw_alloc_complex(cells), fftw_alloc_complex(cells)};
    fftw_complex* out[2] = {fftw_alloc_complex(cells), fftw_alloc_complex(cells)};
    for (auto* grid : in)
        for (int i = 0; i < cells; ++i) grid[i][0] = grid[i][1] = i % 7;
    fftw_plan plan = fftw_plan_dft_3d(side, side, side, in[0], out[0], FFTW_FORWARD, FFTW_ESTIMATE);

    double best = 1e9;
    for (int run = 0; run < 7; ++run) {
        const double start = omp_get_wtime();
#pragma omp parallel for num_threads(2)
        for (int i = 0; i < points; ++i) {
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (int j = 0; j < points; ++j) sum += 1 / std::sqrt(1 + (x[i] - x[j]) * (x[i] - x[j]));
            u[i] = sum;
        }
#pragma omp parallel for num_threads(2)
        for (int t = 0; t < 2; ++t)
            for (int i = 0; i < transforms; ++i) fftw_execute_dft(plan, in[t], out[t]);
        best = std::min(best, omp_get_wtime() - start);
    }
    fftw_destroy_plan(plan);
    for (auto* grid : {in[0], in[1], out[0], out[1]}) fftw_free(grid);
    if (!(u[0] > 0)) throw std::logic_error("the yardstick's sum is wrong");
    return best;
}

}  // namespace bench
