#pragma once

// How the engine sees a kernel in a domain. The virtual calls enclose whole inner loops, so they cost
// nothing, and the engine is compiled once however many kernels a program uses.

#include <algorithm>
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
    bool has_radius;     ///< false for point kernels
    double radius;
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

/// A kernel's symbols at one wave vector, for one unit strength. The first two have three entries each.
using Symbols = Vec<Complex<double>, 8>;
enum SymbolEntry { biharmonic_symbol = 0, harmonic_symbol = 3, pressure_symbol = 6, wall_symbol = 7 };

/// |velocity|^2 of single pairs, with and without the wall's terms.
struct PairSquares {
    Pack total;
    Pack free;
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
    [[nodiscard]] virtual int viscosity_power(int component) const = 0;
    [[nodiscard]] virtual Symbols symbols(const Vec3<double>& k, int component, bool mirrored) const = 0;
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
    virtual void near_pairs(const NeighbourList& list) const = 0;
    virtual void pencil(PencilStep step, const Pencil& pencil) const = 0;
};

}  // namespace stewald::detail
