#pragma once

// The transforms of the grid. Each SIMD lane holds a line of its own, so the butterflies need no shuffles.

#include <algorithm>
#include <utility>

#include "stewald/far/transform_length.hpp"
#include "stewald/loops/loop_tasks.hpp"
#include "stewald/support/buffer.hpp"
#include "stewald/support/wide.hpp"

namespace stewald::detail {

/// Cooley and Tukey's transform by decimation in frequency, unnormalised and in place. The result is left in
/// digit-reversed order, which costs nothing to the copy that follows every transform. The inverse is the
/// same transform read backwards.
class LaneFft {
public:
    /// The size is one that fast_length() gives. An inverse is read at `nodes` nodes, which may pass its
    /// period.
    STEWALD_SETUP LaneFft(Index size, Index nodes)
        : size_(size), twiddles_(2 * size), mode_places_(size + 1), node_places_(nodes + lanes) {
        Buffer<Root> roots(size);
        for (Index k = 0; k < size; ++k) {
            const Wide angle = 2 * wide_pi * static_cast<Wide>(k) / static_cast<Wide>(size);
            roots[k] = {static_cast<double>(cosine(angle)), static_cast<double>(-sine(angle))};
            mode_places_[k] = 0;
        }
        Root* next = twiddles_.data();
        for (Index length = size, radix = 0; length > 1; length /= radix) {
            radix = factoring_of(length).radix;
            const Index blocks = size / length;
            const auto run = radix == 4    ? run_pass<4>
                             : radix == 5  ? run_pass<5>
                             : radix == 6  ? run_pass<6>
                             : radix == 8  ? run_pass<8>
                             : radix == 10 ? run_pass<10>
                             : radix == 12 ? run_pass<12>
                                           : run_pass<14>;
            passes_[pass_count_++] = {run, size, length / radix, next};
            for (Index k = 0; k < size; ++k) mode_places_[k] += k / blocks % radix * (length / radix);
            for (Index k = 0; k < radix; ++k) *next++ = roots[k * (size / radix)];
            for (Index p = 1; p < length / radix; ++p)
                for (Index k = 1; k < radix; ++k) *next++ = roots[k * p * blocks];
        }
        mode_places_[size] = mode_places_[0];
        for (Index node = 0; node < nodes + lanes; ++node)
            node_places_[node] = mode_places_[size - node % size];
    }

    [[nodiscard]] Index size() const { return size_; }

    /// Where a transform leaves each mode from 0 to size(), and where an inverse leaves each node.
    [[nodiscard]] const Index* mode_places() const { return mode_places_.data(); }
    [[nodiscard]] const Index* node_places() const { return node_places_.data(); }

    /// Some lines of the same length. Each has room for a zero after its end.
    struct Lines {
        Modes* first;
        Index count = 1;
        Index stride = 0;
    };

    /// Fewer nodes than size() are padded with zeros, and more are folded into the period.
    [[gnu::noinline]] void to_modes(const Lines& lines, Index nodes) const {
        for (Index n = 0; n < lines.count && nodes > size_; ++n)
            for (Modes *line = lines.first + n * lines.stride, *at = line + nodes - 1; at >= line + size_;
                 --at)
                store(at - size_, load(at - size_) + load(at));
        transform(lines, {std::min(nodes, size_), size_});
    }

    /// Of the modes from 1 - band to band - 1, with the negative ones at the end of a line.
    void to_nodes(const Lines& lines, Index band) const { transform(lines, {band, size_ - band + 1}); }

private:
    using Root = Complex<double>;
    using Places = unsigned __attribute__((vector_size(sizeof(Pack))));
    static constexpr Index at_once = sizeof(Places) / sizeof(unsigned);

    template <unsigned... Lane>
    STEWALD_INLINE static Places lane_numbers(std::integer_sequence<unsigned, Lane...> /*lanes*/) {
        return Places{Lane...};
    }

    /// Turns each transform of length radix x part into shorter ones of length `part`.
    struct Pass {
        void (*run)(const Pass&, const Lines&, Range zeros);
        Index size;
        Index part;
        const Root* roots;  ///< of the butterfly, then the factors of its results
    };

    /// The entries in `zeros` count as such, whatever they hold. Short lines take each pass together, and
    /// long ones stay in the cache for all of theirs.
    [[gnu::noinline]] void transform(const Lines& lines, Range zeros) const {
        for (Index n = 0; n < lines.count; ++n) store(lines.first + n * lines.stride + size_, Modes{});
        const Index together = size_ <= 64 ? lines.count : 1;
        for (Index n = 0; n < lines.count; n += together)
            for (int i = 0; i < pass_count_; ++i)
                passes_[i].run(passes_[i], {lines.first + n * lines.stride, together, lines.stride},
                               i == 0 ? zeros : Range{});
    }

