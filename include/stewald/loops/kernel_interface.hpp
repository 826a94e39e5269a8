#pragma once

// How the engine sees a kernel in a domain. The virtual calls enclose whole inner loops, so they cost
// nothing, and the engine is compiled once however many kernels a program uses.

#include <algorithm>
#include <cmath>
#include <memory>

#include "stewald/kernels/pair_terms.hpp"
#include "stewald/loops/loop_tasks.hpp"

namespace stewald::detail {

struct KernelTraits {
    bool wall;
    int dimension;
    int first_rung;
    int last_rung;
    int last_image_rung;
    bool has_biharmonic_symbol;
    bool has_harmonic_symbol;
    int pressure_order;  ///< -1 without a pressure
    int outputs;         ///< without options.derivatives, as are the grids
    GridCounts grids;

    bool has_radius = false;  ///< false for point kernels
    bool has_own_radii = false;
    bool has_large_radii = false;
    double radius = 0;        ///< of all spheres, or a typical one
    double faxen_radius = 0;  ///< that the symbols give a target
    double diameter = 0;      ///< the least cutoff
    bool is_softened = false;
    double softening = 0;

    [[nodiscard]] bool has_spin() const { return outputs == spin_outputs; }
    [[nodiscard]] bool has_radius_grids() const { return grids.in > dimension; }

    /// The distance at which a pair's ladder meets a cutoff.
    [[nodiscard]] double reach(double cutoff) const {
        return is_softened ? std::sqrt(std::max(0.0, square(cutoff) - square(softening))) : cutoff;
    }
};

/// Root mean squares of a kernel's symbols over directions and random strengths, at one wavenumber.
struct SymbolSizes {
    double biharmonic = 0;
    double harmonic = 0;
    double pressure = 0;
    double wall = 0;

    /// The kernel's transform at k, with B's multiplier `b_factor` times H's.
    [[nodiscard]] double transform(double k, double b_factor) const {
        return 8 * pi * b_factor * biharmonic / square(k * k) + 4 * pi * harmonic / (k * k);
    }
};

/// A kernel's symbols at one wave vector, for one unit on one grid. This is where each starts.
enum SymbolEntry {
    biharmonic_symbol = 0,
    harmonic_symbol = 3,
    pressure_symbol = 6,
    wall_symbol = 7,
    further_symbols = 8,  ///< of spheres
    extra_biharmonic_symbol = 14,
    extra_harmonic_symbol = 17,
    extra_heights_symbol = 20,
    symbol_entries = 23
};
using Symbols = std::array<Complex<double>, symbol_entries>;

/// |velocity|^2 and |spin|^2 of single pairs, with and without the wall's terms.
struct PairSquares {
    Pack total;
    Pack free;
    Pack total_spin;
    Pack free_spin;
};

/// A Gaussian split of random sources in a cube.
struct GaussianSetting {
    double count;
    double side;
    double xi;
    double cutoff;
    double k_max;
};

struct TruncationErrors {
    double real_space = 0;
    double fourier_space = 0;
};

/// What planning needs.
class KernelModel {
public:
    virtual ~KernelModel() = default;

    [[nodiscard]] virtual std::unique_ptr<const KernelModel> clone() const = 0;
    [[nodiscard]] virtual KernelTraits traits() const = 0;
    /// What takes a component of the caller's strengths to that of the kernel's formulas.
    [[nodiscard]] virtual double prefactor(int component, double viscosity) const = 0;
    [[nodiscard]] virtual Symbols symbols(const Vec3<double>& k, int component, bool mirrored) const = 0;
    /// Entry `to` of the mirror image of one unit on a grid.
    [[nodiscard]] virtual double mirrored(int component, int to) const = 0;
    [[nodiscard]] virtual SymbolSizes symbol_sizes(double k) const = 0;
    [[nodiscard]] virtual PairSquares pair_squares(const Vec3<Pack>& x, const Vec3<Pack>& y,
                                                   const Pack* strengths) const = 0;
    /// The published estimates, or zeros if the kernel has none.
    [[nodiscard]] virtual TruncationErrors gaussian_estimates(const GaussianSetting& setting) const = 0;
};

enum class PairSum { exact, free_squares };

/// What an apply needs, for the velocity alone or with pressure and gradient.
class KernelLoops {
public:
    virtual ~KernelLoops() = default;

    [[nodiscard]] virtual int dimension() const = 0;
    [[nodiscard]] virtual int outputs() const = 0;
    [[nodiscard]] virtual GridCounts grids() const = 0;

    virtual void direct(PairSum kind, const DirectTask& task) const = 0;
    /// Not for pressure and gradient, whose formulas dwarf what a pair can share.
    virtual void direct_both_ways(const MutualTask& task) const = 0;
    /// Only for a kernel with its own radii.
    virtual void pair_values(const PairTask& task) const = 0;
    /// The free-space term and both images. Only in a slit.
    virtual void slit_pairs(const SlitTask& /*task*/) const {}
    virtual void near_pairs(const NeighbourList& list) const = 0;
    virtual void pencil(PencilStep step, const Pencil& pencil) const = 0;
};

}  // namespace stewald::detail
