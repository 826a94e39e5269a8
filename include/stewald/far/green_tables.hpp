#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <memory>
#include <vector>

#include "stewald/far/grid.hpp"
#include "stewald/far/window.hpp"
#include "stewald/loops/kernel_interface.hpp"
#include "stewald/split/split.hpp"
#include "stewald/support/bucket_sort.hpp"

namespace stewald::detail {

/// kz^n times one mode of a Green's function's mean over horizontal planes, for each n. See MeanFlow.
using MeanMode = std::array<Complex<double>, 7>;
using MeanTables = std::array<std::vector<MeanMode>, table_columns>;

/// The discrete transform of a periodic function that equals one smooth Green's function on every separation
/// of two points. An image's samples start at twice the height of the first node.
class TableBuilder {
public:
    virtual ~TableBuilder() = default;

    /// Writes modes kz = 0 to count - 1. `im` is null for a direct table, which is real.
    virtual void write_pencil(Index ix, Index iy, Index count, double* re, double* im, int worker) = 0;

    /// The first `count` modes of the pencil kx = ky = 0, in a cell that is periodic along x and y alone.
    [[nodiscard]] virtual std::vector<MeanMode> plane_means(Index /*count*/) const { return {}; }
};

struct TableKind {
    Green green;
    bool image;
    TableColumn column;
};

STEWALD_SETUP inline std::vector<TableKind> tables_needed(const KernelTraits& kernel, bool derivatives) {
    std::vector<TableKind> kinds;
    if (kernel.has_biharmonic_symbol) kinds.push_back({Green::biharmonic, false, direct_b});
    if (kernel.has_harmonic_symbol || (derivatives && kernel.pressure_order >= 0))
        kinds.push_back({Green::harmonic, false, direct_h});
    if (kernel.wall && kernel.has_biharmonic_symbol) kinds.push_back({Green::biharmonic, true, image_b_re});
    if (kernel.wall) kinds.push_back({Green::harmonic, true, image_h_re});
    return kinds;
}

/// The Green's functions on some kx planes, divided by both windows and the transform's length. Symmetry
/// leaves ky, kz >= 0, and only the band is stored.
class GreenTables {
public:
    using MakeBuilder = std::function<std::unique_ptr<TableBuilder>(const TableKind&)>;

    STEWALD_SETUP GreenTables(const Problem& problem, const Grid& grid, const Window& window, Range planes,
                              const MakeBuilder& make_builder)
        : planes_(planes), pencils_a_plane_(grid[1].size / 2 + 1) {
        const int threads = problem.threads;
        const Index pencils = planes.size() * pencils_a_plane_;
        starts_ = Buffer<Index>(pencils + 1);
        for_each_index(threads, pencils, [&](Index p) {
            const Index modes = grid.modes_in_band(planes.begin + p / pencils_a_plane_, p % pencils_a_plane_);
            starts_[p] = modes > 0 ? std::max<Index>(modes, lanes) : 0;
        });
        running_total(threads, starts_.data(), pencils);

        std::array<std::vector<double>, 3> factors;
        for (int d = 0; d < 3; ++d) {
            factors[d].resize(grid[d].size / 2);
            const auto deconvolve = [&](Index j) {
                const double kappa = grid[d].wavenumber(j) * grid[d].spacing;
                factors[d][j] = 1 / (real(grid[d].size) * square(window.transform(kappa).value));
            };
            for_each_index(threads, grid[d].size / 2, deconvolve, 32);
        }

        for (const TableKind& kind : tables_needed(problem.traits(), problem.options.derivatives)) {
            const std::unique_ptr<TableBuilder> builder = make_builder(kind);
            if (grid.has_mean_flow() && planes.begin == 0 && planes.size() > 0) {
                means_[kind.column] = builder->plane_means(grid.modes_in_band(0, 0));
                for (std::size_t j = 0; j < means_[kind.column].size(); ++j)
                    for (Complex<double>& value : means_[kind.column][j])
                        value = factors[0][0] * factors[1][0] * factors[2][j] * value;
            }
            double* re = columns_[kind.column].at_least(starts_[pencils]);
            double* im = kind.image ? columns_[kind.column + 1].at_least(starts_[pencils]) : nullptr;
            constexpr Index pencils_a_task = 32;
            for_each_task(threads, ceil_div(pencils, pencils_a_task), [&](Index task, int worker) {
                for (Index p = task * pencils_a_task; p < std::min(pencils, (task + 1) * pencils_a_task);
                     ++p) {
                    const Index ix = planes.begin + p / pencils_a_plane_;
                    const Index iy = p % pencils_a_plane_;
                    const Index start = starts_[p];
                    const Index count = starts_[p + 1] - start;
                    if (count == 0) continue;
                    builder->write_pencil(ix, iy, count, re + start, im ? im + start : nullptr, worker);
                    const double horizontal = factors[0][ix] * factors[1][iy];
                    for (Index j = 0; j < count; ++j) {
                        re[start + j] *= horizontal * factors[2][j];
                        if (im) im[start + j] *= horizontal * factors[2][j];
                    }
                }
            });
        }
    }

    /// The number of kz >= 0 in the band, for iy in [0, ny / 2].
    [[nodiscard]] Index modes(Index ix, Index iy) const {
        return starts_[number(ix, iy) + 1] - starts_[number(ix, iy)];
    }

    [[nodiscard]] const MeanTables& means() const { return means_; }

    void attach(Index ix, Index iy, Pencil& pencil) const {
        pencil.modes = modes(ix, iy);
        for (int column = 0; column < table_columns; ++column)
            pencil.tables[column] =
                columns_[column].size() > 0 ? &columns_[column][starts_[number(ix, iy)]] : nullptr;
    }

private:
    [[nodiscard]] Index number(Index ix, Index iy) const {
        return (ix - planes_.begin) * pencils_a_plane_ + iy;
    }

    Range planes_;
    Index pencils_a_plane_;
    Buffer<Index> starts_;
    std::array<Buffer<double>, table_columns> columns_;
    MeanTables means_;
};

}  // namespace stewald::detail
