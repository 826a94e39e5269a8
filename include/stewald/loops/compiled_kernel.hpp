#pragma once

// Everything that is compiled once for each kernel. The members are defined outside their classes, so that
// `extern template` keeps a user's file from compiling those that the compiled library holds.

#include <cmath>
#include <memory>

#include "stewald/loops/direct_loop.hpp"
#include "stewald/loops/kernel_interface.hpp"
#include "stewald/loops/pair_loop.hpp"
#include "stewald/loops/pencil.hpp"

namespace stewald::detail {

template <class K, bool Wall>
class CompiledModel final : public KernelModel {
public:
    explicit CompiledModel(const K& kernel) : kernel_(kernel) {}

    [[nodiscard]] std::unique_ptr<const KernelModel> clone() const override;
    [[nodiscard]] KernelTraits traits() const override;
    [[nodiscard]] int viscosity_power(int component) const override { return K::viscosity_power(component); }
    [[nodiscard]] Symbols symbols(const Vec3<double>& k, int component, bool mirrored) const override;
    [[nodiscard]] SymbolSizes symbol_sizes(double k) const override;
    [[nodiscard]] PairSquares pair_squares(const Vec3<Pack>& x, const Vec3<Pack>& y,
                                           const Pack* strengths) const override;
    [[nodiscard]] TruncationErrors gaussian_estimates(const GaussianSetting& setting) const override;

private:
    K kernel_;
};

template <class K, bool Wall, bool Derivatives>
class CompiledLoops final : public KernelLoops {
public:
    explicit CompiledLoops(const K& kernel) : kernel_(kernel) {}