    template <int Radix>
    static void run_pass(const Pass& pass, const Lines& lines, Range zeros) {
        const Index part = pass.part;
        const Root* const roots = pass.roots;
        for (Index first = 0; first < part; first += at_once) {
            // Where the butterflies read, in doubles. A table spares them any arithmetic on addresses.
            Places places[Radix];
            Places place =
                lane_numbers(std::make_integer_sequence<unsigned, at_once>{}) + static_cast<unsigned>(first);
            for (int j = 0; j < Radix; ++j, place += static_cast<unsigned>(part))
                places[j] = (place - static_cast<unsigned>(zeros.begin) < static_cast<unsigned>(zeros.size())
                                 ? Places{} + static_cast<unsigned>(pass.size)
                                 : place) *
                            static_cast<unsigned>(doubles_per_modes);
            const Index last = std::min(first + at_once, part);
            for (Index n = 0, count = lines.count; n < count; ++n)
                for (Modes *line = lines.first + n * lines.stride, *end = line + pass.size; line != end;
                     line += Radix * part)
                    for (Index p = first; p < last; ++p) {
                        const auto entry = [&](int j) STEWALD_INLINE_LAMBDA {
                            return load(reinterpret_cast<Modes*>(reinterpret_cast<double*>(line) +
                                                                 places[j][p - first]));
                        };
                        write(butterfly<Radix, Radix>(entry, roots),
                              p > 0 ? roots + p * (Radix - 1) : nullptr, line + p, part);
                    }
        }
    }

    template <int Radix>
    STEWALD_INLINE static void write(const Vec<Modes, Radix>& results, const Root* factors, Modes* to,
                                     Index step) {
        // Left to itself, the compiler gives each result a register for its address.
        __asm__("" : "+r"(step));
        store(to, results[0]);
        if (factors == nullptr) {
            STEWALD_UNROLL
            for (int k = 1; k < Radix; ++k) store(to += step, results[k]);
            return;
        }
        STEWALD_UNROLL
        for (int k = 1; k < Radix; ++k) store(to += step, turned(factors[k], results[k]));
    }

    STEWALD_INLINE static Modes turned(const Root& w, const Modes& z) {
        return {w.re * z.re - w.im * z.im, w.re * z.im + w.im * z.re};
    }

    /// The transform of N entries. roots[k] is exp(-2 pi i k / Radix).
    template <int N, int Radix, class Entry>
    STEWALD_INLINE static Vec<Modes, N> butterfly(const Entry& entry, const Root* roots) {
        constexpr int step = Radix / N;
        constexpr int even_part = N & -N;
        constexpr int odd_part = N / even_part;
        if constexpr (even_part > 1 && odd_part > 1) {
            // Good and Thomas: coprime factors need no roots between them.
            const auto first = make_vec<even_part>([&](int i) STEWALD_INLINE_LAMBDA {
                return butterfly<odd_part, Radix>(
                    [&](int j) STEWALD_INLINE_LAMBDA { return entry((i * odd_part + j * even_part) % N); },
                    roots);
            });
            const auto second = make_vec<odd_part>([&](int j) STEWALD_INLINE_LAMBDA {
                return butterfly<even_part, Radix>(
                    [&](int i) STEWALD_INLINE_LAMBDA { return load(&first[i][j]); }, roots);
            });
            return make_vec<N>(
                [&](int k) STEWALD_INLINE_LAMBDA { return load(&second[k % odd_part][k % even_part]); });
        } else if constexpr (even_part > 1) {
            const auto halves = make_vec<2>([&](int i) STEWALD_INLINE_LAMBDA {
                return butterfly<N / 2, Radix>([&](int j) STEWALD_INLINE_LAMBDA { return entry(2 * j + i); },
                                               roots);
            });
            return make_vec<N>([&](int i) STEWALD_INLINE_LAMBDA {
                const int k = i % (N / 2);
                const Modes& odd = halves[1][k];
                const Modes z = k == 0       ? load(&odd)
                                : 4 * k == N ? -times_i(odd)
                                             : turned(roots[k * step], odd);
                return i == k ? halves[0][k] + z : halves[0][k] - z;
            });
        } else {
            const auto a = make_vec<N>(entry);
            return make_vec<N>([&](int i) STEWALD_INLINE_LAMBDA {
                const int k = i <= N / 2 ? i : N - i;
                Modes cosines = load(&a[0]);
                Modes sines = {};
                STEWALD_UNROLL
                for (int j = 1; j <= N / 2; ++j) {
                    const Root& w = roots[j * k % N * step];
                    cosines = k == 0 ? cosines + (a[j] + a[N - j]) : cosines + w.re * (a[j] + a[N - j]);
                    sines = j == 1 ? w.im * (a[j] - a[N - j]) : sines + w.im * (a[j] - a[N - j]);
                }
                return k == 0 ? cosines : i == k ? cosines + times_i(sines) : cosines - times_i(sines);
            });
        }
    }

    Index size_;
    Buffer<Root> twiddles_;
    Pass passes_[12] = {};
    int pass_count_ = 0;
    Buffer<Index> mode_places_;
    Buffer<Index> node_places_;
};

}  // namespace stewald::detail
