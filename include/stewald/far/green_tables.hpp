#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <memory>
#include <vector>

#include "stewald/far/grid.hpp"
#include "stewald/far/wide_fft.hpp"
#include "stewald/far/window.hpp"
#include "stewald/loops/kernel_interface.hpp"
#include "stewald/split/split.hpp"
#include "stewald/support/bucket_sort.hpp"

namespace stewald::detail {

/// kz^n times one mode of a Green's function's mean over horizontal planes, for each n. See MeanResponse.
using MeanMode = std::array<WideMode, 7>;

/// Away from the source those means are polynomials in z. The `local` ones leave these out.
enum class Extent { whole, local };

struct MeanTable {
    std::vector<MeanMode> whole;
    std::vector<MeanMode> local;  ///< of an image only
};
using MeanTables = std::array<MeanTable, table_columns>;

/// The discrete transform of a periodic function that equals one smooth Green's function on every separation
/// of two points. An image's samples start at twice the height of the first node.
class TableBuilder {
public:
    virtual ~TableBuilder() = default;

    /// Writes modes kz = 0 to count - 1, and may fill their last pack. `im` is null for a direct table, which
    /// is real.
    virtual void write_pencil(Index ix, Index iy, Index count, double* re, double* im, int worker) = 0;

    /// The modes within the band of the pencil kx = ky = 0, in a cell that is periodic along x and y alone.
    [[nodiscard]] virtual std::vector<MeanMode> plane_means(Extent /*extent*/) const { return {}; }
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
/// leaves ky, kz >= 0, and only the band is stored. The lanes of a bundle of pencils hold consecutive ky.
class GreenTables {
public:
    using MakeBuilder = std::function<std::unique_ptr<TableBuilder>(const TableKind&)>;

    STEWALD_SETUP GreenTables(const Problem& problem, const Grid& grid, const Window& window, Range planes,
                              const MakeBuilder& make_builder, bool images_only)
        : planes_(planes),
          has_means_(grid.has_mean_flow() && planes.begin == 0 && planes.size() > 0),
          bundles_a_plane_(ceil_div(grid[1].size / 2, lanes)) {
        const int threads = problem.threads;
        const Index bundles = planes.size() * bundles_a_plane_;
        starts_ = Buffer<Index>(bundles + 1);
        for (Index b = 0; b < bundles; ++b)
            starts_[b] = std::max<Index>(
                grid.modes_in_band(planes.begin + b / bundles_a_plane_, b % bundles_a_plane_ * lanes),
                b % bundles_a_plane_ == 0 ? 1 : 0);
        running_total(threads, starts_.data(), bundles);
        const Factors factors = deconvolution(grid, window, threads);
        if (images_only) zeros_.resize(grid[2].size / 2 + 1);
        Buffer<double> memory;
        const Index room = round_up(grid[2].size / 2, lanes);
        const Scratch scratch(memory, threads, 2 * lanes * room);

        for (const TableKind& kind : tables_needed(problem.traits(), problem.options.derivatives)) {
            if (images_only && !kind.image) continue;
            const std::unique_ptr<TableBuilder> builder = make_builder(kind);
            if (has_means_) means_[kind.column].whole = builder->plane_means(Extent::whole);
            if (has_means_ && kind.image) means_[kind.column].local = builder->plane_means(Extent::local);
            const int parts = kind.image ? 2 : 1;
            for (int part = 0; part < parts; ++part) columns_[kind.column + part].at_least(starts_[bundles]);
            for_each_task(threads, bundles, [&](Index b, int worker) {
                const Index ix = planes.begin + b / bundles_a_plane_;
                const Index first_iy = b % bundles_a_plane_ * lanes;
                const Index modes = starts_[b + 1] - starts_[b];
                const auto values = [&](int part, int lane) {
                    return scratch.of(worker) + (part * lanes + lane) * room;
                };
                Pack horizontal = {};
                for (int lane = 0; lane < lanes && modes > 0; ++lane) {
                    const Index count = grid.modes_in_band(ix, first_iy + lane);
                    if (count > 0) {
                        builder->write_pencil(ix, first_iy + lane, count, values(0, lane),
                                              kind.image ? values(1, lane) : nullptr, worker);
                        horizontal[lane] = factors[0][ix] * factors[1][first_iy + lane];
                    }
                    for (int part = 0; part < parts; ++part)
                        std::fill(values(part, lane) + count, values(part, lane) + round_up(modes, lanes),
                                  0.0);
                }
                for (int part = 0; part < parts; ++part)
                    for (Index first = 0; first < modes; first += lanes) {
                        Pack packs[lanes];
                        for (int lane = 0; lane < lanes; ++lane)
                            packs[lane] = load(values(part, lane) + first);
                        transpose(packs);
                        for (Index j = first; j < std::min(first + lanes, modes); ++j)
                            columns_[kind.column + part][starts_[b] + j] =
                                packs[j - first] * (horizontal * factors[2][j]);
                    }
            });
            if (kind.image && grid.is_thin()) centre_image(grid[2], kind.column, threads);
        }
    }

