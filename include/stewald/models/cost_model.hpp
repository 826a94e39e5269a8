#pragma once

// Time and memory of one apply.

#include <algorithm>
#include <cmath>

#include "stewald/far/green_tables.hpp"
#include "stewald/far/tiles.hpp"
#include "stewald/models/cost_constants.hpp"
#include "stewald/models/error_model.hpp"
#include "stewald/models/slit_waves.hpp"
#include "stewald/near/near_field.hpp"
#include "stewald/tables/vico_table.hpp"

namespace stewald::detail {

struct Memory {
    double kept = 0;     ///< by the plan: points, lists and tables
    double working = 0;  ///< by one apply, or while the plan is made

    [[nodiscard]] double total() const { return kept + working; }
};

class CostModel {
public:
    /// Bytes a point in the tiles and in the cell list, with an index into the caller's order each.
    static constexpr double tile_bytes = 42;
    static constexpr double cell_bytes = 58;
    static constexpr double sorted_copies = tile_bytes + cell_bytes;

    CostModel(const Problem& problem, const Outline& outline, const CostConstants& fitted = cost_constants)
        : fitted_(fitted),
          problem_(problem),
          kernel_(problem.traits()),
          derivatives_(problem.options.derivatives),
          mutual_(outline.are_mutual),
          both_ways_(sums_both_ways(problem, outline) && !derivatives_),
          sources_(outline.source_count),
          targets_(outline.target_count),
          paired_(outline.paired_count),
          processes_(problem.team->size()),
          threads_(problem.team_threads) {}

    [[nodiscard]] double direct_time() const {
        if (problem_.has_top())
            return (sources_ + fitted_.slit_target) * targets_ * slit_pair_time(finest_slit_table);
        const double pair =
            fitted_.direct_distance + formula(false) +
            (kernel_.wall ? fitted_.direct_distance + fitted_.direct_image_ratio * formula(true) : 0);
        return sources_ * targets_ * pair * fitted_.vector_cost * (both_ways_ ? fitted_.both_ways_ratio : 1);
    }

    [[nodiscard]] Memory direct_memory() const {
        return {
            points() * sizeof(double) *
                (kernel_.has_own_radii ? 10
                 : kernel_.has_radius  ? 5
                                       : 3) /
                processes_,
            sizeof(double) * (sources_ * kernel_.dimension + targets_ * outputs()) / processes_ +
                (both_ways_ ? sources_ * MutualSum::bytes(kernel_.dimension, outputs()) : 0) +
                (problem_.has_top() ? 8 * sources_ * (kernel_.dimension + 10) + 3e5 * slit_functions() : 0)};
    }

    /// `paired` are the distances from the targets that take the pair loop.
    [[nodiscard]] double time(const Design& d, const Distances& paired) const {
        return near_time(d, paired) + spread_time(d) + gather_time(d) + far_time(d);
    }

    /// All between spreading and gathering.
    [[nodiscard]] STEWALD_SETUP double far_time(const Design& d) const {
        const int passes = !d.has_terms() ? 0 : problem_.has_top() ? 2 : 1;
        return transform_time(d.grid, kernel_.wall, passes) + (d.has_smooth_flow() ? waves_time(d) : 0) +
               second_grid_time(d);
    }

    [[nodiscard]] STEWALD_SETUP double second_grid_time(const Design& d) const {
        if (!d.has_second_grid()) return 0;
        const std::optional<Design> second = d.second_grid(problem_);
        return second ? spread_time(*second) + gather_time(*second) + far_time(*second) : unbounded;
    }

    /// About what such a design would take if the points were uniform, with as much for transforms as for
    /// pairs.
    [[nodiscard]] double uniform_time(const Design& d) const {
        constexpr double neighbours = 300;
        return 1.3 * transfer_time(d) +
               2 * targets_ * neighbours * pair_time(d, false) * std::pow(cluster_slack(neighbours), 3);
    }

    [[nodiscard]] STEWALD_SETUP double near_time(const Design& d, const Distances& paired) const {
        const auto within = [&](double cutoff, bool image) {
            return paired.neighbours(kernel_.reach(cutoff), image);
        };
        if (d.is_wide()) {
            // Each periodic copy of the cell ends with packs that are not full.
            double copies = 1;
            for (const double period : problem_.options.period)
                copies *= period > 0 ? 1 + 1.8 * d.cutoff / period : 1;
            return paired_ * (within(d.cutoff, false) + fitted_.slit_target + 2 * lanes * (copies - 1)) *
                   slit_pair_time(d.slit_error);
        }
        double time = fitted_.near_target + within(d.cutoff, false) * pair_time(d, false) *
                                                std::pow(cluster_slack(within(d.cutoff, false)), 3);
        if (kernel_.wall)
            time += fitted_.image_target + within(d.image_cutoff, true) * pair_time(d, true) *
                                               std::pow(cluster_slack(within(d.image_cutoff, false)), 4);
        return paired_ * time;
    }

