#pragma once

#include <algorithm>
#include <vector>

#include "stewald/kernels/algebra.hpp"
#include "stewald/support/wide.hpp"

namespace stewald::detail {

using WideMode = Complex<Wide>;

inline WideMode conjugate(const WideMode& z) { return {z.re, -z.im}; }

/// The discrete Fourier transform of real samples in extended precision, for even lengths with small prime
/// factors.
class WideFft {
public:
    STEWALD_SETUP explicit WideFft(Index size) : roots_(size) {
        for (Index i = 0; i < size / 2; ++i) {
            const Wide angle = 2 * wide_pi * static_cast<Wide>(i) / static_cast<Wide>(size);
            roots_[i] = {cosine(angle), -sine(angle)};
            roots_[i + size / 2] = -roots_[i];
        }
    }

    /// The first half of the modes. Even and odd samples go through one complex transform together.
    [[nodiscard]] std::vector<Complex<Wide>> operator()(const std::vector<Wide>& samples) const {
        const Index half = std::ssize(samples) / 2;
        std::vector<Complex<Wide>> both(half);
        std::vector<Complex<Wide>> modes(half);
        transform(samples.data(), 2, both.data());
        for (Index j = 0; j < half; ++j) {
            const Complex<Wide> opposite = conjugate(both[(half - j) % half]);
            modes[j] = 0.5L * (both[j] + opposite - times_i(both[j] - opposite) * roots_[j]);
        }
        return modes;
    }

    /// The unnormalised samples of some first modes, by the transform of their real less their imaginary
    /// part.
    [[nodiscard]] STEWALD_SETUP std::vector<Wide> inverse(const std::vector<Complex<Wide>>& modes) const {
        const Index size = std::ssize(roots_);
        std::vector<Wide> values(size);
        if (std::ranges::all_of(modes, [](const WideMode& z) { return z.re == 0 && z.im == 0; }))
            return values;
        Wide middle = values[0] = modes[0].re;
        for (Index j = 1; j < std::ssize(modes); ++j) {
            values[j] = modes[j].re - modes[j].im;
            values[size - j] = modes[j].re + modes[j].im;
            middle += (j % 2 == 0 ? 2 : -2) * modes[j].re;
        }
        const std::vector<Complex<Wide>> half = (*this)(values);
        for (Index i = 0; i < size / 2; ++i) {
            values[(size - i) % size] = half[i].re + half[i].im;
            values[i] = half[i].re - half[i].im;
        }
        values[size / 2] = middle;
        return values;
    }

private:
    /// Cooley and Tukey's recursion on the pair of samples at every `stride`th place.
    [[gnu::noinline]] void transform(const Wide* samples, Index stride, Complex<Wide>* modes) const {
        const Index size = std::ssize(roots_) / stride;
        Index radix = 2;
        while (size % radix != 0) ++radix;
        const Index part = size / radix;
        for (Index r = 0; r < radix; ++r)
            if (part == 1)
                modes[r] = {samples[r * stride], samples[r * stride + 1]};
            else
                transform(samples + r * stride, stride * radix, modes + r * part);
        for (Index j = 0; j < part && radix == 2; ++j) {
            const Complex<Wide> odd = modes[part + j] * roots_[j * stride];
            modes[part + j] = modes[j] - odd;
            modes[j] = modes[j] + odd;
        }
        Complex<Wide> twiddled[7];
        for (Index j = 0; j < part && radix > 2; ++j) {
            for (Index r = 0; r < radix; ++r) twiddled[r] = modes[r * part + j] * roots_[r * j * stride];
            for (Index m = 0; m < radix; ++m) {
                Complex<Wide> sum = twiddled[0];
                for (Index r = 1, power = m; r < radix; ++r, power += power + m < radix ? m : m - radix)
                    sum = sum + twiddled[r] * roots_[power * part * stride];
                modes[m * part + j] = sum;
            }
        }
    }

    std::vector<Complex<Wide>> roots_;
};

}  // namespace stewald::detail