    [[nodiscard]] int dimension() const override { return K::dimension; }
    [[nodiscard]] int outputs() const override { return Derivatives ? field_outputs : velocity_outputs; }
    [[nodiscard]] GridCounts grids() const override { return grid_counts<K, Derivatives>; }
    void direct(PairSum kind, const DirectTask& task) const override;
    void direct_both_ways(const MutualTask& task) const override;
    void near_pairs(const NeighbourList& list) const override;
    void pencil(PencilStep step, const Pencil& pencil) const override;

private:
    K kernel_;
};

template <class K>
ModeOf<K> unit_mode(int component) {
    ModeOf<K> s = {};
    s[component].re = 1;
    return s;
}

template <class K, bool Wall>
std::unique_ptr<const KernelModel> CompiledModel<K, Wall>::clone() const {
    return std::unique_ptr<const KernelModel>(new CompiledModel(kernel_));
}

template <class K, bool Wall>
KernelTraits CompiledModel<K, Wall>::traits() const {
    KernelTraits traits = {.wall = Wall,
                           .dimension = K::dimension,
                           .first_rung = K::first_rung,
                           .last_rung = K::last_rung,
                           .last_image_rung = ImageTerm<K, false>::last_rung,
                           .has_biharmonic_symbol = HasBiharmonicSymbol<K>,
                           .has_harmonic_symbol = HasHarmonicSymbol<K>,
                           .pressure_order = pressure_order<K>(),
                           .has_radius = HasRadius<K>,
                           .radius = 0};
    if constexpr (HasRadius<K>) traits.radius = kernel_.radius;
    return traits;
}

template <class K, bool Wall>
Symbols CompiledModel<K, Wall>::symbols(const Vec3<double>& k, int component, bool mirrored) const {
    const ModeOf<K> s = mirrored ? kernel_.mirror(unit_mode<K>(component)) : unit_mode<K>(component);
    Vec3<Complex<double>> b = {};
    Vec3<Complex<double>> h = {};
    Complex<double> pressure = {};
    if constexpr (HasBiharmonicSymbol<K>) b = kernel_.biharmonic_symbol(k, s);
    if constexpr (HasHarmonicSymbol<K>) h = kernel_.harmonic_symbol(k, s);
    if constexpr (HasPressure<K>) pressure = kernel_.pressure_symbol(k, s);
    return {{b[0], b[1], b[2], h[0], h[1], h[2], pressure, kernel_.wall_symbol(k, s)}};
}

template <class K, bool Wall>
SymbolSizes CompiledModel<K, Wall>::symbol_sizes(double k) const {
    // The six axes of an icosahedron average polynomials up to degree five exactly.
    constexpr double a = 0.5257311121191336;
    constexpr double b = 0.8506508083520399;
    constexpr Vec3<double> directions[] = {{{0, a, b}},  {{0, -a, b}}, {{a, b, 0}},
                                           {{-a, b, 0}}, {{b, 0, a}},  {{b, 0, -a}}};
    SymbolSizes sum;
    for (const Vec3<double>& direction : directions)
        for (int c = 0; c < K::dimension; ++c) {
            const Symbols s = symbols(k * direction, c, false);
            const auto norm = [&](int entry) { return square(s[entry].re) + square(s[entry].im); };
            for (int d = 0; d < 3; ++d) {
                sum.biharmonic += norm(biharmonic_symbol + d);
                sum.harmonic += norm(harmonic_symbol + d);
            }
            sum.pressure += norm(pressure_symbol);
            sum.wall += norm(wall_symbol);
        }
    return {std::sqrt(sum.biharmonic / 6), std::sqrt(sum.harmonic / 6), std::sqrt(sum.pressure / 6),
            std::sqrt(sum.wall / 6)};
}

template <class K, bool Wall>
PairSquares CompiledModel<K, Wall>::pair_squares(const Vec3<Pack>& x, const Vec3<Pack>& y,
                                                 const Pack* strengths) const {
    const auto s = make_vec<K::dimension>([&](int c) STEWALD_INLINE_LAMBDA { return strengths[c]; });
    const Vec3<Pack> free = exact_term(FreeTerm<K, false>{kernel_}, x, y, s);
    Vec3<Pack> total = free;
    if constexpr (Wall) total = total + exact_term(ImageTerm<K, false>{kernel_}, x, y, s);
    return {dot(total, total), dot(free, free)};
}

template <class K, bool Wall>
TruncationErrors CompiledModel<K, Wall>::gaussian_estimates(
    [[maybe_unused]] const GaussianSetting& setting) const {
    if constexpr (HasEstimates<K>) {
        const auto [count, side, xi, cutoff, k_max] = setting;
        const double q = count * K::dimension;
        return {K::real_space_error(q, side, xi, cutoff),
                K::fourier_space_error(q, side, xi, k_max, std::sqrt(Wall ? 6.0 : 3.0) * side)};
    } else {
        return {};
    }
}

template <class K, bool Wall, bool Derivatives>
void CompiledLoops<K, Wall, Derivatives>::direct(PairSum kind, const DirectTask& task) const {
    if (kind == PairSum::exact)
        DirectLoop<K, Wall, Derivatives>::sum(kernel_, task);
    else
        DirectLoop<K, false, Derivatives>::sum_squares(kernel_, task);
}

template <class K, bool Wall, bool Derivatives>
void CompiledLoops<K, Wall, Derivatives>::direct_both_ways([[maybe_unused]] const MutualTask& task) const {
    if constexpr (!Derivatives) DirectLoop<K, Wall, false>::sum_both_ways(kernel_, task);
}

template <class K, bool Wall, bool Derivatives>
void CompiledLoops<K, Wall, Derivatives>::near_pairs(const NeighbourList& list) const {
    if constexpr (Wall)
        if (list.image) return PairLoop<ImageTerm<K, Derivatives>>::add({kernel_}, list);
    PairLoop<FreeTerm<K, Derivatives>>::add({kernel_}, list);
}

template <class K, bool Wall, bool Derivatives>
void CompiledLoops<K, Wall, Derivatives>::pencil(PencilStep step, const Pencil& pencil) const {
    // A patch far from the wall has no image.
    if constexpr (Wall)
        if (pencil.tables[image_h_re] != nullptr) return PencilLoops<K, true, Derivatives>::run(step, kernel_, pencil);
    PencilLoops<K, false, Derivatives>::run(step, kernel_, pencil);
}

}  // namespace stewald::detail
