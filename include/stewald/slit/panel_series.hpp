#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "stewald/kernels/algebra.hpp"
#include "stewald/slit/interpolation.hpp"
#include "stewald/slit/products.hpp"

namespace stewald::detail {

/// Some functions of a distance and two heights, as polynomials without their negligible terms. A target's
/// height is put in first. What is left are *rows*: polynomials in the distance, one for each power of the
/// source's height.
class PanelSeries {
public:
    /// At Chebyshev's nodes, as [distance][target's height][source's height]. The last are in whole packs.
    struct Samples {
        std::vector<double> values;
        double negligible;
    };

    STEWALD_SETUP PanelSeries(const Interpolation& distances, const Interpolation& heights,
                              std::vector<Samples> functions)
        : function_count_(std::ssize(functions)) {
        const Index size = heights.size();
        std::vector<const double*> entries;  // of the rows in turn: the first of `size` coefficients
        for (Samples& function : functions) {
            std::vector<double>& values = function.values;
            transform(values, distances.size(), size, distances.analysis(), heights.analysis());
            for (Index n = 0, stride = round_up(size, lanes); n < std::ssize(values); ++n)
                if (std::abs(values[n]) <= function.negligible ||
                    n / stride / size + n / stride % size + n % stride > highest_degree)
                    values[n] = 0;
            transform(values, distances.size(), size, to_powers(distances.size()).data(),
                      to_powers(size).data());
            for (const Index parity : {1, 0}) list_rows(values, distances.size(), size, parity, entries);
        }
        for (Index first = 0; first < std::ssize(entries); first += lanes) {
            powers_a_pack_.push_back(0);
            for (Index j = 0; j < size; ++j) {
                Pack pack = {};
                for (int lane = 0; lane < lanes && first + lane < std::ssize(entries); ++lane)
                    if (const double* entry = entries[first + lane])
                        pack[lane] = entry[j * round_up(size, lanes)];
                if (less_bits(Pack{}, larger(pack, -pack)) == 0) continue;
                ++powers_a_pack_.back();
                powers_.push_back(static_cast<std::uint8_t>(j));
                coefficients_.push_back(pack);
            }
        }
    }

    /// Of the rows, in packs.
    [[nodiscard]] Index size() const { return std::ssize(powers_a_pack_); }

    /// From the powers of the target's height.
    [[gnu::noinline]] void write_rows(const double* height, Pack* rows) const {
        const Pack* coefficient = coefficients_.data();
        const std::uint8_t* power = powers_.data();
        for (const std::uint8_t count : powers_a_pack_) {
            Pack sum = {};
            for (int n = 0; n < count; ++n) sum += height[*power++] * *coefficient++;
            *rows++ = sum;
        }
    }

    /// Writes [function][pack], by Horner's rule. Both variables run from -1 to 1.
    template <int Packs>
    STEWALD_INLINE void evaluate(const double* rows, const Vec<Pack, Packs>& distance,
                                 const Vec<Pack, Packs>& height, Pack* functions) const {
        const auto each = [](const auto& entry) STEWALD_INLINE_LAMBDA { return make_vec<Packs>(entry); };
        const auto squares = each([&](int n) STEWALD_INLINE_LAMBDA { return height[n] * height[n]; });
        const auto step = each([&](int n) STEWALD_INLINE_LAMBDA { return distance[n] * distance[n]; });
        const std::uint8_t* length = lengths_.data();
        const auto of_one_parity = [&]() STEWALD_INLINE_LAMBDA {
            Vec<Pack, Packs> sum = {};
            for (; *length != 0; ++length) {
                // The odd and the even powers of the distance make two chains.
                auto odd = each([&](int /*n*/) STEWALD_INLINE_LAMBDA { return broadcast(rows[0]); });
                auto even = each([&](int /*n*/) STEWALD_INLINE_LAMBDA { return broadcast(rows[1]); });
                const double* const end = rows + *length;
                while ((rows += 2) < end) {
                    odd = each([&](int n) STEWALD_INLINE_LAMBDA { return odd[n] * step[n] + rows[0]; });
                    even = each([&](int n) STEWALD_INLINE_LAMBDA { return even[n] * step[n] + rows[1]; });
                }
                sum = each([&](int n) STEWALD_INLINE_LAMBDA {
                    return sum[n] * squares[n] + (odd[n] * distance[n] + even[n]);
                });
            }
            ++length;
            return sum;
        };
        for (Index f = 0; f < function_count_; ++f, functions += Packs) {
            const Vec<Pack, Packs> odd = of_one_parity();
            STEWALD_UNROLL
            for (int n = 0; n < Packs; ++n) functions[n] = odd[n] * height[n];
            const Vec<Pack, Packs> even = of_one_parity();
            STEWALD_UNROLL
            for (int n = 0; n < Packs; ++n) functions[n] += even[n];
        }
    }

private:
    /// Of a term in all three variables. In powers, a higher one would round to more than its own size.
    static constexpr Index highest_degree = 40;

