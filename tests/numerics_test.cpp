// The building blocks against closed forms and quadrature.

#include <cmath>

#include "stewald/far/lane_fft.hpp"
#include "stewald/split/fit_ladder.hpp"
#include "stewald/tables/vico_table.hpp"
#include "support/catch.hpp"

namespace inner = stewald::detail;
using inner::Green;
using inner::Wide;

TEST_CASE("the inverse distance is right to rounding at every scale, and zero at zero", "[numerics]") {
    for (const bool in_bulk : {false, true}) {
        const auto inverse = [&](inner::Pack r2) {
            return in_bulk ? inner::inverse_distance_in_bulk(r2) : inner::inverse_distance(r2);
        };
        for (int exponent = -280; exponent <= 280; ++exponent) {
            const double r2 = (1 + inner::hash_to_unit(exponent)) * std::pow(10.0, exponent);
            CHECK(std::abs(inverse(inner::broadcast(r2))[0] * std::sqrt(static_cast<Wide>(r2)) - 1) <= 4e-16);
        }
        CHECK(inverse(inner::Pack{})[0] == 0);
    }
}

TEST_CASE("the grid's transform agrees with FFTW at every length, padded, folded and inverted",
          "[numerics]") {
    using inner::Index;
    for (Index size = inner::fast_length(1); size < 20000;
         size = inner::fast_length(inner::real(size + 1 + size / 200)))
        for (const Index nodes : {size / 2 - 1, size + 5}) {
            CAPTURE(size, nodes);
            const inner::LaneFft fft(size, nodes);
            inner::Buffer<inner::Modes> line(size + 5);
            inner::Buffer<double> folded(2 * size);
            inner::Buffer<double> modes(2 * size);
            std::fill_n(folded.data(), 2 * size, 0.0);
            for (Index i = 0; i < size + 5; ++i) {
                line[i] = {inner::broadcast(inner::hash_to_unit(i) - 0.5),
                           inner::broadcast(inner::hash_to_unit(~i) - 0.5)};
                folded[2 * (i % size)] += i < nodes ? line[i].re[0] : 0;
                folded[2 * (i % size) + 1] += i < nodes ? line[i].im[0] : 0;
            }
            const auto distance = [&](const Index* places, const inner::Buffer<double>& expected,
                                      Index count) {
                double squares = 0;
                for (Index k = 0; k < count; ++k)
                    squares += inner::square(line[places[k]].re[1] - expected[2 * (k % size)]) +
                               inner::square(line[places[k]].im[1] - expected[2 * (k % size) + 1]);
                return std::sqrt(squares);
            };
            fft.to_modes({line.data()}, nodes);
            inner::Fft(inner::Fft::forward, size)(folded.data(), modes.data());
            CHECK(distance(fft.mode_places(), modes, size) <= 4e-16 * inner::real(size));

            const Index band = size / 3;
            for (Index k = 0; k < size; ++k)
                line[k] = {inner::broadcast(modes[2 * k]), inner::broadcast(modes[2 * k + 1])};
            std::fill(&modes[2 * band], &modes[2 * (size - band + 1)], 0.0);
            fft.to_nodes({line.data()}, band);
            // The backward transform is the forward one of the modes in reverse.
            for (Index k = 1; k < size - k; ++k)
                std::swap_ranges(&modes[2 * k], &modes[2 * k + 2], &modes[2 * (size - k)]);
            inner::Fft(inner::Fft::forward, size)(modes.data(), folded.data());
            CHECK(distance(fft.node_places(), folded, nodes) <= 4e-16 * std::pow(size, 1.5));
        }
}

TEST_CASE("the prolate function is its own Fourier transform", "[numerics]") {
    const inner::EvenQuadrature rule(60);
    for (const double c : {4.0, 20.0, 45.0}) {
        const inner::LegendreSeries psi = inner::prolate(c);
        for (const Wide t : {0.0L, 0.3L, 0.9L}) {
            Wide transform = 0;
            for (int i = 0; i < rule.size(); ++i)
                transform += 2 * rule.weights[i] * psi(rule.nodes[i]) * std::cos(c * t * rule.nodes[i]);
            CHECK(std::abs(transform - psi(t) / psi(0)) <= 1e-14);
        }
    }
}

TEST_CASE("the Gaussian ladder is that of erf(xi r) / r, and its fit holds to the error asked",
          "[numerics]") {
    constexpr double xi = 6;
    constexpr double cutoff = 0.76;
    const inner::SmoothLadder ladder =
        inner::fit_ladder(inner::GaussianSplit(xi * cutoff), cutoff, {0, 2}, 1e-12);
    for (const double r : {0.05, 0.3, 0.75}) {
        double h[2] = {};
        for (int step = 0; step <= ladder.degree; ++step)
            for (int n = 0; n < 2; ++n)
                h[n] = h[n] * (2 * r * r / (cutoff * cutoff) - 1) + ladder.rows[step][n];
        CHECK(std::abs(h[0] - std::erf(xi * r) / r) <= 3e-12);
        CHECK(std::abs(h[1] - (2 * xi / std::sqrt(inner::pi) * std::exp(-xi * xi * r * r) - h[0]) /
                                  (r * r)) <= 1e-9);
    }
}

TEST_CASE("the truncated Green's functions have the stated transforms, at small k too", "[numerics]") {
    constexpr double radius = 3;
    constexpr int panels = 20000;
    for (const double k : {0.0, 1e-6, 0.3, 0.66, 0.67, 4.0}) {
        Wide harmonic = 0;
        Wide biharmonic = 0;
        for (int i = 0; i < panels; ++i)
            for (const Wide node : {0.5L - std::sqrt(3.0L) / 6, 0.5L + std::sqrt(3.0L) / 6}) {
                const Wide r = (i + node) * radius / panels;
                const Wide measure =
                    2 * inner::wide_pi * r * r * (k > 0 ? std::sin(k * r) / (k * r) : 1) * radius / panels;
                harmonic += measure / r;
                biharmonic += measure * (r - radius / 2 - r * r / (2 * radius));
            }
        CHECK(std::abs(inner::truncated_transform(Green::harmonic, k, radius) / harmonic - 1) <= 1e-12);
        CHECK(std::abs(inner::truncated_transform(Green::biharmonic, k, radius) / biharmonic - 1) <= 1e-12);
    }
}
