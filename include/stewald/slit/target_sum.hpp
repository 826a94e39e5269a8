#pragma once

// The pairs of one target in a slit. Its sources are sorted by the table's panels, so that all lanes take the
// same polynomials.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

#include "stewald/problem/apply.hpp"
#include "stewald/slit/slit_table.hpp"
#include "stewald/support/boxes.hpp"

namespace stewald::detail {

/// Sources with their strengths, laid out for a TargetSum.
struct SlitSources {
    enum Entry { radius = 3, strength = 4 };  ///< of a record, after the position

    /// Source j has the strength order[j], or j without an order.
    STEWALD_SETUP SlitSources(const Points& points, const Index* order, const double* strengths,
                              int dimension, Buffer<double>& memory, int threads)
        : length(round_up(strength + dimension, lanes)) {
        const Index count = points.size();
        records = memory.at_least(count * length + 2 * (count + lanes));
        x = records + count * length;
        y = x + count + lanes;
        std::fill_n(x + count, lanes, 0.0);
        std::fill_n(y + count, lanes, 0.0);
        for_each_index(threads, count, [&](Index j) {
            double* const record = records + j * length;
            store(record + length - lanes, Pack{});
            x[j] = record[0] = points[j][0];
            y[j] = record[1] = points[j][1];
            record[2] = points[j][2];
            record[radius] = points.has_radii ? points.radii[j] : 0;
            const double* const own = strengths + (order != nullptr ? order[j] : j) * dimension;
            for (int c = 0; c < dimension; ++c) record[strength + c] = own[c];
        });
    }

    Index length;  ///< of a record, in whole packs
    double* records;
    double* x;
    double* y;
};

/// For one thread.
class TargetSum {
public:
    /// With `each`, pairs are also added there, as [source][output]. For `same_point`, see Lattice.
    STEWALD_SETUP TargetSum(const SlitTable& table, const KernelLoops& loops, const SlitSources& sources,
                            double same_point = 0, double* each = nullptr)
        : table_(table),
          loops_(loops),
          sources_(sources),
          same_point_(same_point),
          each_(each),
          dimension_(loops.dimension()),
          outputs_(loops.outputs()),
          per_height_(1 / table.kernel.height),
          stride_(sources.length + 3),
          records_(block * stride_),
          work_(block * (std::ssize(table.radial.functions) + 2 * Index{Angles::count} + outputs_)),
          height_(table.heights.size()) {
        for (const SlitTable::Panel& panel : table.panels)
            queues_.push_back({square(std::min(panel.end * table.kernel.height, unbounded)),
                               Buffer<Pack>(panel.series->size())});
    }

    void start(const Point& position, double radius) {
        position_ = position;
        target_ = {{{Pack{}, Pack{}, broadcast(position[2])}}, broadcast(radius)};
        const double height = table_.heights.scaled(position[2] * per_height_);
        for (std::size_t j = 0; j < height_.size(); ++j) height_[j] = j == 0 ? 1 : height * height_[j - 1];
        for (Queue& queue : queues_) queue.has_rows = false;
        std::fill_n(sums_, outputs_, Pack{});
    }

    /// The next sources are copies at this shift. Half of it goes to the target, so that a close pair across
    /// a face of the cell keeps its digits.
    void shift(double x, double y) {
        empty_all();
        half_[0] = x / 2;
        half_[1] = y / 2;
    }

    /// Those beyond the table's end do not count.
    [[gnu::noinline]] void add(Range range) {
        for (Index first = range.begin; first < range.end; first += lanes) {
            const Pack squared =
                square(offset(0, load(sources_.x + first))) + square(offset(1, load(sources_.y + first)));
            unsigned left = (1U << std::min<Index>(range.end - first, lanes)) - 1;
            for (Queue* queue = &queues_.back(); left != 0; --queue) {
                const unsigned nearer =
                    queue > queues_.data() ? left & less_bits(squared, broadcast(queue[-1].end_squared)) : 0;
                queue->append(left & ~nearer & less_bits(squared, broadcast(queue->end_squared)), first);
                if (queue->count >= capacity) empty(*queue, capacity);
                left = nearer;
            }
        }
    }