    [[nodiscard]] bool has_means() const { return has_means_; }
    [[nodiscard]] const MeanTables& means() const { return means_; }

    /// `iy` is that of the first lane.
    void attach(Index ix, Index iy, Pencil& pencil) const {
        const Index bundle = (ix - planes_.begin) * bundles_a_plane_ + iy / lanes;
        pencil.modes = starts_[bundle + 1] - starts_[bundle];
        for (int column = 0; column < table_columns; ++column)
            pencil.tables[column] =
                columns_[column].size() > 0 ? &columns_[column][starts_[bundle]] : nullptr;
        if (!zeros_.empty()) pencil.tables[direct_b] = pencil.tables[direct_h] = zeros_.data();
    }

private:
    using Factors = std::array<std::vector<double>, 3>;

    /// Moves the image's first sample to twice the height of the middle node.
    STEWALD_SETUP void centre_image(const Axis& axis, TableColumn column, int threads) {
        std::vector<Complex<double>> phases;
        for (Index j = 0; j < axis.size / 2; ++j) {
            const Wide angle = axis.wide_wavenumber(j) * axis.spacing * static_cast<Wide>(axis.nodes - 1);
            phases.push_back({static_cast<double>(cosine(angle)), static_cast<double>(sine(angle))});
        }
        for_each_index(threads, starts_.size() - 1, [&](Index b) {
            for (Index i = starts_[b]; i < starts_[b + 1]; ++i) {
                const Modes value = {columns_[column][i], columns_[column + 1][i]};
                const Modes turned =
                    phases[i - starts_[b]].re * value + phases[i - starts_[b]].im * times_i(value);
                columns_[column][i] = turned.re;
                columns_[column + 1][i] = turned.im;
            }
        });
    }

    STEWALD_SETUP static Factors deconvolution(const Grid& grid, const Window& window, int threads) {
        Factors factors;
        for (int d = 0; d < 3; ++d) {
            factors[d].resize(grid[d].size / 2);
            const double gain = real(grid[d].size) * (d == 0 ? 2 : 1);  // see RowTransform::forward
            const auto deconvolve = [&](Index j) {
                const Wide value = window.transform(grid[d].wavenumber(j) * grid[d].spacing).value;
                factors[d][j] = static_cast<double>(1 / (gain * square(value)));
            };
            for_each_index(threads, grid[d].size / 2, deconvolve, 32);
        }
        return factors;
    }

    Range planes_;
    bool has_means_;
    Index bundles_a_plane_;
    Buffer<Index> starts_;
    std::array<Buffer<Pack>, table_columns> columns_;
    std::vector<Pack> zeros_;  ///< stand for the direct tables, if there are only images
    MeanTables means_;
};

}  // namespace stewald::detail
