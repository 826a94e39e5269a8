// The library's own transforms beside FFTW's, on the grids of real plans. FFTW takes the same lines: the
// occupied rows along x, the planes within the band along y, and their pencils along z, with the wall's
// further lines.
//
//     stewald_versus_fftw

#include <fftw3.h>

#include <algorithm>
#include <complex>
#include <cstdio>
#include <vector>

#include "support/inside.hpp"
#include "timing.hpp"

namespace {

using namespace stewald::detail;
using Mode = std::complex<double>;

constexpr int threads = 2;
constexpr int grids = 3;
constexpr int z_lines = 5;

/// Batches of lines through a buffer that stays in the cache, as FFTW is fastest that way.
class FftwStages {
public:
    FftwStages(const Grid& grid, unsigned rigour)
        : grid_(grid),
          nx_(static_cast<int>(grid[0].size)),
          ny_(static_cast<int>(grid[1].size)),
          nz_(static_cast<int>(grid[2].size)),
          rows_(grid[1].nodes),
          heights_(grid[2].nodes),
          nodes_(grids * heights_ * rows_ * grid[0].nodes, 1.0),
          spectrum_(nx_ / 2 * grids * heights_ * rows_) {
        for (Buffers& own : buffers_)
            own = {Buffer<double>(batch * Index{nx_}), Buffer<Mode>(batch * Index{nx_}),
                   Buffer<Mode>(grids * heights_ * ny_), Buffer<Mode>(Index{z_lines} * batch * nz_),
                   Buffer<Mode>(std::max(heights_ * ny_, Index{z_lines} * batch * nz_))};
        Buffers& b = buffers_[0];
        const int half = nx_ / 2 + 1;
        to_x_ = fftw_plan_many_dft_r2c(1, &nx_, batch, b.rows.data(), nullptr, 1, nx_, raw(b.modes), nullptr,
                                       1, half, rigour);
        from_x_ = fftw_plan_many_dft_c2r(1, &nx_, batch, raw(b.modes), nullptr, 1, half, b.rows.data(),
                                         nullptr, 1, nx_, rigour);
        const auto lines = [&](const int& size, Index count, Buffer<Mode>& other) {
            return fftw_plan_many_dft(1, &size, static_cast<int>(count), raw(b.spare), nullptr, 1, size,
                                      raw(other), nullptr, 1, size, FFTW_FORWARD, rigour);
        };
        along_y_ = lines(ny_, heights_, b.plane);
        along_z_ = lines(nz_, Index{z_lines} * batch, b.pencils);
    }
    FftwStages(const FftwStages&) = delete;
    FftwStages& operator=(const FftwStages&) = delete;
    ~FftwStages() {
        for (fftw_plan plan : {to_x_, from_x_, along_y_, along_z_}) fftw_destroy_plan(plan);
    }

    /// Only the time counts. An inverse along y or z takes as long as the forward transform that stands for
    /// it.
    void run() {
        for_each_task(threads, grids * heights_,
                      [&](Index layer, int worker) { transform_rows(layer, true, buffers_[worker]); });
        for_each_task(threads, nx_ / 2, [&](Index kx, int worker) { transform_plane(kx, buffers_[worker]); });
        for_each_task(threads, grids * heights_,
                      [&](Index layer, int worker) { transform_rows(layer, false, buffers_[worker]); });
    }

private:
    static constexpr int batch = 8;

    struct Buffers {
        Buffer<double> rows;
        Buffer<Mode> modes, plane, pencils, spare;
    };

    static fftw_complex* raw(Buffer<Mode>& values, Index first = 0) {
        return reinterpret_cast<fftw_complex*>(&values[first]);
    }

    void transform_rows(Index layer, bool forward, Buffers& b) {
        const Index length = std::min<Index>(grid_[0].nodes, nx_);
        for (Index first = 0; first < rows_; first += batch) {
            const Index count = std::min<Index>(batch, rows_ - first);
            double* nodes = &nodes_[(layer * rows_ + first) * grid_[0].nodes];
            if (forward) {
                std::fill_n(b.rows.data(), b.rows.size(), 0.0);
                for (Index y = 0; y < count; ++y)
                    std::copy_n(nodes + y * grid_[0].nodes, length, &b.rows[y * nx_]);
                fftw_execute_dft_r2c(to_x_, b.rows.data(), raw(b.modes));
            }
            for (Index kx = 0; kx < nx_ / 2; ++kx)
                for (Index y = 0; y < count; ++y) {
                    Mode& kept = spectrum_[(kx * grids * heights_ + layer) * rows_ + first + y];
                    Mode& mode = b.modes[y * (nx_ / 2 + 1) + kx];
                    forward ? kept = mode : mode = 0.0 * kept;
                }
            if (forward) continue;
            fftw_execute_dft_c2r(from_x_, raw(b.modes), b.rows.data());
            for (Index y = 0; y < count; ++y)
                std::copy_n(&b.rows[y * nx_], length, nodes + y * grid_[0].nodes);
        }
    }

