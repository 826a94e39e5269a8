#pragma once

#include "stewald/kernels/sphere_pair.hpp"

namespace stewald::detail {

/// What a plan must know of the radii beforehand.
struct SphereSizes {
    double typical = 0;   ///< the radius of all, or the fourth root of the mean fourth power
    double diameter = 0;  ///< the least cutoff. The near field knows of overlaps up to this distance
    bool varied = false;
    bool has_large = false;  ///< some pairs may overlap further out: see LargeOverlaps

    bool operator==(const SphereSizes&) const = default;
};

/// The kernel of Mobility. Pairs take their formulas from between(); these are the symbols.
///
/// One radius goes into the symbols. Different ones cannot, so then a^2 f is spread as well, and a sixth of
/// the flow's Laplacian is gathered: the radius grids.
template <bool Torques, bool RadiusGrids = false>
struct Spheres {
    SphereSizes sizes;

    static constexpr bool has_own_radii = true;
    static constexpr bool has_spin = Torques;
    static constexpr bool has_radius_grids = RadiusGrids;
    static constexpr int dimension = 3 + 3 * Torques + 3 * RadiusGrids;
    static constexpr int first_rung = 0;
    static constexpr int last_rung = 2;
    static constexpr int pressure_order = 1;
    static constexpr int viscosity_power(int /*component*/) { return -1; }

    template <class T>
    using Loads = Vec<Complex<T>, dimension>;

    /// The error model takes all components of a strength to be equally large, so torques are in units of
    /// this.
    [[nodiscard]] double unit(int component) const { return component < 3 ? 1 : sizes.typical; }

    [[nodiscard]] STEWALD_INLINE SpherePair<Torques> between(Pack source_radius, Pack target_radius) const {
        return {source_radius, target_radius, sizes.typical};
    }

    [[nodiscard]] Spheres<Torques, true> with_radius_grids() const { return {sizes}; }

    template <class T>
    STEWALD_INLINE static Vec3<Complex<T>> biharmonic_symbol(const Vec3<T>& k, const Loads<T>& s) {
        return Stokeslet::biharmonic_symbol(k, three_from<0>(s));
    }

    template <class T>
    STEWALD_INLINE Vec3<Complex<T>> harmonic_symbol(const Vec3<T>& k, const Loads<T>& s) const {
        const Vec3<Complex<T>> u = (RadiusGrids ? 1 : 2 * square(sizes.typical)) *
                                   AveragedStokeslet::laplacian_symbol(k, weighted(s));
        if constexpr (Torques)
            return u + sizes.typical * Rotlet::harmonic_symbol(k, three_from<3>(s));
        else
            return u;
    }

    /// Those on H of the grids that follow the velocity: the spin, and a sixth of the Laplacian.
    template <class T>
    STEWALD_INLINE Vec<Complex<T>, 6> further_symbols(const Vec3<T>& k, const Loads<T>& s) const {
        const Vec3<Complex<T>> laplacian = AveragedStokeslet::laplacian_symbol(k, three_from<0>(s));
        Vec3<Complex<T>> first = laplacian;
        if constexpr (Torques)
            first = Rotlet::harmonic_symbol(k, three_from<0>(s)) -
                    (sizes.typical / 2) * Stokeslet::biharmonic_symbol(k, three_from<3>(s));
        return {{first[0], first[1], first[2], laplacian[0], laplacian[1], laplacian[2]}};
    }

    template <class T>
    STEWALD_INLINE static Complex<T> pressure_symbol(const Vec3<T>& k, const Loads<T>& s) {
        return Stokeslet::pressure_symbol(k, three_from<0>(s));
    }

    template <class T>
    STEWALD_INLINE static Vec<T, dimension> mirror(const Vec<T, dimension>& s) {
        return mirror_loads<Torques>(s);
    }

    template <class T>
    STEWALD_INLINE Complex<T> wall_symbol(const Vec3<T>& k, const Loads<T>& s) const {
        const Complex<T> phi = Stokeslet::wall_symbol(k, three_from<0>(s)) +
                               (RadiusGrids ? 1 : square(sizes.typical)) *
                                   AveragedStokeslet::laplacian_wall_symbol(k, weighted(s));
        if constexpr (Torques)
            return phi + sizes.typical * Rotlet::wall_symbol(k, three_from<3>(s));
        else
            return phi;
    }

private:
    /// a^2 f if that has grids, and otherwise f.
    template <class T>
    STEWALD_INLINE static Vec3<Complex<T>> weighted(const Loads<T>& s) {
        return three_from<RadiusGrids ? dimension - 3 : 0>(s);
    }
};

}  // namespace stewald::detail