    /// [power][degree]: Chebyshev's polynomials.
    STEWALD_SETUP static std::vector<double> to_powers(Index count) {
        std::vector<double> m(count * count);
        for (Index j = 0; j < count; ++j)
            for (Index p = 0; p <= j; ++p)
                m[p * count + j] = j < 2
                                       ? (p == j ? 1 : 0)
                                       : (p > 0 ? 2 * m[(p - 1) * count + j - 1] : 0) - m[p * count + j - 2];
        return m;
    }

    /// By a square matrix along the distance, and by another along both heights.
    STEWALD_SETUP static void transform(std::vector<double>& values, Index count, Index size,
                                        const double* of_distance, const double* of_heights) {
        const Index stride = round_up(size, lanes);
        const Index plane = size * stride;
        std::vector<double> transposed(plane);
        for (Index n = 0; n < size * size; ++n) transposed[n % size * stride + n / size] = of_heights[n];
        std::vector<double> partial(values.size());
        add_product({of_distance, count, 1}, {values.data(), plane}, {partial.data(), plane},
                    {count, count, plane});
        values.assign(values.size(), 0);
        for (Index first = 0; first < count * plane; first += plane) {
            std::vector<double> half(plane);
            add_product({of_heights, size, 1}, {&partial[first], stride}, {half.data(), stride},
                        {size, size, size});
            add_product({half.data(), stride, 1}, {transposed.data(), stride}, {&values[first], stride},
                        {size, size, size});
        }
    }

    /// Those of the odd powers of the source's height, or of the even ones, from the highest that is there.
    STEWALD_SETUP void list_rows(const std::vector<double>& values, Index count, Index size, Index parity,
                                 std::vector<const double*>& entries) {
        const Index stride = round_up(size, lanes);
        bool has_begun = false;
        for (Index power = (size - 1 - parity) / 2 * 2 + parity; power >= 0; power -= 2) {
            Index length = has_begun ? 1 : 0;
            for (Index n = 0; n < count * size; ++n)
                length = values[n * stride + power] != 0 ? n / size + 1 : length;
            if (!(has_begun = length > 0)) continue;
            lengths_.push_back(static_cast<std::uint8_t>(round_up(length, 2)));
            if (length % 2 == 1) entries.push_back(nullptr);
            while (length-- > 0) entries.push_back(&values[length * size * stride + power]);
        }
        lengths_.push_back(0);
    }

    Index function_count_;
    std::vector<std::uint8_t> lengths_;  ///< of the rows, with a zero after each parity of each function
    std::vector<std::uint8_t> powers_a_pack_;  ///< of the target's height, for each pack of the rows' entries
    std::vector<std::uint8_t> powers_;
    std::vector<Pack> coefficients_;
};

}  // namespace stewald::detail