    /// Adds the sum to the target's outputs.
    void finish(double* out) {
        empty_all();
        for (int o = 0; o < outputs_ && out != nullptr; ++o) out[o] += lane_sum(sums_[o]);
    }

private:
    static constexpr int block = 4;  ///< packs at a time
    static constexpr Index capacity = 256;

    /// The sources that wait for one panel.
    struct Queue {
        double end_squared;
        Buffer<Pack> rows;  ///< of the panel's series
        bool has_rows = false;
        Index count = 0;
        Index sources[capacity + 2 * Index{lanes}] = {};

        /// `first` plus each lane whose bit is set.
        STEWALD_INLINE void append(unsigned bits, Index first) {
            using Lanes = Index __attribute__((vector_size(sizeof(Pack))));
            alignas(cache_line) static constexpr auto set_bits = [] {
                std::array<std::array<Index, lanes>, 1 << lanes> table = {};
                for (unsigned all = 0; all < table.size(); ++all)
                    for (unsigned rest = all, next = 0; rest != 0; rest &= rest - 1)
                        table[all][next++] = std::countr_zero(rest);
                return table;
            }();
            const Lanes own = std::bit_cast<Lanes>(set_bits[bits]) + first;
            std::memcpy(sources + count, &own, sizeof own);
            count += std::popcount(bits);
        }
    };

    /// Of sources from the target, along a horizontal axis.
    [[nodiscard]] STEWALD_INLINE Pack offset(int d, Pack coordinates) const {
        return (coordinates + half_[d]) - (position_[d] - half_[d]);
    }

    void empty_all() {
        for (Queue& queue : queues_)
            if (queue.count > 0) empty(queue, queue.count);
    }

    /// Sums so many of its first sources.
    [[gnu::noinline]] void empty(Queue& queue, Index count) {
        const SlitTable::Panel& panel = table_.panels[&queue - queues_.data()];
        if (!std::exchange(queue.has_rows, true)) panel.series->write_rows(height_.data(), queue.rows.data());
        const auto* const rows = reinterpret_cast<const double*>(queue.rows.data());
        // Lanes to spare repeat a source, without its strength.
        std::fill_n(queue.sources + queue.count, lanes, queue.sources[0]);
        Index first = 0;
        const auto take = [&]<int Packs>() STEWALD_INLINE_LAMBDA {
            for (; count - first > Index{Packs - 1} * lanes; first += Index{Packs} * lanes)
                add_block<Packs>(panel, rows, queue.sources + first, count - first);
        };
        take.operator()<block>();
        take.operator()<2>();
        take.operator()<1>();
        queue.count -= count;
        if (queue.count > 0) std::copy_n(queue.sources + count, lanes, queue.sources);
    }

    /// Leaves the records of a pack of sources in the lanes, with the radius grids after their strengths.
    STEWALD_INLINE Body collect(const Index* sources, Index count, Pack* record) const {
        for (Index first = 0; first < sources_.length; first += lanes) {
            Pack values[lanes];
            STEWALD_UNROLL
            for (int lane = 0; lane < lanes; ++lane)
                values[lane] = load(sources_.records + sources[lane] * sources_.length + first);
            transpose(values);
            STEWALD_UNROLL
            for (int n = 0; n < lanes; ++n) record[first + n] = values[n];
        }
        Pack* const strengths = record + SlitSources::strength;
        if (count < lanes) {
            Pack numbers = {};
            for (int lane = 0; lane < lanes; ++lane) numbers[lane] = lane;
            for (int c = 0; c < dimension_; ++c) strengths[c] = numbers < real(count) ? strengths[c] : Pack{};
        }
        for (int c = dimension_; c < table_.kernel.traits.grids.in; ++c)
            strengths[c] = square(record[SlitSources::radius]) * strengths[c - dimension_];
        return {{{offset(0, record[0]), offset(1, record[1]), record[2]}}, record[SlitSources::radius]};
    }

