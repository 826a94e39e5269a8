#pragma once

// A Green's table after Vico, Greengard and Ferrando (2016): the function is cut off at a sphere, where its
// transform is known, brought to real space on an oversampled grid, and cut down to twofold padding.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <optional>

#include "stewald/far/green_tables.hpp"
#include "stewald/tables/fft.hpp"

namespace stewald::detail {

/// The transform of 1/r, or of r - R/2 - r^2 / 2R, cut off at r = R. The polynomial makes the cut smooth.
inline double truncated_transform(Green green, double k, double radius) {
    const double x = k * radius;
    if (green == Green::harmonic)
        return x > 0 ? 8 * pi * square(std::sin(x / 2) / k) : 2 * pi * square(radius);
    if (x > 2) return -8 * pi / square(k * k) * (1 + std::cos(x) / 2 - 1.5 * std::sin(x) / x);
    // The bracket is the sum over n >= 2 of (-1)^n (n - 1) x^2n / (2n + 1)!.
    const auto ratio = [&](Wide n) { return -x * x * (n + 2) / ((n + 1) * (2 * n + 6) * (2 * n + 7)); };
    return -8 * pi * square(radius * radius) * static_cast<double>(power_series(1 / 120.0L, ratio));
}

/// The sizes of the precomputation. They are doubles, so that an impossible one can be refused.
struct VicoLayout {
    STEWALD_SETUP VicoLayout(const Grid& grid, bool image) {
        const double h = grid[2].spacing;
        if (image) centre = std::round((2 * grid[2].low + grid[2].extent) / h);
        for (int d = 0; d < 3; ++d) farthest[d] = real(grid[d].size / 2) + (d == 2 ? centre : 0);
        radius = h * std::hypot(farthest[0], farthest[1], farthest[2]);
        for (int d = 0; d < 3; ++d) {
            const double least = farthest[d] + radius / h + grid.width;
            oversampled[d] = least < longest_transform ? real(fast_length(least) / 2) + 1 : least;
        }
    }

    [[nodiscard]] double bytes() const {
        return sizeof(double) * oversampled[0] * oversampled[1] * oversampled[2];
    }

    double centre = 0;       ///< of the vertical separations, in spacings
    Point farthest = {};     ///< separation that the table holds, in spacings
    double radius = 0;       ///< R
    Point oversampled = {};  ///< nodes in one octant
};

class VicoTable final : public TableBuilder {
public:
    /// Twice the height of a node must be a whole number of spacings.
    STEWALD_SETUP VicoTable(const Grid& grid, const TableKind& kind, double xi, int threads)
        : grid_(grid),
          kind_(kind),
          xi_(xi),
          layout_(grid, kind.image),
          z_transform_(Fft::forward, grid[2].size) {
        const double h = grid[2].spacing;
        std::array<Index, 3> counts = {};
        Point step = {};
        for (int d = 0; d < 3; ++d) {
            counts[d] = static_cast<Index>(layout_.oversampled[d]);
            step[d] = pi / (h * real(counts[d] - 1));
        }
        strides_ = {counts[1] * counts[2], counts[2], 1};
        samples_ = Buffer<double>(counts[0] * strides_[0]);
        const double measure = step[0] * step[1] * step[2] / std::pow(2 * pi, 3);
        update(counts, threads, [&](double& sample, const Point& node) {
            const double k = std::hypot(node[0] * step[0], node[1] * step[1], node[2] * step[2]);
            sample = measure * truncated_transform(kind.green, k, layout_.radius);
        });
        for (int d = 2; d >= 0; --d) {
            cosine_transform(d, counts, threads);
            counts[d] = static_cast<Index>(layout_.farthest[d]) + 1;
        }
        if (kind.green == Green::biharmonic)
            update(counts, threads, [&](double& sample, const Point& node) {
                const double r2 = h * h * (square(node[0]) + square(node[1]) + square(node[2]));
                sample += layout_.radius / 2 + r2 / (2 * layout_.radius);
            });
        cosine_transform(0, counts, threads);
        cosine_transform(1, counts, threads);
        scratch_.emplace(memory_, threads, 2 * line_stride());
    }

    void write_pencil(Index ix, Index iy, Index count, double* re, double* im, int worker) override {
        const Index size = grid_[2].size;
        double* line = scratch_->of(worker);
        double* modes = line + line_stride();
        const Index first = kind_.image ? std::lround(2 * grid_.node_position(2, 0) / grid_[2].spacing) : 0;
        const Index lowest = static_cast<Index>(layout_.centre) - size / 2;
        const double* pencil = &samples_[ix * strides_[0] + iy * strides_[1]];
        // The image's table jumps where its two ends meet. Either end alone would ring at the highest
        // wavenumber, where the split's Gaussian is cut off; their mean does not.
        const double seam = (pencil[std::abs(lowest)] + pencil[lowest + size]) / 2;
        for (Index z = lowest; z < lowest + size; ++z) {
            const Index i = ((z - first) % size + size) % size;
            line[2 * i] = z == lowest ? seam : pencil[std::abs(z)];
            line[2 * i + 1] = 0;
        }
        z_transform_(line, modes);
        const double horizontal = square(grid_[0].wavenumber(ix)) + square(grid_[1].wavenumber(iy));
        for (Index j = 0; j < count; ++j) {
            const double x = (horizontal + square(grid_[2].wavenumber(j))) / square(2 * xi_);
            const double multiplier = (kind_.green == Green::biharmonic ? 1 + x : 1) * std::exp(-x);
            re[j] = multiplier * modes[2 * j];
            if (im) im[j] = multiplier * modes[2 * j + 1];
        }
    }

private:
    [[nodiscard]] Index line_stride() const { return odd_line_stride(2 * grid_[2].size); }

    template <class Change>
    void update(const std::array<Index, 3>& counts, int threads, const Change& change) {
        const auto update_line = [&](Index line) {
            const Index x = line / counts[1];
            const Index y = line % counts[1];
            for (Index z = 0; z < counts[2]; ++z)
                change(samples_[x * strides_[0] + y * strides_[1] + z], Point{real(x), real(y), real(z)});
        };
        for_each_index(threads, counts[0] * counts[1], update_line, 16);
    }

    /// The transform of an even function along one axis, in place, on a corner of the samples.
    void cosine_transform(int axis, const std::array<Index, 3>& counts, int threads) {
        const Index period = 2 * (counts[axis] - 1);
        const Fft transform(Fft::from_real, period);
        const int outer = axis == 0 ? 1 : 0;
        const int inner = axis == 2 ? 1 : 2;
        const Index stride = odd_line_stride(period + 2);
        const Scratch scratch(memory_, threads, 2 * stride);
        for_each_task(threads, counts[outer], [&](Index i, int worker) {
            double* in = scratch.of(worker);
            double* out = in + stride;
            for (Index j = 0; j < counts[inner]; ++j) {
                double* line = &samples_[i * strides_[outer] + j * strides_[inner]];
                for (Index n = 0; n < counts[axis]; ++n) in[n] = line[n * strides_[axis]];
                std::reverse_copy(in + 1, in + period / 2, in + counts[axis]);
                transform(in, out);
                for (Index n = 0; n < counts[axis]; ++n) line[n * strides_[axis]] = out[2 * n];
            }
        });
    }

    Grid grid_;
    TableKind kind_;
    double xi_;
    VicoLayout layout_;
    Fft z_transform_;
    std::array<Index, 3> strides_ = {};
    Buffer<double> samples_;
    Buffer<double> memory_;
    std::optional<Scratch> scratch_;
};

}  // namespace stewald::detail
