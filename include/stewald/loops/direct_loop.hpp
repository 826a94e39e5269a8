#pragma once

// The direct sum. The inverse distances of a few sources are taken in a loop of their own, where their long
// chains of operations overlap.

#include <algorithm>

#include "stewald/kernels/pair_value.hpp"
#include "stewald/loops/pair_loop.hpp"

namespace stewald::detail {

/// A source and its image meet before they join a sum, so they cancel exactly near the wall.
template <class K, bool Wall, bool Derivatives>
class DirectLoop {
    using Free = FreeTerm<K, Derivatives>;
    using Image = ImageTerm<K, Derivatives>;
    using Strength = Vec<Pack, K::dimension>;
    using Sum = Vec<Pack, Free::outputs>;

public:
    /// Sums in blocks, so that rounding grows slowly with the number of sources.
    [[gnu::noinline]] static void sum(const K kernel, const DirectTask& task) {
        const Body x = {task.targets, task.target_radii};
        Sum total = {};
        for (Index first = task.range.begin; first < task.range.end; first += block) {
            const Index count = std::min(block, task.range.end - first);

            Inverses inverses[block];
            for (Index j = 0; j < count; ++j) inverses[j] = inverses_of(kernel, x, source(task, first + j));
            Sum sum = {};
            for (Index j = 0; j < count; ++j)
                sum = sum + term(kernel, x, source(task, first + j), inverses[j],
                                 broadcast_components<K::dimension>(
                                     task.strengths + (first + j) * K::dimension, 1));
            total = total + sum;
        }
        std::copy(std::begin(total.entries), std::end(total.entries), task.sums);
    }

    /// Sums the squares of the free-space terms.
    [[gnu::noinline]] static void sum_squares(const K kernel, const DirectTask& task) {
        Sum sum = {};
        for (Index j = task.range.begin; j < task.range.end; ++j) {
            Body y = source(task, j);
            y.position = task.lattice.nearest_other_copy(task.targets, y.position);
            const Sum u =
                exact_value(Free{kernel}, {task.targets, task.target_radii}, y,
                            broadcast_components<K::dimension>(task.strengths + j * K::dimension, 1));
            sum = sum + make_vec<Free::outputs>([&](int c) STEWALD_INLINE_LAMBDA { return u[c] * u[c]; });
        }
        std::copy(std::begin(sum.entries), std::end(sum.entries), task.sums);
    }

    [[gnu::noinline]] static void write_values(const K kernel, const PairTask& task) {
        const Inverses inverses = inverses_of(kernel, task.target, task.source);
        for (Index n = 0; n < task.count; ++n) {
            const auto s = make_vec<K::dimension>(
                [&](int c) STEWALD_INLINE_LAMBDA { return task.strengths[n * K::dimension + c]; });
            const Sum value = term(kernel, task.target, task.source, inverses, s);
            STEWALD_UNROLL
            for (int c = 0; c < Free::outputs; ++c) task.values[n * Free::outputs + c] = value[c];
        }
    }

    /// Adds what each pack of the many and each single one of the few do to each other.
    [[gnu::noinline]] static void sum_both_ways(const K kernel, const MutualTask& task) {
        constexpr int dimension = K::dimension;
        constexpr int outputs = Free::outputs;
        const auto at = [](Index point, int components) STEWALD_INLINE_LAMBDA {
            return point / cluster_size * components * cluster_size + point % cluster_size;
        };
        const Index first = task.few.begin * cluster_size;
        const Index count = task.few.size() * cluster_size;
        struct Single {
            double position[3];
            double radius;
            double strength[dimension];

            [[nodiscard]] STEWALD_INLINE Body body() const {
                return {broadcast_components<3>(position, 1), broadcast(radius)};
            }
        } few[block];
        Sum returned[block];
        for (Index j = 0; j < count; ++j) {
            for (int d = 0; d < 3; ++d)
                few[j].position[d] = task.positions[at(first + j, 3) + d * cluster_size];
            for (int c = 0; c < dimension; ++c)
                few[j].strength[c] = task.strengths[at(first + j, dimension) + c * cluster_size];
            few[j].radius = HasOwnRadii<K> ? task.radii[first + j] : 0;
            for (int c = 0; c < outputs; ++c) returned[j][c] = Pack{};
        }
        for (Index i = task.many.begin * cluster_size; i < task.many.end * cluster_size; i += lanes) {
            const Body x = {load_components<3>(task.positions + at(i, 3)),
                            HasOwnRadii<K> ? load(task.radii + i) : Pack{}};
            const Strength own = load_components<dimension>(task.strengths + at(i, dimension));
            Inverses inverses[block];
            for (Index j = 0; j < count; ++j) inverses[j] = inverses_of(kernel, x, few[j].body());
            Sum sum = {};
            for (Index j = 0; j < count; ++j) {
                const Body y = few[j].body();
                sum = sum +
                      term(kernel, x, y, inverses[j], broadcast_components<dimension>(few[j].strength, 1));
                const Sum back = term<true>(kernel, x, y, inverses[j], own);
                STEWALD_UNROLL
                for (int c = 0; c < outputs; ++c) returned[j][c] += back[c];
            }
            double* const to = task.sums + at(i, outputs);
            STEWALD_UNROLL
            for (int c = 0; c < outputs; ++c)
                store(to + c * cluster_size, load(to + c * cluster_size) + sum[c]);
        }
        // A run meets itself from both sides anyway.
        for (Index j = 0; j < count && task.few.begin != task.many.begin; ++j)
            for (int c = 0; c < outputs; ++c)
                task.sums[at(first + j, outputs) + c * cluster_size] += lane_sum(returned[j][c]);
    }

private:
    static constexpr Index block = MutualTask::capacity;

    /// Of a pair and of its image.
    struct Inverses {
        Pack free;
        Pack image;
    };

    STEWALD_INLINE static Body source(const DirectTask& task, Index j) {
        return {broadcast_components<3>(task.sources[j].data(), 1),
                HasOwnRadii<K> ? broadcast(task.source_radii[j]) : Pack{}};
    }

    STEWALD_INLINE static Inverses inverses_of(const K& kernel, const Body& x, const Body& y) {
        return {inverse_distance(ladder_square(Free{kernel}, x, y)),
                Wall ? inverse_distance(ladder_square(Image{kernel}, x, y)) : Pack{}};
    }

    /// Of a strength at y on x, or the other way back.
    template <bool Back = false>
    STEWALD_INLINE static Sum term(const K& kernel, const Body& x, const Body& y, const Inverses& inverses,
                                   const Strength& s) {
        const Sum free =
            pair_value<Back>(Free{kernel}, x, y, {ladder_square(Free{kernel}, x, y), inverses.free}, s);
        if constexpr (Wall)
            return free + pair_value<Back>(Image{kernel}, x, y,
                                           {ladder_square(Image{kernel}, x, y), inverses.image}, s);
        else
            return free;
    }
};

}  // namespace stewald::detail