    /// For each neighbour of a target, if no lane were wasted.
    [[nodiscard]] STEWALD_SETUP double pair_time(const Design& d, bool image) const {
        const double bandwidth = image ? d.image_bandwidth : d.bandwidth;
        const double exponent = d.method == Method::gaussian_ewald ? 2 * square(bandwidth) : bandwidth;
        const double degree =
            2 + fitted_.degree_slope * std::sqrt(exponent * std::max(1.0, -std::log(d.fit_error)) / 2.6);
        const int rungs =
            (image ? kernel_.last_image_rung : kernel_.last_rung) - kernel_.first_rung + 1 + derivatives_;
        const double lane =
            fitted_.pair_distance + fitted_.horner_step * degree * rungs + formula(image) * (mutual_ ? 2 : 1);
        return (mutual_ ? 0.5 : 1) * (lane * fitted_.vector_cost + fitted_.pair_search);
    }

    /// How much further than the cutoff whole clusters reach, if it holds so many sources.
    [[nodiscard]] double cluster_slack(double neighbours) const {
        return 1 + fitted_.cluster_reach * std::cbrt(cluster_size / (neighbours + 1));
    }

    [[nodiscard]] double spread_time(const Design& d) const {
        return sources_ * spread_time_a_point(d) + kernel_.grids.in * traffic_time(d, sources_);
    }
    [[nodiscard]] double gather_time(const Design& d) const {
        return targets_ * gather_time_a_point(d) + output_grids() * traffic_time(d, targets_);
    }
    [[nodiscard]] double transfer_time(const Design& d) const {
        return sources_ * spread_time_a_point(d) + targets_ * gather_time_a_point(d);
    }

    [[nodiscard]] double spread_time_a_point(const Design& d) const {
        return stencil_time(d, sources_, kernel_.grids.in,
                            d.single ? fitted_.single_spread_value : fitted_.spread_value);
    }
    [[nodiscard]] double gather_time_a_point(const Design& d) const {
        return stencil_time(d, targets_, output_grids(),
                            d.single ? fitted_.single_gather_value : fitted_.gather_value) *
               (derivatives_ ? fitted_.fields_gather_ratio : 1);
    }

    /// With so many passes along z.
    [[nodiscard]] STEWALD_SETUP double transform_time(const Grid& grid, bool wall, int passes = 1) const {
        const auto line = [&](int d, double copying) {
            const double size = real(grid[d].size);
            const double work = d == 2 && grid.is_thin() ? fitted_.thin_work * real(grid[2].nodes + 3)
                                : grid.rough             ? 1.05 * std::log2(size)
                                                         : factoring_of(grid[d].size).work;
            return size * (copying + fitted_.butterfly * work * fitted_.vector_cost);
        };
        const double grids = kernel_.grids.in + output_grids();
        const double z_lines = grids + (wall ? kernel_.grids.moments + kernel_.grids.lifted : 0);
        const double planes = real(grid[0].size) / 2 * kept_along(grid, 0);
        const double pencils =
            planes *
            (real(grid[1].size) * kept_along(grid, 1) * band_share(grid, pencils_in_band) + lanes / 2.0);
        return grids * real(round_up(grid[2].nodes, lanes)) *
                   (real(grid[1].nodes) / 2 * line(0, fitted_.row_point) +
                    planes * line(1, fitted_.plane_point)) +
               passes * pencils * z_lines * line(2, wall ? fitted_.wall_point : fitted_.free_point);
    }

    [[nodiscard]] STEWALD_SETUP Memory memory(const Design& d) const {
        Memory memory = memory_but_points(d);
        memory.kept +=
            direct_memory().kept + sorted_copies * (processes_ > 1 ? 2 : 1) * points() / processes_;
        return memory;
    }

