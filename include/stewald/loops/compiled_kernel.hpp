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
    [[nodiscard]] double prefactor(int component, double viscosity) const override;
    [[nodiscard]] Symbols symbols(const Vec3<double>& k, int component, bool mirrored) const override;
    [[nodiscard]] double mirrored(int component, int to) const override;
    [[nodiscard]] SymbolSizes symbol_sizes(double k) const override;
    [[nodiscard]] PairSquares pair_squares(const Vec3<Pack>& x, const Vec3<Pack>& y,
                                           const Pack* strengths) const override;
    [[nodiscard]] TruncationErrors gaussian_estimates(const GaussianSetting& setting) const override;

private:
    K kernel_;
};

template <class K, bool Wall, bool Derivatives>
class CompiledLoops : public KernelLoops {
public:
    explicit CompiledLoops(const K& kernel) : kernel_(kernel) {}

    [[nodiscard]] int dimension() const override { return K::dimension; }
    [[nodiscard]] int outputs() const override { return FreeTerm<K, Derivatives>::outputs; }
    [[nodiscard]] GridCounts grids() const override;
    void direct(PairSum kind, const DirectTask& task) const override;
    void direct_both_ways(const MutualTask& task) const override;
    void pair_values(const PairTask& task) const override;
    void near_pairs(const NeighbourList& list) const override;
    void pencil(PencilStep step, const Pencil& pencil) const override;

protected:
    [[nodiscard]] const K& kernel() const { return kernel_; }

private:
    K kernel_;
};

/// Calls use(the kernel whose symbols the grids take).
template <class K, class Use>
STEWALD_INLINE auto with_grid_kernel(const K& kernel, const Use& use) {
    if constexpr (HasOwnRadii<K>)
        if (kernel.sizes.varied) return use(kernel.with_radius_grids());
    return use(kernel);
}

template <class K>
[[gnu::noinline]] Symbols symbols_of(const K& kernel, const Vec3<double>& k, int component, bool mirrored) {
    ModeOf<K> s = {};
    s[component].re = 1;
    if (mirrored) s = kernel.mirror(s);
    Symbols symbols = {};
    const auto put = [&](SymbolEntry first, const auto& values) {
        std::copy(std::begin(values.entries), std::end(values.entries), &symbols[first]);
    };
    if constexpr (HasBiharmonicSymbol<K>) put(biharmonic_symbol, kernel.biharmonic_symbol(k, s));
    if constexpr (HasHarmonicSymbol<K>) put(harmonic_symbol, kernel.harmonic_symbol(k, s));
    if constexpr (HasPressureSymbol<K>) symbols[pressure_symbol] = kernel.pressure_symbol(k, s);
    symbols[wall_symbol] = kernel.wall_symbol(k, s);
    if constexpr (HasOwnRadii<K>) put(further_symbols, kernel.further_symbols(k, s));
    if constexpr (HasWallExtras<K>) {
        const WallExtraSymbols<double> extras = kernel.wall_extra_symbols(k, s);
        put(extra_biharmonic_symbol, extras.biharmonic);
        put(extra_harmonic_symbol, extras.harmonic);
        put(extra_heights_symbol, extras.times_heights);
    }
    return symbols;
}

template <class K, bool Wall>
std::unique_ptr<const KernelModel> CompiledModel<K, Wall>::clone() const {
    return std::unique_ptr<const KernelModel>(new CompiledModel(kernel_));
}

