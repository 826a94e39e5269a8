#pragma once

// What the exact pair has beyond two spheres of one point, as functions of the gap and the ratio of the
// radii:
//
// - five entries of the resistance to the relative motion, which hold all that is singular;
// - the entries of the response of the rest, once that resistance is taken away.
//
// Each is a polynomial in x = gap / (gap + length), plus another times ln x, as the expansions of Jeffrey and
// Onishi are (J. Fluid Mech. 139, 1984). Its coefficients are Chebyshev series in the logarithm of the ratio.

#include <array>
#include <cmath>
#include <vector>

#include "stewald/contacts/shape_resistance.hpp"
#include "stewald/shapes/one_point.hpp"

namespace stewald::detail {

inline constexpr double largest_size_ratio = 10;

/// The layout of the table. bench/pair_table.cpp fills it.
struct PairFunctions {
    static constexpr int powers = 9;
    static constexpr int logarithms = 4;
    static constexpr int terms = powers + logarithms;
    static constexpr int ratio_terms = 7;
    static constexpr double unit = 1e-7;  ///< of the coefficients

    using Entry = std::array<Index, 2>;
    static constexpr std::array<Entry, 5> relative_entries = {{{0, 0}, {3, 3}, {1, 1}, {5, 1}, {5, 5}}};

    static double length(double ratio) { return ratio > 0 ? 2 / std::sqrt(ratio) : 2; }
    static double variable(const PairFrame& frame) { return frame.gap / (frame.gap + length(frame.ratio)); }

    /// What multiplies each of those entries. Across a wide gap, the long arms would amplify the table's
    /// errors.
    static std::array<double, 5> relative_factors(double x) {
        return {square(1 - x) / x, 1, square(1 - x), 1 - x, 1};
    }

    static Dense<terms, 1> of_gap(double x) {
        Dense<terms, 1> values;
        for (int k = 0; k < powers; ++k) values[k] = k == 0 ? 1 : x * values[k - 1];
        values.tail<logarithms>() = std::log(x) * values.head<logarithms>();
        return values;
    }

    static Dense<ratio_terms, 1> of_ratio(double ratio) {
        const double t = 1 + 2 * std::log(ratio) / std::log(largest_size_ratio);
        Dense<ratio_terms, 1> values;
        for (int k = 0; k < ratio_terms; ++k)
            values[k] = k == 0 ? 1 : k == 1 ? t : 2 * t * values[k - 1] - values[k - 2];
        return values;
    }

    /// Of a coordinate among a sphere's eleven: its *family*, outside which the axial symmetry couples it to
    /// nothing, and its twin after a quarter turn about the axis. Twins themselves have no family.
    struct Symmetry {
        int family;
        Index twin_offset;
        double twin_sign;
    };

    static Symmetry symmetry(Index coordinate, Index spheres) {
        constexpr Symmetry twin = {-1, 0, 0};
        constexpr std::array<Symmetry, 11> all = {{{0, 0, 1},
                                                   {1, 1, 1},
                                                   twin,
                                                   {2, 0, 1},
                                                   twin,
                                                   {1, -1, -1},
                                                   {0, 0, 1},
                                                   {1, 1, 1},
                                                   twin,
                                                   {3, 1, 1},
                                                   twin}};
        return all[coordinate < 6 * spheres ? coordinate % 6 : 6 + (coordinate - 6 * spheres) % 5];
    }

    /// Both spheres feel one strain, so the stresslet under both strains stands on the diagonal.
    static std::vector<Entry> response_entries(Index spheres) {
        std::vector<Entry> entries;
        for (Index row = 0; row < 11 * spheres; ++row)
            for (Index column = 0; column <= row; ++column)
                if (const int family = symmetry(row, spheres).family;
                    family >= 0 && family == symmetry(column, spheres).family &&
                    (column < 6 * spheres || column == row))
                    entries.push_back({row, column});
        return entries;
    }

    /// With its twin and their transposes.
    template <class M>
    static void set(M& matrix, const Entry& entry, double value, Index spheres) {
        const auto [i, j] = entry;
        const Symmetry a = symmetry(i, spheres);
        const Symmetry b = symmetry(j, spheres);
        matrix(i, j) = matrix(j, i) = value;
        matrix(i + a.twin_offset, j + b.twin_offset) = matrix(j + b.twin_offset, i + a.twin_offset) =
            a.twin_sign * b.twin_sign * value;
    }
};

STEWALD_SETUP inline Matrix one_point_resistance(const PairFrame& frame) {
    static const UnitShape shape = unit_rotne_prager();
    const RigidBody sphere = {&shape, 1, Vector3::Zero(), Matrix3::Identity()};
    return shape_resistance({sphere, sphere}, frame);
}

}  // namespace stewald::detail
