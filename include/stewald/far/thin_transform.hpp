#pragma once

// The transform along z of a thin layer. Its few nodes fill a small part of the period, so a dense product
// beats an FFT. Heights count from the middle node. Nodes then come in mirror pairs, as the modes do, and
// each two pairs meet in one cosine and one sine.

#include <vector>

#include "stewald/far/grid.hpp"
#include "stewald/far/lane_fft.hpp"

namespace stewald::detail {

/// In place, and in the natural order, with the negative modes at the end of a line.
class ThinTransform {
public:
    STEWALD_SETUP explicit ThinTransform(const Axis& axis)
        : size_(axis.size),
          nodes_(axis.nodes),
          to_modes_(most_pairs * most_pairs),
          to_nodes_(most_pairs * most_pairs) {
        for (Index z = 0; z < node_pairs(); ++z)
            for (Index j = 0; j < size_ / 2; ++j) {
                const Wide angle =
                    wide_pi * static_cast<Wide>(j * (nodes_ - 1 - 2 * z)) / static_cast<Wide>(size_);
                const Root root = {static_cast<double>(cosine(angle)), static_cast<double>(sine(angle))};
                // The middle node is its own mirror image, and so is the mode zero.
                to_modes_[z * most_pairs + j] = (2 * z == nodes_ - 1 ? 0.5 : 1) * root;
                to_nodes_[j * most_pairs + z] = (j == 0 ? 0.5 : 1) * Root{root.re, -root.im};
            }
    }

    /// Of the modes from 1 - band to band - 1.
    void to_modes(const LaneFft::Lines& lines, Index band) const {
        multiply(lines, to_modes_.data(), {node_pairs(), nodes_ - 1}, {band, size_});
    }

    void to_nodes(const LaneFft::Lines& lines, Index band) const {
        for (Index n = 0; n < lines.count; ++n)
            store(lines.first + n * lines.stride + size_, load(lines.first + n * lines.stride));
        multiply(lines, to_nodes_.data(), {band, size_}, {node_pairs(), nodes_ - 1});
    }

private:
    using Root = Complex<double>;
    static constexpr Index most_pairs = Grid::longest_thin_transform / 2;
    /// Pairs whose sums the registers hold at once.
    static constexpr int group = lanes == 8 ? 4 : 2;

    /// Entry i and entry `mirror` - i, for each i below `count`.
    struct Pairs {
        Index count;
        Index mirror;
    };

    [[nodiscard]] Index node_pairs() const { return (nodes_ + 1) / 2; }

    [[gnu::noinline]] static void multiply(const LaneFft::Lines lines, const Root* roots, Pairs in,
                                           Pairs out) {
        Modes sums[most_pairs];
        Modes differences[most_pairs];
        for (Modes *line = lines.first, *end = line + lines.count * lines.stride; line != end;
             line += lines.stride) {
            for (Index i = 0; i < in.count; ++i) {
                const Modes a = load(line + i);
                const Modes b = load(line + in.mirror - i);
                store(sums + i, a + b);
                store(differences + i, a - b);
            }
            for (Index first = 0; first < out.count; first += group) {
                auto even = make_vec<group>([](int) STEWALD_INLINE_LAMBDA { return Modes{}; });
                auto odd = make_vec<group>([](int) STEWALD_INLINE_LAMBDA { return Modes{}; });
                for (Index i = 0; i < in.count; ++i) {
                    const Modes sum = {in_register(sums[i].re), in_register(sums[i].im)};
                    const Modes difference = {in_register(differences[i].re), in_register(differences[i].im)};
                    STEWALD_UNROLL
                    for (int k = 0; k < group; ++k) {
                        const Root& root = roots[i * most_pairs + first + k];
                        store(&even[k], even[k] + root.re * sum);
                        store(&odd[k], odd[k] + root.im * difference);
                    }
                }
                STEWALD_UNROLL
                for (int k = 0; k < group; ++k) {
                    if (first + k >= out.count) break;
                    store(line + first + k, even[k] + times_i(odd[k]));
                    store(line + out.mirror - first - k, even[k] - times_i(odd[k]));
                }
            }
        }
    }

    Index size_;
    Index nodes_;
    std::vector<Root> to_modes_;  ///< [pair in][pair out]
    std::vector<Root> to_nodes_;
};

}  // namespace stewald::detail