template <class K, bool Wall>
KernelTraits CompiledModel<K, Wall>::traits() const {
    KernelTraits traits = {
        .wall = Wall,
        .dimension = K::dimension,
        .first_rung = K::first_rung,
        .last_rung = K::last_rung,
        .last_image_rung = ImageTerm<K, false>::last_rung,
        .has_biharmonic_symbol = HasBiharmonicSymbol<K>,
        .has_harmonic_symbol = HasHarmonicSymbol<K>,
        .pressure_order = pressure_order<K>(),
        .outputs = FreeTerm<K, false>::outputs,
        .grids = with_grid_kernel(kernel_, []<class Far>(const Far&) { return grid_counts<Far, false>; }),
        .has_radius = HasRadius<K> || HasOwnRadii<K>,
        .has_own_radii = HasOwnRadii<K>,
        .faxen_radius = with_grid_kernel(kernel_, [](const auto& far) { return faxen_radius(far); }),
        .is_softened = HasSoftening<K>,
        .softening = softening_of(kernel_)};
    if constexpr (HasRadius<K>) {
        traits.radius = kernel_.radius;
        traits.diameter = 2 * kernel_.radius;
    } else if constexpr (HasOwnRadii<K>) {
        traits.has_large_radii = kernel_.sizes.has_large;
        traits.radius = kernel_.sizes.typical;
        traits.diameter = kernel_.sizes.diameter;
    }
    return traits;
}

template <class K, bool Wall>
double CompiledModel<K, Wall>::prefactor(int component, double viscosity) const {
    const double factor = std::pow(viscosity, K::viscosity_power(component)) / (8 * pi);
    if constexpr (HasOwnRadii<K>)
        return factor / kernel_.unit(component);
    else
        return factor;
}

template <class K, bool Wall>
Symbols CompiledModel<K, Wall>::symbols(const Vec3<double>& k, int component, bool mirrored) const {
    return with_grid_kernel(kernel_,
                            [&](const auto& far) { return symbols_of(far, k, component, mirrored); });
}

template <class K, bool Wall>
double CompiledModel<K, Wall>::mirrored(int component, int to) const {
    return with_grid_kernel(kernel_, [&]<class Far>(const Far& far) {
        StrengthOf<Far> unit = {};
        unit[component] = 1;
        return far.mirror(unit)[to];
    });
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
            const Symbols s = symbols_of(kernel_, k * direction, c, false);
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
    Pack radius = {};
    if constexpr (HasOwnRadii<K>) radius = broadcast(kernel_.sizes.typical);
    const auto free = exact_value(FreeTerm<K, false>{kernel_}, {x, radius}, {y, radius}, s);
    auto total = free;
    if constexpr (Wall)
        total = total + exact_value(ImageTerm<K, false>{kernel_}, {x, radius}, {y, radius}, s);
    const auto norm = [](const auto& v, int first) STEWALD_INLINE_LAMBDA {
        return square(v[first]) + square(v[first + 1]) + square(v[first + 2]);
    };
    constexpr int spin = HasSpin<K> ? 3 : 0;
    return {norm(total, 0), norm(free, 0), norm(total, spin), norm(free, spin)};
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
void CompiledLoops<K, Wall, Derivatives>::pair_values([[maybe_unused]] const PairTask& task) const {
    if constexpr (HasOwnRadii<K>) DirectLoop<K, Wall, false>::write_values(kernel_, task);
}

template <class K, bool Wall, bool Derivatives>
void CompiledLoops<K, Wall, Derivatives>::near_pairs(const NeighbourList& list) const {
    if constexpr (Wall)
        if (list.image) return PairLoop<ImageTerm<K, Derivatives>>::add({kernel_}, list);
    PairLoop<FreeTerm<K, Derivatives>>::add({kernel_}, list);
}

template <class K, bool Wall, bool Derivatives>
void CompiledLoops<K, Wall, Derivatives>::pencil(PencilStep step, const Pencil& pencil) const {
    with_grid_kernel(kernel_, [&]<class Far>(const Far& far) {
        // A patch far from the wall has no image.
        if constexpr (Wall)
            if (pencil.tables[image_h_re] != nullptr)
                return PencilLoops<Far, true, Derivatives>::run(step, far, pencil);
        PencilLoops<Far, false, Derivatives>::run(step, far, pencil);
    });
}

template <class K, bool Wall, bool Derivatives>
GridCounts CompiledLoops<K, Wall, Derivatives>::grids() const {
    return with_grid_kernel(kernel_, []<class Far>(const Far&) { return grid_counts<Far, Derivatives>; });
}

}  // namespace stewald::detail
