#pragma once

#include <algorithm>

#include "stewald/far/lane_fft.hpp"
#include "stewald/far/node_values.hpp"
#include "stewald/support/threads.hpp"

namespace stewald::detail {

/// The grid transformed along x alone, as Modes [kx][component][layer][y]. The lanes of a layer are
/// consecutive heights.
struct Spectrum {
    Spectrum(const Grid& grid, Index row_count, int component_count)
        : rows(row_count),
          layers(ceil_div(grid[2].nodes, lanes)),
          plane_stride(odd_line_stride(component_count * layers * rows * doubles_per_modes)) {}

    [[nodiscard]] Modes* line(Index plane, int component, Index layer) const {
        return reinterpret_cast<Modes*>(data + plane * plane_stride) + (component * layers + layer) * rows;
    }

    [[nodiscard]] Spectrum from_plane(Index plane) const {
        Spectrum rest = *this;
        rest.data += plane * plane_stride;
        return rest;
    }

    Index rows;
    Index layers;
    Index plane_stride;  ///< in doubles
    double* data = nullptr;
    ReachedRows reached;
};

/// The real transforms along x, on occupied rows only. Two neighbouring rows go through one complex
/// transform, as its real and its imaginary part.
class RowTransform {
public:
    explicit RowTransform(const Axis& axis) : nodes_(axis.nodes), fft_(axis.size, axis.nodes) {}

    [[nodiscard]] Index planes() const { return fft_.size() / 2; }

    /// Leaves twice the modes.
    void forward(const NodeValues& grid, const Spectrum& spectrum, const Workers& workers) const {
        for_each_pair(grid, workers, [&](const RowPair& pair, Modes* line) {
            read_rows(rows_of(grid, pair, 0), line, &Modes::re);
            read_rows(rows_of(grid, pair, pair.second), line, &Modes::im);
            fft_.to_modes({line}, nodes_);
            const Index* places = fft_.mode_places();
            const Index step = spectrum.plane_stride;
            double* first = reinterpret_cast<double*>(spectrum.line(0, pair.component, pair.layer) + pair.y);
            for (Index k = 0, size = fft_.size(), second = pair.second; 2 * k < size; ++k, first += step) {
                const Modes a = load(line + places[k]);
                const Modes b = load(line + places[size - k]);
                auto* to = reinterpret_cast<Modes*>(first);
                prefetch_pair(to + 2);
                store(to + second, {a.im + b.im, b.re - a.re});
                store(to, {a.re + b.re, a.im - b.im});
            }
        });
    }

    void backward(const Spectrum& spectrum, const NodeValues& grid, const Workers& workers) const {
        for_each_pair(grid, workers, [&](const RowPair& pair, Modes* line) {
            const Index step = spectrum.plane_stride;
            const double* first =
                reinterpret_cast<double*>(spectrum.line(0, pair.component, pair.layer) + pair.y);
            for (Index k = 0, size = fft_.size(), second = pair.second; 2 * k < size; ++k, first += step) {
                const auto* from = reinterpret_cast<const Modes*>(first);
                prefetch_pair(from + 2);
                const Modes a = load(from);
                const Modes b = load(from + second);
                store(line + size - k, {a.re + b.im, b.re - a.im});
                store(line + k, k > 0 ? a + times_i(b) : Modes{a.re, b.re});
            }
            fft_.to_nodes({line}, planes());
            write_rows(line, &Modes::im, rows_of(grid, pair, pair.second));
            write_rows(line, &Modes::re, rows_of(grid, pair, 0));
        });
    }

private:
    struct RowPair {
        int component;
        Index layer;
        Index y;
        Index second;  ///< 1, or 0 for a last row on its own
    };

    using Rows = Vec<double*, lanes>;

    STEWALD_INLINE static void prefetch_pair(const Modes* pair) {
        for (Index i = 0; i < 2 * doubles_per_modes; i += doubles_per_line)
            __builtin_prefetch(reinterpret_cast<const double*>(pair) + i);
    }

    /// Lanes above the grid repeat its top plane.
    [[gnu::noinline]] static Rows rows_of(const NodeValues& grid, const RowPair& pair, Index offset) {
        return make_vec<lanes>([&](int lane) STEWALD_INLINE_LAMBDA {
            return grid.row(pair.y + offset, std::min(pair.layer * lanes + lane, grid.planes - 1),
                            pair.component);
        });
    }

    [[gnu::noinline]] void read_rows(const Rows rows, Modes* line, Pack Modes::* part) const {
        for (Index x = 0, end = nodes_; x < end; x += lanes) {
            Pack values[lanes];
            STEWALD_UNROLL
            for (int lane = 0; lane < lanes; ++lane) values[lane] = load(rows[lane] + x);
            transpose(values);
            STEWALD_UNROLL
            for (int n = 0; n < lanes; ++n) line[x + n].*part = values[n];
        }
    }

    [[gnu::noinline]] void write_rows(const Modes* line, Pack Modes::* part, const Rows rows) const {
        const Index* places = fft_.node_places();
        for (Index x = 0, end = nodes_; x < end; x += lanes) {
            Pack values[lanes];
            STEWALD_UNROLL
            for (int n = 0; n < lanes; ++n) values[n] = line[places[x + n]].*part;
            transpose(values);
            STEWALD_UNROLL
            for (int lane = lanes - 1; lane >= 0; --lane) store(rows[lane] + x, values[lane]);
        }
    }

    template <class Body>
    void for_each_pair(const NodeValues& grid, const Workers& workers, const Body& body) const {
        constexpr Index rows_a_task = 32;
        const Index groups = ceil_div(grid.rows, rows_a_task);
        const Scratch scratch = workers.scratch((std::max(fft_.size(), nodes_) + lanes) * doubles_per_modes);
        const Index layers = ceil_div(grid.planes, lanes);
        for_each_task(workers.threads, groups * layers * grid.components, [&](Index task, int worker) {
            const Range rows = grid.reached.in(task / groups % layers, grid.rows);
            const Range pairs = share_of(ceil_div(rows.size(), 2), task % groups, groups);
            for (Index y = rows.begin + 2 * pairs.begin; y < rows.begin + 2 * pairs.end; y += 2)
                body(RowPair{static_cast<int>(task / groups / layers), task / groups % layers, y,
                             y + 1 < grid.rows ? 1 : 0},
                     reinterpret_cast<Modes*>(scratch.of(worker)));
        });
    }

    Index nodes_;
    LaneFft fft_;
};

}  // namespace stewald::detail