    /// The work arrays hold each quantity for all the packs.
    template <int Packs>
    [[gnu::noinline]] void add_block(const SlitTable::Panel& panel, const double* rows, const Index* sources,
                                     Index count) {
        const RadialFunctions& radial = table_.radial;
        Pack* const functions = work_.data();
        Pack* const harmonics = functions + Packs * std::ssize(radial.functions);
        Pack* const values = harmonics + Index{Packs} * 2 * Angles::count;
        const Pack* const strengths = records_.data() + SlitSources::strength;
        const bool is_first = panel.kind == SlitTable::Panel::first;
        const bool is_tail = panel.kind == SlitTable::Panel::tail;
        Vec<Pack, Packs> distances;
        Vec<Pack, Packs> heights;
        STEWALD_UNROLL
        for (int n = 0; n < Packs; ++n) {
            const Body y = collect(sources + n * lanes, count - n * lanes, &records_[n * stride_]);
            const Modes back = -per_height_ * Modes{y.position[0], y.position[1]};
            const Pack squared = back.re * back.re + back.im * back.im;
            const Pack inverse = is_first ? broadcast(1) : inverse_distance(squared);
            distances[n] = panel.variable.scaled(squared * inverse);
            heights[n] = table_.heights.scaled(y.position[2] * per_height_);
            write_harmonics(is_tail ? inverse * (inverse * back) : inverse * back, harmonics + n, Packs);
            for (int lane = 0; lane < lanes && is_tail && table_.has_logarithm; ++lane)
                harmonics[n][lane] = std::log(squared[lane]) / 2;
            if (!is_first) continue;
            const auto is_apart =
                dot(y.position - target_.position, y.position - target_.position) > same_point_;
            for (int d = 0; d < 3; ++d)
                bodies_[n].position[d] = is_apart ? y.position[d] : target_.position[d];
            bodies_[n].radius = y.radius;
        }
        panel.series->evaluate<Packs>(rows, distances, heights, functions);
        if (is_first)
            loops_.slit_pairs({table_.kernel.height, target_, bodies_, strengths, stride_, Packs, values});

        for (int o = 0; o < std::ssize(radial.terms); ++o) {
            auto flow = make_vec<Packs>([&](int n) STEWALD_INLINE_LAMBDA {
                return is_first && o < outputs_ ? values[n * outputs_ + o] : Pack{};
            });
            for (const RadialFunctions::Term& term : radial.terms[o]) {
                const Pack* const harmonic = harmonics + (2 * term.order + (term.is_sine ? 1 : 0)) * Packs;
                STEWALD_UNROLL
                for (int n = 0; n < Packs; ++n)
                    flow[n] += (term.factor * functions[term.function * Packs + n]) *
                               (harmonic[n] * strengths[n * stride_ + term.component]);
            }
            // The last outputs may be those of the radius grids.
            const int output = o < outputs_ ? o : o - outputs_;
            if (o >= outputs_) flow = square(target_.radius) * flow;
            Pack sum = {};
            STEWALD_UNROLL
            for (int n = 0; n < Packs; ++n) sum += flow[n];
            sums_[output] += sum;
            if (each_ != nullptr)
                write_each(make_vec<Packs>([&](int n) { return flow[n]; }).entries, output, sources,
                           std::min<Index>(count, Packs * lanes));
        }
    }

    /// The real and imaginary parts of the powers of a number.
    STEWALD_INLINE void write_harmonics(const Modes& turn, Pack* to, Index stride) const {
        Modes power = {broadcast(1), Pack{}};
        for (int m = 0; m < table_.radial.orders; ++m, power = power * turn, to += 2 * stride) {
            to[0] = power.re;
            to[stride] = power.im;
        }
    }

    [[gnu::noinline]] void write_each(const Pack* flow, int output, const Index* sources, Index count) const {
        for (Index i = 0; i < count; ++i) each_[sources[i] * outputs_ + output] += flow[i / lanes][i % lanes];
    }

    const SlitTable& table_;
    const KernelLoops& loops_;
    const SlitSources& sources_;
    double same_point_;
    double* each_;
    int dimension_;
    int outputs_;
    double per_height_;
    Index stride_;  ///< of the records of a pack
    Buffer<Pack> records_;
    Buffer<Pack> work_;
    std::vector<Queue> queues_;

    Point position_ = {};
    double half_[2] = {};
    std::vector<double> height_;  ///< its powers
    Body target_ = {};            ///< with the origin below it
    Body bodies_[block] = {};
    Pack sums_[field_outputs] = {};
};

}  // namespace stewald::detail