    /// Without what the plan keeps for each point.
    [[nodiscard]] STEWALD_SETUP Memory memory_but_points(const Design& d) const {
        const Grid& grid = d.grid;
        const double components = std::max(kernel_.grids.in, output_grids());
        const double planes = real(grid[0].size) / 2;
        const double heights = real(grid[2].nodes + 4);
        const double rows = real(grid[1].nodes) / processes_ + (processes_ > 1 ? 2 * d.width : 4);
        const double nodes = (real(grid[0].nodes + 16) * components + 8) * rows * heights;
        const double layers = real(round_up(grid[2].nodes, lanes));
        const double spectrum = 2 * planes * components * rows * layers;
        const double plane =
            2 * components * real(grid[1].size + 2 * Index{lanes}) * (layers + 1) +
            doubles_per_modes * (real(grid[1].size) + (2 * components + 5) * real(grid[2].size + d.width));
        const double scratch =
            std::max(std::min(threads_, planes) * plane * (processes_ > 1 ? 2.5 : 1),
                     threads_ * (doubles_per_modes * real(grid[0].size) + 4096 * (components + 7) +
                                 (sources_ > 1000 ? components * (d.width + 56) * square(d.width + 17) : 0)));
        const double slots = 1.25 / processes_;
        const double overlap = mutual_ ? real(NearField::most_overlap(static_cast<int>(threads_))) : 1;

        double columns = 0;
        double precomputation = 0;
        for (const TableKind& kind : tables_needed(kernel_, derivatives_)) {
            columns += !d.has_terms() ? 0 : !kind.image ? 1 : problem_.has_top() ? 4 : 2;
            if (d.method == Method::gaussian_ewald)
                precomputation = std::max(precomputation, VicoLayout(grid, kind.image).bytes());
            else
                precomputation = 1600 * real(grid[0].size + grid[1].size + grid[2].size);
        }
        const double modes = planes * real(grid[1].size / 2 + lanes) *
                             (real(grid[2].size) / 2 * band_share(grid, modes_in_band) + 2);
        const double blocks = real(grid[0].nodes + 20) * (rows + 20) * (heights + 20) / 64;

        Memory memory = {8 * columns * modes / processes_ + 16 * blocks, direct_memory().working};
        if (d.keeps_lists && d.has_terms())
            memory.kept += NearField::list_bytes(sources_, paired_) / processes_;
        memory.working +=
            8 * (std::max(nodes, slots * sources_ * kernel_.dimension) +
                 std::max(spectrum, slots * overlap * std::min(targets_, 2 * paired_) * outputs()) + scratch);
        if (kernel_.has_radius_grids())
            memory.working += 8 * components * std::max(sources_, targets_) / processes_;
        if (problem_.has_top()) add_slit_memory(d, memory);
        memory.working = std::max(memory.working, precomputation);
        return memory;
    }

private:
    /// The share of the pencils, and of the modes, that lie within the band's sphere.
    static constexpr double pencils_in_band = 0.86;
    static constexpr double modes_in_band = 0.62;

    [[nodiscard]] double points() const { return mutual_ ? sources_ : sources_ + targets_; }
    [[nodiscard]] int outputs() const { return derivatives_ ? field_outputs : kernel_.outputs; }
    [[nodiscard]] int output_grids() const { return kernel_.grids.out + (derivatives_ ? 1 : 0); }
    static double kept_along(const Grid& grid, int d) {
        return std::min(1.0, grid.band * grid[d].spacing / pi);
    }
    static double band_share(const Grid& grid, double of_sphere) {
        return grid.band < unbounded ? of_sphere : 1;
    }

    /// About how many functions a slit's table has.
    [[nodiscard]] double slit_functions() const {
        return 5 * std::pow(kernel_.grids.in * std::max(outputs(), kernel_.grids.out) / 9.0, 0.9);
    }

    [[nodiscard]] double slit_pair_time(double error) const {
        const double terms = square(std::log(error)) / 5;
        return fitted_.slit_pair +
               fitted_.vector_cost * (3 * fitted_.direct_distance + formula(false) + 2 * formula(true) +
                                      fitted_.slit_term * slit_functions() * terms);
    }

    /// What the quadrature of a slit's long waves handles.
    struct LongWaveCounts {
        double proxies = 0;  ///< along the longer axis
        double rays = 0;
        double waves = 0;
    };

    [[nodiscard]] LongWaveCounts long_waves_of(const SlitWaves& waves, const Grid& grid) const {
        if (problem_.periodic()) return {};
        const double height = problem_.options.height;
        const double breadth = std::max(grid[0].extent, grid[1].extent) / height;
        const double rays = 2 * waves.radial_nodes((grid[0].extent + grid[1].extent) / height);
        return {real(waves.proxies(breadth + grid.width * grid[0].spacing / height)), rays,
                rays * waves.angular_nodes(waves.shortest_long() / 2, breadth)};
    }

