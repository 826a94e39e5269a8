#pragma once

// What the engine asks of a kernel. docs/kernels.md explains each member. Formulas leave out the factor
// mu^viscosity_power / (8 pi), and the pressure a further factor mu.

#include <concepts>

#include "stewald/kernels/algebra.hpp"

namespace stewald {

/// What a kernel adds to Lorentz's reflection: plain + x3 y3 times_heights.
template <class T>
struct WallExtras {
    Vec3<T> plain;
    Vec3<T> times_heights;
};

/// Their symbols: those of the plain part on B and on H, and that of the other on H.
template <class T>
struct WallExtraSymbols {
    Vec3<Complex<T>> biharmonic;
    Vec3<Complex<T>> harmonic;
    Vec3<Complex<T>> times_heights;
};

namespace detail {

template <class K>
using StrengthOf = Vec<double, K::dimension>;
template <class K>
using ModeOf = Vec<Complex<double>, K::dimension>;

template <class K>
concept HasDimensions = requires {
    requires K::dimension >= 1;
    requires K::first_rung >= 0;
    requires K::last_rung >= K::first_rung;
    requires K::last_rung + 2 < max_rungs;
    { K::viscosity_power(0) } -> std::same_as<int>;
};

template <class K>
concept HasVelocity = requires(const K kernel, Vec3<double> r, Ladder<double> h, StrengthOf<K> s) {
    { kernel.velocity(r, h, s) } -> std::same_as<Vec3<double>>;
};

template <class K>
concept HasBiharmonicSymbol = requires(const K kernel, Vec3<double> k, ModeOf<K> s) {
    { kernel.biharmonic_symbol(k, s) } -> std::same_as<Vec3<Complex<double>>>;
};

template <class K>
concept HasHarmonicSymbol = requires(const K kernel, Vec3<double> k, ModeOf<K> s) {
    { kernel.harmonic_symbol(k, s) } -> std::same_as<Vec3<Complex<double>>>;
};

template <class K>
concept HasWallTerms =
    requires(const K kernel, Vec3<double> r, Ladder<double> h, StrengthOf<K> s, ModeOf<K> m) {
        { kernel.mirror(s) } -> std::same_as<StrengthOf<K>>;
        { kernel.wall_potential(r, h, s) } -> std::same_as<double>;
        { kernel.wall_symbol(r, m) } -> std::same_as<Complex<double>>;
    };

template <class K>
concept HasPressure = requires(const K kernel, Vec3<double> r, Ladder<double> h, StrengthOf<K> s) {
    { kernel.pressure(r, h, s) } -> std::same_as<double>;
};

template <class K>
concept HasPressureSymbol = requires(const K kernel, Vec3<double> k, ModeOf<K> s) {
    { kernel.pressure_symbol(k, s) } -> std::same_as<Complex<double>>;
    requires K::pressure_order >= 0;
    requires K::pressure_order <= 2;
};

/// Kernels between spheres: targets obey Faxen's law, and overlapping pairs have their own ladder.
template <class K>
concept HasRadius = requires(const K kernel, Ladder<double> h) {
    { kernel.radius } -> std::convertible_to<double>;
    { kernel.overlap_ladder(0.0, h) } -> std::same_as<Ladder<double>>;
};

/// Kernels whose ladder is taken at r^2 + softening()^2.
template <class K>
concept HasSoftening = requires(const K kernel) {
    { kernel.softening() } -> std::convertible_to<double>;
};

template <class K>
concept HasWallExtras = requires(const K kernel, Vec3<double> r, Ladder<double> h, StrengthOf<K> s) {
    { kernel.wall_extras(r, h, s) } -> std::same_as<WallExtras<double>>;
};

template <class K>
concept HasWallExtraSymbols = requires(const K kernel, Vec3<double> k, ModeOf<K> s) {
    { kernel.wall_extra_symbols(k, s) } -> std::same_as<WallExtraSymbols<double>>;
};

// The next three are for the library's own use: see spheres.hpp.

/// Each point brings its radius.
template <class K>
concept HasOwnRadii = requires { requires K::has_own_radii; };

/// Three more outputs hold the angular velocity.
template <class K>
concept HasSpin = requires { requires K::has_spin; };

/// Three more grids go in and come back, to be multiplied by the square of each point's radius.
template <class K>
concept HasRadiusGrids = requires { requires K::has_radius_grids; };

template <class K>
STEWALD_INLINE double softening_of([[maybe_unused]] const K& kernel) {
    if constexpr (HasSoftening<K>)
        return kernel.softening();
    else
        return 0;
}

/// Kernels with published truncation estimates for the Gaussian split.
template <class K>
concept HasEstimates = requires(double x) {
    { K::real_space_error(x, x, x, x) } -> std::same_as<double>;
    { K::fourier_space_error(x, x, x, x, x) } -> std::same_as<double>;
};

/// The degree of the pressure symbol in k3, or -1 without a pressure.
template <class K>
constexpr int pressure_order() {
    if constexpr (HasPressureSymbol<K>)
        return K::pressure_order;
    else
        return -1;
}

template <class K>
constexpr bool check_kernel() {
    static_assert(HasDimensions<K>,
                  "a kernel needs dimension, first_rung <= last_rung <= 3 and viscosity_power");
    static_assert(HasVelocity<K>, "a kernel needs velocity(r, h, s)");
    static_assert(HasBiharmonicSymbol<K> || HasHarmonicSymbol<K>,
                  "a kernel needs biharmonic_symbol(k, s), harmonic_symbol(k, s) or both");
    static_assert(HasWallTerms<K>, "a kernel needs mirror(s), wall_potential(r, h, s) and wall_symbol(k, s)");
    static_assert(HasPressure<K> == HasPressureSymbol<K>,
                  "pressure(r, h, s), pressure_symbol(k, s) and pressure_order <= 2 come together");
    static_assert(HasWallExtras<K> == HasWallExtraSymbols<K>,
                  "wall_extras(r, h, s) and wall_extra_symbols(k, s) come together");
    static_assert(HasBiharmonicSymbol<K> || !(HasSoftening<K> || HasWallExtras<K>),
                  "softening() and wall_extras(r, h, s) need a biharmonic_symbol(k, s)");
    return true;
}

}  // namespace detail

template <class K>
concept Kernel = detail::HasDimensions<K> && detail::HasVelocity<K> && detail::HasWallTerms<K> &&
                 (detail::HasBiharmonicSymbol<K> || detail::HasHarmonicSymbol<K>) &&
                 (detail::HasPressure<K> == detail::HasPressureSymbol<K>);

}  // namespace stewald
