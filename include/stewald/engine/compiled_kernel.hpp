#pragma once

#include <cmath>

#include "stewald/engine/kernel_interface.hpp"
#include "stewald/kernels/pair_terms.hpp"
#include "stewald/support/floating_point.hpp"

namespace stewald::detail {

template <class K>
ModeOf<K> unit_mode(int component) {
    ModeOf<K> s = {};
    s[component].re = 1;
    return s;
}

template <class K, bool Wall>
class CompiledModel final : public KernelModel {
public:
    CompiledModel(const K& kernel, double viscosity)
        : kernel_(kernel),
          traits_{Wall,
                  K::dimension,
                  K::first_rung,
                  K::last_rung,
                  ImageTerm<K, false>::last_rung,
                  HasBiharmonicSymbol<K>,
                  HasHarmonicSymbol<K>,
                  pressure_order<K>(),
                  HasRadius<K>,
                  0,
                  {}} {
        const DefaultArithmetic arithmetic;
        if constexpr (HasRadius<K>) traits_.radius = kernel.radius;
        for (int c = 0; c < K::dimension; ++c)
            traits_.factors.push_back(std::pow(viscosity, K::viscosity_power(c)) / (8 * pi));
    }

    [[nodiscard]] const KernelTraits& traits() const override { return traits_; }

    [[nodiscard]] Symbols symbols(const Vec3<double>& k, int component, bool mirrored) const override {
        const ModeOf<K> s = mirrored ? kernel_.mirror(unit_mode<K>(component)) : unit_mode<K>(component);
        Vec3<Complex<double>> b = {};
        Vec3<Complex<double>> h = {};
        Complex<double> pressure = {};
        if constexpr (HasBiharmonicSymbol<K>) b = kernel_.biharmonic_symbol(k, s);
        if constexpr (HasHarmonicSymbol<K>) h = kernel_.harmonic_symbol(k, s);
        if constexpr (HasPressure<K>) pressure = kernel_.pressure_symbol(k, s);
        return {{b[0], b[1], b[2], h[0], h[1], h[2], pressure, kernel_.wall_symbol(k, s)}};
    }

    [[nodiscard]] SymbolSizes symbol_sizes(double k) const override {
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

    [[nodiscard]] PairSquares pair_squares(const Vec3<Pack>& x, const Vec3<Pack>& y,
                                           const Pack* strengths) const override {
        const auto s = make_vec<K::dimension>([&](int c) STEWALD_INLINE_LAMBDA { return strengths[c]; });
        const Vec3<Pack> free = exact_term(FreeTerm<K, false>{kernel_}, x, y, s);
        Vec3<Pack> total = free;
        if constexpr (Wall) total = total + exact_term(ImageTerm<K, false>{kernel_}, x, y, s);
        return {dot(total, total), dot(free, free)};
    }

    [[nodiscard]] TruncationErrors gaussian_estimates([[maybe_unused]] double count,
                                                      [[maybe_unused]] double side,
                                                      [[maybe_unused]] double xi,
                                                      [[maybe_unused]] double cutoff,
                                                      [[maybe_unused]] double k_max) const override {
        if constexpr (HasEstimates<K>) {
            const double q = count * K::dimension;
            return {K::real_space_error(q, side, xi, cutoff),
                    K::fourier_space_error(q, side, xi, k_max, std::sqrt(Wall ? 6.0 : 3.0) * side)};
        } else {
            return {};
        }
    }

private:
    K kernel_;
    KernelTraits traits_;
};

template <class K, bool Wall, bool Derivatives>
class CompiledLoops final : public KernelLoops {
    using Free = FreeTerm<K, Derivatives>;
    using Image = ImageTerm<K, Derivatives>;

public:
    explicit CompiledLoops(const K& kernel) : kernel_(kernel) {}

    [[nodiscard]] int dimension() const override { return K::dimension; }
    [[nodiscard]] int outputs() const override { return Free::outputs; }

    void direct(PairSum kind, const DirectTask& task) const override {
        const Free free{kernel_};
        // A source and its image meet before they join the sum, so they cancel exactly near the wall.
        const auto exact = [&](const auto& x, const auto& y, const auto& s) STEWALD_INLINE_LAMBDA {
            if constexpr (Wall)
                return exact_term(free, x, y, s) + exact_term(Image{free.kernel}, x, y, s);
            else
                return exact_term(free, x, y, s);
        };
        const auto free_squares = [&](const auto& x, const auto& y, const auto& s) STEWALD_INLINE_LAMBDA {
            const auto u = exact_term(free, x, task.lattice.nearest_other_copy(x, y), s);
            return make_vec<Free::outputs>([&](int c) STEWALD_INLINE_LAMBDA { return u[c] * u[c]; });
        };
        if (kind == PairSum::exact)
            sum_over_sources<K::dimension>(task, exact);
        else
            sum_over_sources<K::dimension>(task, free_squares);
    }

    void near_pairs(const NeighbourList& list) const override {
        if constexpr (Wall)
            if (list.image) return add_list(Image{kernel_}, list);
        add_list(Free{kernel_}, list);
    }

    void scale(const Pencil& pencil) const override { scale_pencil<Wall, Derivatives>(kernel_, pencil); }

    void mirrored_pressure([[maybe_unused]] const Vec3<double>& k,
                           [[maybe_unused]] Complex<double>* of_component) const override {
        if constexpr (HasPressure<K>)
            for (int c = 0; c < K::dimension; ++c)
                of_component[c] = kernel_.pressure_symbol(k, kernel_.mirror(unit_mode<K>(c)));
    }

private:
    template <class Term>
    static void add_list(const Term& term, const NeighbourList& list) {
        if (list.mutual)
            add_neighbours<true>(term, list);
        else
            add_neighbours<false>(term, list);
    }

    K kernel_;
};

}  // namespace stewald::detail