    [[nodiscard]] STEWALD_SETUP double waves_time(const Design& d) const {
        const SlitWaves waves(problem_, d);
        const auto [proxies, rays, count] = long_waves_of(waves, d.grid);
        const double modes = waves.are_all_long() ? 0
                                                  : square(waves.shortest / problem_.options.height) /
                                                        (8 * pi) * d.grid[0].period() * d.grid[1].period();
        const double columns = problem_.periodic() ? 0 : real(d.grid[0].nodes * d.grid[1].nodes);
        const double products = (2 * modes + columns) * real(d.grid[2].nodes) +
                                proxies * (columns + 2 * rays * proxies + 4 * count);
        return (kernel_.grids.in + output_grids()) * waves.layers * fitted_.vector_cost *
               (fitted_.multiply_add * products +
                (d.is_wide() ? 0.1 : 0.5) * fitted_.slit_wave * (modes + count));
    }

    STEWALD_SETUP void add_slit_memory(const Design& d, Memory& memory) const {
        // The points near the top wall have a near field of their own. A wide design sorts all.
        const double near_top = std::min(1.0, d.image_cutoff / std::max(side(d.box, 2), shortest_length));
        if (d.has_terms() && problem_.options.height - d.box.high[2] < d.image_cutoff) {
            memory.kept += near_top * (cell_bytes + 8) * points() / 2;
            if (d.keeps_lists) memory.kept += near_top * NearField::list_bytes(sources_, paired_) / 2;
            memory.working += near_top * 8 * (sources_ * kernel_.dimension + targets_ * outputs());
        }
        if (const std::optional<Design> second = d.second_grid(problem_)) {
            // The grids share the arrays of a workspace, and either may need the larger of each.
            const Memory own = memory_but_points(*second);
            memory.kept += own.kept + (tile_bytes + (kernel_.has_radius_grids() ? 16 : 0)) * points();
            memory.working =
                std::max(memory.working, own.working) + std::min(memory.working, own.working) / 2;
        }
        if (!d.has_smooth_flow()) return;
        const SlitWaves waves(problem_, d);
        const auto [proxies, rays, count] = long_waves_of(waves, d.grid);
        const double channels = std::max(kernel_.grids.in, output_grids()) * waves.layers;
        memory.kept += 2 * real(d.grid[0].size * d.grid[1].size) + 16 * count * proxies +
                       (problem_.periodic() && !d.is_wide() ? 0 : 4e4 * slit_functions());
        memory.working += 8 * channels * proxies * (real(d.grid[1].nodes) + 2 * proxies + 2 * rays);
    }

    /// One pair in one direction, given its ladder.
    [[nodiscard]] double formula(bool image) const {
        return fitted_.formula * kernel_.dimension *
               (derivatives_         ? fitted_.fields_formula_ratio
                : kernel_.has_radius ? fitted_.sphere_formula_ratio
                                     : 1) *
               (image ? fitted_.image_formula_ratio : 1);
    }

    [[nodiscard]] static double block_span(const Design& d, double points) {
        return real(Tiles::block_span(d.grid, d.grid[1].nodes, points));
    }

    /// Of one of the points, whose stencil is widened to whole packs and pairs of rows.
    [[nodiscard]] double stencil_time(const Design& d, double points, int components, double of_value) const {
        const int width = d.width;
        if (d.single)
            return fitted_.single_point +
                   of_value * (square(Window::single_span) * width * components * fitted_.vector_cost);
        return fitted_.transfer_point + fitted_.window_node * width +
               of_value * (square(width + 1) * block_span(d, points) * components * fitted_.vector_cost);
    }

    /// Each block of points loads the nodes that it reaches, and the blocks overlap. For one grid.
    [[nodiscard]] STEWALD_SETUP double traffic_time(const Design& d, double points) const {
        const double span = block_span(d, points);
        const double edges[] = {span - d.width + 1, Tiles::block_rows,
                                real(d.single ? Tiles::single_block_planes : Tiles::block_planes)};
        double of_blocks = 1;
        for (int axis = 0; axis < 3; ++axis)
            of_blocks *=
                std::ceil(real(d.grid[axis].nodes - d.width + 1) / edges[axis]) * (edges[axis] + d.width - 1);
        return (d.single ? fitted_.single_node : fitted_.transfer_node) /
               (1 / of_blocks + 1 / (points * span * square(d.width + 1)));
    }

    const CostConstants& fitted_;
    const Problem& problem_;
    const KernelTraits& kernel_;
    bool derivatives_;
    bool mutual_;
    bool both_ways_;  ///< in the direct sum
    double sources_;
    double targets_;
    double paired_;
    double processes_;
    double threads_;
};

}  // namespace stewald::detail
