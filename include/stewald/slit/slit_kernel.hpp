#pragma once

// A kernel as the second wall needs it: its mirror, and the flow that one wall's image leaves on the other.
// All of that follows from the symbols. Lengths are in heights, here and in the rest of this folder.

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <vector>

#include "stewald/loops/slit_loops.hpp"

namespace stewald::detail {

class SlitKernel {
public:
    /// The functions of the distance Z from an image that a flow is made of: the derivatives of the
    /// horizontal transforms of B and of H, and those of H times the source's distance from the wall.
    enum Profile { of_b = 0, of_h = 8, of_h_times_distance = 16, profiles = 24 };
    static constexpr int most_derivatives = 8;
    static constexpr int most_powers = 8;

    /// factor kx^px ky^py profile: a part of the velocity along `axis`, as the image's own wall sees it.
    struct Term {
        int axis;
        int profile;
        int px;
        int py;
        Complex<double> factor;
    };

    struct MirrorEntry {
        int from;
        int to;
        double factor;
    };

    STEWALD_SETUP SlitKernel(const KernelModel& model, double slit_height)
        : traits(model.traits()), height(slit_height) {
        for (int c = 0; c < traits.grids.in; ++c) {
            for (int to = 0; to < traits.grids.in; ++to)
                if (const double factor = model.mirrored(c, to); factor != 0)
                    mirror.push_back({c, to, factor});
            // The top wall sees the strength in a mirror, which its image undoes.
            for (const bool top : {false, true}) terms_.push_back(image_terms(expanded(model, c, !top)));
        }
    }

    [[nodiscard]] const std::vector<Term>& terms(int component, bool top) const {
        return terms_[2 * component + (top ? 1 : 0)];
    }
    [[nodiscard]] double reflection(int output) const {
        return reflection_of(output, traits.has_own_radii, traits.has_spin());
    }

    /// The same for two kernels only if they are the same.
    [[nodiscard]] STEWALD_SETUP std::vector<double> signature() const {
        std::vector<double> all = {height,
                                   traits.radius,
                                   traits.faxen_radius,
                                   traits.softening,
                                   real(traits.dimension),
                                   real(traits.outputs),
                                   real(traits.grids.out)};
        for (const std::vector<Term>& some : terms_) {
            all.push_back(real(std::ssize(some)));
            for (const auto& [axis, profile, px, py, factor] : some)
                all.insert(all.end(), {real(axis), real(profile), real(px), real(py), factor.re, factor.im});
        }
        return all;
    }

    const KernelTraits traits;
    const double height;
    std::vector<MirrorEntry> mirror;
    int derivatives = 1;  ///< of each profile that the terms need, from the zeroth on

private:
    static constexpr int points = 7;
    /// The coefficient of kx^a ky^b kz^c is at (a points + b) points + c.
    using Polynomial = std::vector<Complex<double>>;

    /// Each symbol as a polynomial, from its values at the whole numbers from -3 to 3.
    [[nodiscard]] STEWALD_SETUP std::vector<Polynomial> expanded(const KernelModel& model, int component,
                                                                 bool mirrored) const {
        constexpr int size = points * points * points;
        std::vector<Polynomial> symbols(symbol_entries, Polynomial(size));
        for (int n = 0; n < size; ++n) {
            const std::array<int, 3> at = digits_of(n);
            const Vec3<double> k = {{at[0] - 3.0, at[1] - 3.0, at[2] - 3.0}};
            const Symbols values = model.symbols((1 / height) * k, component, mirrored);
            for (int entry = 0; entry < symbol_entries; ++entry) symbols[entry][n] = values[entry];
        }
        for (Polynomial& values : symbols) {
            if (largest_in(values) == 0) continue;
            for (const int stride : {1, points, points * points})
                for (int n = 0; n < size; ++n)
                    if (n / stride % points == 0) to_coefficients(&values[n], stride);
            const double rounding = 1e-13 * largest_in(values);
            for (Complex<double>& value : values)
                for (double* part : {&value.re, &value.im}) *part = std::abs(*part) > rounding ? *part : 0;
        }
        return symbols;
    }

    static std::array<int, 3> digits_of(int n) {
        return {n / (points * points), n / points % points, n % points};
    }

    static double largest_in(const Polynomial& values) {
        double largest = 0;
        for (const Complex<double>& value : values)
            largest = std::max({largest, std::abs(value.re), std::abs(value.im)});
        return largest;
    }

    /// By Newton's divided differences from the middle outwards, so low powers keep their digits.
    static void to_coefficients(Complex<double>* values, int stride) {
        constexpr int nodes[points] = {0, 1, -1, 2, -2, 3, -3};
        Complex<double> c[points];
        for (int i = 0; i < points; ++i) c[i] = values[(nodes[i] + 3) * stride];
        for (int order = 1; order < points; ++order)
            for (int i = points - 1; i >= order; --i)
                c[i] = (1.0 / (nodes[i] - nodes[i - order])) * (c[i] - c[i - 1]);
        for (int order = points - 2; order >= 0; --order)
            for (int i = order; i < points - 1; ++i) c[i] = c[i] - real(nodes[order]) * c[i + 1];
        for (int i = 0; i < points; ++i) values[i * stride] = c[i];
    }

    /// The formula of ImageTerm for a point of the fluid at x3 = 1, with -i d/dZ for kz.
    STEWALD_SETUP std::vector<Term> image_terms(const std::vector<Polynomial>& symbols) {
        std::map<std::array<int, 4>, Complex<double>> sums;
        constexpr int none = -1;
        // `weight` times a symbol on a profile, or its derivative along an axis.
        const auto add = [&](int axis, int symbol, Profile profile, double weight, int along) {
            for (int n = 0; n < std::ssize(symbols[symbol]); ++n) {
                Complex<double> factor =
                    weight * (profile == of_b ? height : 1 / height) * symbols[symbol][n];
                if (factor.re == 0 && factor.im == 0) continue;
                std::array<int, 3> powers = digits_of(n);
                if (along != none) {
                    ++powers[along];
                    factor = times_i(factor);
                }
                for (int i = 0; i < powers[2]; ++i) factor = -times_i(factor);
                derivatives = std::max(derivatives, powers[2] + 1);
                Complex<double>& sum = sums[{axis, profile + powers[2], powers[0], powers[1]}];
                sum = sum + factor;
            }
        };
        for (int axis = 0; axis < 3; ++axis) {
            add(axis, biharmonic_symbol + axis, of_b, -1, none);
            add(axis, harmonic_symbol + axis, of_h, -1, none);
            add(axis, pressure_symbol, of_h, square(traits.faxen_radius) / (6 * height), axis);
            add(axis, wall_symbol, of_h, -1, axis);
            add(axis, pressure_symbol, of_h_times_distance, -height, axis);
            add(axis, extra_biharmonic_symbol + axis, of_b, 1, none);
            add(axis, extra_harmonic_symbol + axis, of_h, 1, none);
            add(axis, extra_heights_symbol + axis, of_h_times_distance, square(height), none);
        }
        add(2, wall_symbol, of_h, 1, none);
        add(2, pressure_symbol, of_h_times_distance, height, none);
        std::vector<Term> terms;
        for (const auto& [key, factor] : sums)
            if (factor.re != 0 || factor.im != 0) terms.push_back({key[0], key[1], key[2], key[3], factor});
        return terms;
    }

    std::vector<std::vector<Term>> terms_;
};

}  // namespace stewald::detail