    void transform_plane(Index kx, Buffers& b) {
        Index band = 0;
        while (grid_.modes_in_band(kx, band) > 0) ++band;
        if (band == 0) return;
        const Index length = std::min<Index>(rows_, ny_);
        const Index depth = std::min<Index>(heights_, nz_);
        Mode* const own = &spectrum_[kx * grids * heights_ * rows_];
        for (Index c = 0; c < grids; ++c) {
            std::fill_n(b.spare.data(), heights_ * ny_, 0.0);
            for (Index z = 0; z < heights_; ++z)
                std::copy_n(own + (c * heights_ + z) * rows_, length, &b.spare[z * ny_]);
            fftw_execute_dft(along_y_, raw(b.spare), raw(b.plane, c * heights_ * ny_));
        }
        for (Index first = 0; first < 2 * band - 1; first += batch) {
            Mode* const columns = &b.plane[std::min<Index>(first, ny_ - batch)];
            std::fill_n(b.spare.data(), b.pencils.size(), 0.0);
            for (Index line = 0; line < z_lines; ++line)
                for (Index z = 0; z < depth; ++z)
                    for (Index y = 0; y < batch; ++y)
                        b.spare[(line * batch + y) * nz_ + z] =
                            columns[(line % grids * heights_ + z) * ny_ + y];
            fftw_execute_dft(along_z_, raw(b.spare), raw(b.pencils));
            fftw_execute_dft(along_z_, raw(b.pencils), raw(b.spare));
            for (Index line = 0; line < grids; ++line)
                for (Index z = 0; z < depth; ++z)
                    for (Index y = 0; y < batch; ++y)
                        columns[(line * heights_ + z) * ny_ + y] = b.spare[(line * batch + y) * nz_ + z];
        }
        for (Index c = 0; c < grids; ++c) {
            fftw_execute_dft(along_y_, raw(b.plane, c * heights_ * ny_), raw(b.spare));
            for (Index z = 0; z < heights_; ++z)
                std::copy_n(&b.spare[z * ny_], length, own + (c * heights_ + z) * rows_);
        }
    }

    Grid grid_;
    int nx_, ny_, nz_;
    Index rows_, heights_;
    std::vector<double> nodes_;
    std::vector<Mode> spectrum_;
    Buffers buffers_[threads];
    fftw_plan to_x_, from_x_, along_y_, along_z_;
};

}  // namespace

int main() {
    std::printf(
        "points     tolerance  transform        apply/ms  ours/ms  FFTW/ms  with FFTW_MEASURE  saved, of an "
        "apply\n");
    for (const char* set : {"cube", "slab", "spheres", "monolayer"})
        for (const double tolerance : {1e-8, 1e-4}) {
            const auto plan = harness::make_plan({}, harness::layout(set, 100000),
                                                 {.tolerance = tolerance, .threads = threads});
            const Eigen::MatrixXd strengths = harness::random_strengths({}, 100000);
            const Grid& grid = harness::inside(*plan).design()->grid;
            fftw_forget_wisdom();
            FftwStages estimated(grid, FFTW_ESTIMATE);
            Stopwatch watch;
            FftwStages measured(grid, FFTW_MEASURE);
            const double planning = watch.lap();
            Eigen::Matrix3Xd u;
            std::vector<double> ours;
            const std::vector<double> t =
                bench::by_turns(11, {[&] { ours.push_back(plan->apply_into(u, strengths).fft); },
                                     [&] { estimated.run(); }, [&] { measured.run(); }});
            const double own = bench::median(ours);
            std::printf(
                "%-10s %9.0e  %4td x %4td x %3td %8.1f %8.1f %8.1f %18.1f  %.2f, %.2f; it measured for %.0f "
                "ms\n",
                set, tolerance, grid[0].size, grid[1].size, grid[2].size, 1e3 * t[0], 1e3 * own, 1e3 * t[1],
                1e3 * t[2], (t[1] - own) / t[0], (t[2] - own) / t[0], 1e3 * planning);
        }
}
