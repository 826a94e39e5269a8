#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "stewald/far/pencil_solver.hpp"
#include "stewald/slit/grid_flow.hpp"

namespace stewald::detail {

/// The columns of a grid that feels the top wall: the sum for the bottom wall, the images' part of the same
/// sum in a mirror, and the short waves of a smooth flow. See Carries for which of these a grid has.
class SlitPencils final : public Pencils {
public:
    struct Parts {
        std::unique_ptr<const Pencils> bottom;
        std::unique_ptr<const Pencils> top;
        std::shared_ptr<const GridFlow> flow;
    };

    STEWALD_SETUP SlitPencils(const SlitKernel& kernel, const Grid& grid, Parts parts, int threads)
        : kernel_(kernel), grid_(grid), parts_(std::move(parts)), stride_(column_stride_of(grid)) {
        if (!parts_.flow || parts_.flow->waves.are_all_long()) return;
        for (int d = 0; d < 2; ++d)
            modes_[d] = std::min(static_cast<Index>(parts_.flow->waves.shortest / wavenumber(d, 1)) + 1,
                                 grid[d].size / 2);
        const Index row = round_up(modes_[1], lanes);
        weights_.resize(modes_[0] * row);
        // For the factor 2, see RowTransform::forward.
        per_area_ = square(kernel.height) / (2 * grid[0].period() * grid[1].period());
        for_each_task(threads, modes_[0], [&](Index ix, int /*worker*/) {
            for (Index iy = ix == 0 ? 1 : 0; iy < modes_[1]; ++iy) {
                const double kx = wavenumber(0, ix);
                const double ky = wavenumber(1, iy);
                weights_[ix * row + iy] = per_area_ * parts_.flow->weight(kx, ky) *
                                          (1 - parts_.flow->long_share(std::sqrt(kx * kx + ky * ky)));
            }
        });
    }

    [[nodiscard]] Index scratch_size(const KernelLoops& loops) const override {
        Index most = parts_.flow ? parts_.flow->scratch_size(loops.grids().out) : 0;
        if (parts_.top)
            most = std::max({most, parts_.top->scratch_size(loops), parts_.bottom->scratch_size(loops)});
        return most + loops.grids().most() * (stride_ + 2 * layers());
    }

    [[gnu::noinline]] void solve(const KernelLoops& loops, const Bundle& bundle, Modes* scratch,
                                 const PlaneOutputs& outputs) const override {
        const GridCounts grids = loops.grids();
        Modes* const moments = scratch;
        Modes* const mirrored = moments + 2 * layers() * grids.most();
        Modes* const rest = mirrored + grids.most() * stride_;
        const bool has_mean = grid_.has_mean_flow() && bundle.ix == 0 && bundle.first == 0 && bundle.sign > 0;
        const bool has_flow = solve_flow(grids, bundle, has_mean, moments, rest);
        if (parts_.top) {
            std::vector<double> top_mean(has_mean ? (grids.out + 3) * mean_stride(nodes()) : 0);
            turn_over(grids, bundle.columns, mirrored);
            parts_.top->solve(loops, {bundle.ix, bundle.first, bundle.sign, mirrored}, rest,
                              {top_mean.data(), outputs.scale_seconds});
            parts_.bottom->solve(loops, bundle, rest, outputs);
            for (int c = 0; c < grids.out; ++c) {
                const double sign = kernel_.reflection(c);
                Modes* const column = bundle.columns + c * stride_;
                for (Index z = 0; z < nodes(); ++z)
                    store(column + z, column[z] + sign * mirrored[c * stride_ + nodes() - 1 - z]);
            }
            if (has_mean) add_mean(grids, top_mean, outputs.mean);
        } else {
            std::fill_n(bundle.columns, grids.out * stride_, Modes{});
        }
        for (int c = 0; c < grids.out && has_flow; ++c)
            add_product({parts_.flow->fit.data(), 1, nodes()}, rows_of<const double>(moments + c * layers()),
                        rows_of<double>(bundle.columns + c * stride_),
                        {nodes(), layers(), doubles_per_modes});
    }

private:
    [[nodiscard]] Index nodes() const { return grid_[2].nodes; }
    [[nodiscard]] Index layers() const { return parts_.flow ? parts_.flow->waves.layers : 0; }
    [[nodiscard]] double wavenumber(int d, Index mode) const {
        return grid_[d].wavenumber(mode) * kernel_.height;
    }

    template <class T>
    static DenseRows<T> rows_of(Modes* values) {
        return {reinterpret_cast<T*>(values), doubles_per_modes};
    }

    /// Leaves the smooth flow's coefficients in `values`, unless the bundle has none.
    bool solve_flow(const GridCounts& grids, const Bundle& bundle, bool has_mean, Modes* values,
                    Modes* scratch) const {
        if (bundle.ix >= modes_[0] || bundle.first >= modes_[1]) return false;
        const Pack weights = load(&weights_[bundle.ix * round_up(modes_[1], lanes) + bundle.first]);
        if (!has_mean && less_bits(Pack{}, larger(weights, -weights)) == 0) return false;
        const GridFlow& flow = *parts_.flow;
        std::fill_n(values, grids.in * layers(), Modes{});
        for (int c = 0; c < grids.in; ++c)
            add_product({flow.fit.data(), nodes(), 1}, rows_of<const double>(bundle.columns + c * stride_),
                        rows_of<double>(values + c * layers()), {layers(), nodes(), doubles_per_modes});
        Modes* const mean = values + grids.most() * layers();
        if (has_mean) {
            std::copy_n(values, grids.in * layers(), mean);
            flow.apply_mean(broadcast(per_area_ * flow.weight(0, 0)), grids.out, mean, scratch);
        }
        Pack ky = {};
        for (int lane = 0; lane < lanes; ++lane) ky[lane] = real(bundle.first + lane);
        flow.apply(
            flow.wave(broadcast(wavenumber(0, bundle.ix)), bundle.sign * wavenumber(1, 1) * ky, weights),
            weights, grids.out, values, scratch);
        for (Index n = 0; n < grids.out * layers() && has_mean; ++n) values[n].re[0] = mean[n].re[0];
        return true;
    }

    void turn_over(const GridCounts& grids, const Modes* columns, Modes* mirrored) const {
        std::fill_n(mirrored, grids.in * stride_, Modes{});
        for (const auto& [from, to, factor] : kernel_.mirror)
            for (Index z = 0; z < nodes(); ++z) {
                Modes* const own = mirrored + to * stride_ + nodes() - 1 - z;
                store(own, *own + factor * columns[from * stride_ + z]);
            }
    }

    /// The lines after the grids hold the velocity's slope.
    STEWALD_SETUP void add_mean(const GridCounts& grids, const std::vector<double>& mirrored,
                                double* mean) const {
        for (int line = 0; line < grids.out + 3; ++line) {
            const double sign =
                line < grids.out ? kernel_.reflection(line) : -kernel_.reflection(line - grids.out);
            const Index first = line * mean_stride(nodes());
            for (Index z = 0; z < nodes(); ++z) mean[first + z] += sign * mirrored[first + nodes() - 1 - z];
        }
    }

    const SlitKernel& kernel_;
    Grid grid_;
    Parts parts_;
    Index stride_;
    Index modes_[2] = {};  ///< of the smooth flow
    double per_area_ = 0;
    std::vector<double> weights_;  ///< [kx][ky >= 0]
};

}  // namespace stewald::detail
