#pragma once

#include <algorithm>
#include <cstring>

#include "stewald/far/fft.hpp"
#include "stewald/far/node_values.hpp"
#include "stewald/support/threads.hpp"

namespace stewald::detail {

/// The grid transformed along x alone, as complex [kx][component][z][y].
struct Spectrum {
    Spectrum(const Grid& grid, Index row_count, int component_count)
        : rows(row_count),
          heights(grid[2].nodes),
          line_stride(round_up(2 * rows, doubles_per_line)),
          plane_stride(odd_line_stride(component_count * heights * line_stride)) {}

    [[nodiscard]] double* line(Index plane, int component, Index z) const {
        return data + plane * plane_stride + (component * heights + z) * line_stride;
    }

    [[nodiscard]] Spectrum from_plane(Index plane) const {
        Spectrum rest = *this;
        rest.data += plane * plane_stride;
        return rest;
    }

    Index rows;
    Index heights;
    Index line_stride;
    Index plane_stride;
    double* data = nullptr;
};

/// to[j][i] = from[i][j] for complex entries, with i < count and j < length. Strides are in doubles.
[[gnu::noinline]] inline void transpose(const double* from, Index from_stride, double* to, Index to_stride,
                                        Index count, Index length) {
    const auto move = [&](Index i, Index j) {
        std::memcpy(to + j * to_stride + 2 * i, from + i * from_stride + 2 * j, 2 * sizeof(double));
    };
    // The inner loop takes the short side, which lies within a cache line or two of the large array.
    if (count < length) {
        for (Index j = 0; j < length; ++j)
            for (Index i = 0; i < count; ++i) move(i, j);
    } else {
        for (Index i = 0; i < count; ++i)
            for (Index j = 0; j < length; ++j) move(i, j);
    }
}

/// Lines that are transformed together, so that their transpose fills whole cache lines.
inline constexpr Index lines_at_once = 8;

/// The real transforms along x, on occupied rows only.
class RowTransform {
public:
    explicit RowTransform(const Axis& axis)
        : nodes_(axis.nodes),
          size_(axis.size),
          stride_(odd_line_stride(std::max(size_ + 2, nodes_))),
          forward_(Fft::from_real, size_),
          backward_(Fft::to_real, size_) {}

    [[nodiscard]] Index planes() const { return size_ / 2; }

    void forward(const NodeValues& grid, const Spectrum& spectrum, const Workers& workers) const {
        for_each_block(grid, workers, [&](Range rows, Index z, int c, double* line, double* modes) {
            std::fill(line + std::min(nodes_, size_), line + size_, 0.0);
            for (Index y = rows.begin; y < rows.end; ++y) {
                const double* row = grid.row(y, z) + c;
                for (Index x = 0; x < nodes_; ++x) line[x] = row[x * grid.components];
                for (Index x = nodes_ - 1; x >= size_; --x) line[x - size_] += line[x];
                forward_(line, modes + (y - rows.begin) * stride_);
            }
            transpose(modes, stride_, spectrum.line(0, c, z) + 2 * rows.begin, spectrum.plane_stride,
                      rows.size(), planes());
        });
    }

    void backward(const Spectrum& spectrum, const NodeValues& grid, const Workers& workers) const {
        for_each_block(grid, workers, [&](Range rows, Index z, int c, double* line, double* modes) {
            transpose(spectrum.line(0, c, z) + 2 * rows.begin, spectrum.plane_stride, modes, stride_,
                      planes(), rows.size());
            for (Index y = rows.begin; y < rows.end; ++y) {
                double* own = modes + (y - rows.begin) * stride_;
                own[size_] = own[size_ + 1] = 0;
                backward_(own, line);
                for (Index x = size_; x < nodes_; ++x) line[x] = line[x - size_];
                double* row = grid.row(y, z);
                for (Index x = 0; x < nodes_; ++x) row[x * grid.components + c] = line[x];
                // Stencils read whole packs, so the end of the row must hold numbers too.
                if (c == 0) std::fill(row + nodes_ * grid.components, row + grid.row_stride, 0.0);
            }
        });
    }

private:
    template <class Body>
    void for_each_block(const NodeValues& grid, const Workers& workers, const Body& body) const {
        const Index blocks = ceil_div(grid.rows, lines_at_once);
        const Scratch scratch = workers.scratch((1 + lines_at_once) * stride_);
        // Neighbouring blocks write to neighbouring cache lines, so one task takes several.
        constexpr Index blocks_a_task = 4;
        const Index groups = ceil_div(blocks, blocks_a_task);
        for_each_task(workers.threads, groups * grid.planes, [&](Index task, int worker) {
            const Range group = share_of(blocks, task % groups, groups);
            for (int c = 0; c < grid.components; ++c)
                for (Index block = group.begin; block < group.end; ++block)
                    body(Range{block * lines_at_once, std::min(grid.rows, (block + 1) * lines_at_once)},
                         task / groups, c, scratch.of(worker), scratch.of(worker) + stride_);
        });
    }

    Index nodes_;
    Index size_;
    Index stride_;
    Fft forward_;
    Fft backward_;
};

}  // namespace stewald::detail
