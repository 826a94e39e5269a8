#pragma once

// The dense matrix of a periodic sum, without a sum for each column: the far field by Proxies, and the near
// field pair by pair.

#include <algorithm>
#include <memory>
#include <vector>

#include "stewald/direct/dense_matrix.hpp"
#include "stewald/engine/ewald_sum.hpp"
#include "stewald/far/proxies.hpp"
#include "stewald/near/near_entries.hpp"

namespace stewald::detail {

class ProxyMatrix {
public:
    static constexpr int packs = 4;  ///< of sources, which make a task

    STEWALD_SETUP ProxyMatrix(const Problem& problem, const Geometry& geometry, const KernelLoops& loops,
                              const Design& design, const Proxies& proxies)
        : problem_(problem),
          geometry_(geometry),
          loops_(loops),
          dimension_(loops.dimension()),
          outputs_(loops.outputs()),
          proxies_(proxies),
          size_(proxies.size()),
          operators_(std::make_shared<EwaldOperators>(problem, design, Range{0, design.grid[0].size / 2})),
          moved_pairs_(proxies.moved_pairs()),
          between_(dimension_ * proxies.source_count() * size_ * outputs_),
          target_weights_(round_up(geometry.targets->size(), 3) * size_) {
        sum_between_proxies();
        const Points& targets = geometry.targets->points;
        const auto weigh = [&](Index i) {
            proxies.write_weights(targets, std::min(i, targets.size() - 1), &target_weights_[i * size_]);
        };
        for_each_index(problem.threads, round_up(targets.size(), 3), weigh, 64);
    }

    /// Of a symmetric matrix, only half is computed.
    STEWALD_SETUP void write(const OutputColumns& matrix, bool is_symmetric) const {
        for_each_task(
            problem_.threads, ceil_div(geometry_.sources->size(), Index{packs} * lanes),
            [&](Index task, int /*worker*/) { write_sources(task * packs * lanes, matrix, is_symmetric); });
    }

private:
    using Row = Vec<Pack, packs>;  ///< a value for each source of a task

    STEWALD_SETUP void sum_between_proxies() {
        const bool has_radii = geometry_.sources->points.has_radii;
        const Points sources = proxies_.points(false, has_radii);
        const Points targets = proxies_.points(true, has_radii);
        Problem on_one_thread = problem_;
        on_one_thread.threads = 1;
        const EwaldSum far_field(on_one_thread, {{sources, targets}, geometry_.lattice, Part::far_only},
                                 operators_);
        std::vector<Workspace> works(problem_.threads);
        for_each_task(problem_.threads, dimension_ * sources.size(), [&](Index task, int worker) {
            std::vector<double> unit(sources.size() * dimension_);
            unit[task % sources.size() * dimension_ + task / sources.size()] = 1;
            Timings unused;
            far_field.add({loops_, Part::far_only, unit.data(), &between_[task * size_ * outputs_],
                           works[worker], unused, true});
        });
    }

    /// The sums over k of three(k)[r * step] rows[k], for r = 0, 1, 2.
    template <class Three>
    STEWALD_INLINE Vec3<Row> product(const Three& three, Index step, const Row* rows) const {
        Vec3<Row> sum = {};
        for (Index k = 0; k < size_; ++k) {
            const double* first = three(k);
            const Vec3<Pack> factors = {
                {broadcast(first[0]), broadcast(first[step]), broadcast(first[2 * step])}};
            STEWALD_UNROLL
            for (int v = 0; v < packs; ++v) {
                const Pack value = in_register(rows[k][v]);
                STEWALD_UNROLL
                for (int r = 0; r < 3; ++r) sum[r][v] += factors[r] * value;
            }
        }
        return sum;
    }

    /// The far field of a task's sources at the proxies, as [component][output][proxy].
    [[nodiscard, gnu::noinline]] Buffer<Row> field_of(Index first) const {
        const Points& sources = geometry_.sources->points;
        Buffer<Row> weights(size_);
        std::vector<double> own(size_);
        for (int j = 0; j < packs * lanes; ++j) {
            proxies_.write_weights(sources, std::min(first + j, sources.size() - 1), own.data());
            for (Index q = 0; q < size_; ++q) weights[q][j / lanes][j % lanes] = own[q];
        }
        Buffer<Row> field(dimension_ * outputs_ * size_);
        for (Index c = 0; c < dimension_; ++c)
            for (Index p = 0; p < size_; ++p)
                for (Index o = 0; o < outputs_; o += 3) {
                    const double* table = &between_[c * proxies_.source_count() * size_ * outputs_ + o];
                    const int* pairs = &moved_pairs_[p * size_];
                    const Vec3<Row> sum =
                        product([&, step = outputs_](Index q)
                                    STEWALD_INLINE_LAMBDA { return table + pairs[q] * step; },
                                1, weights.data());
                    for (int r = 0; r < 3; ++r) field[(c * outputs_ + o + r) * size_ + p] = sum[r];
                }
        return field;
    }

    [[gnu::noinline]] void write_sources(Index first, const OutputColumns& matrix, bool is_symmetric) const {
        const PointSet& sources = *geometry_.sources;
        const PointSet& targets = *geometry_.targets;
        const Buffer<Row> field = field_of(first);
        const double* radii = sources.points.radii.data();
        NearEntries near(
            operators_->near, geometry_, loops_,
            problem_.traits().has_large_radii ? 2 * *std::max_element(radii, radii + sources.size()) : 0);
        Body bodies[packs];
        for (int v = 0; v < packs; ++v) {
            const DirectTask task =
                TargetSpan(sources.points).task(first + Index{v} * lanes, geometry_, {}, nullptr, nullptr);
            bodies[v] = {task.targets, task.target_radii};
        }
        std::vector<double> prefactors(dimension_);
        for (int c = 0; c < dimension_; ++c)
            prefactors[c] = problem_.kernel->prefactor(c, problem_.options.viscosity);

        Buffer<Vec3<Row>> entries(dimension_ * outputs_);  // [component][output], for three targets
        for (Index three = is_symmetric ? first / 3 * 3 : 0; three < targets.size(); three += 3) {
            const double* weights = &target_weights_[three * size_];
            for (Index n = 0; n < entries.size(); ++n)
                entries[n] = product([&](Index p) STEWALD_INLINE_LAMBDA { return weights + p; }, size_,
                                     &field[n * size_]);
            for (Index i = three; i < std::min(three + 3, targets.size()); ++i)
                for (int v = 0; v < packs; ++v) {
                    near.find(i, bodies[v]);
                    const Range own = {
                        first + Index{v} * lanes,
                        std::min(first + Index{v + 1} * lanes, is_symmetric ? i + 1 : sources.size())};
                    for (Index c = 0; c < dimension_; ++c)
                        for (Index o = 0; o < outputs_; ++o) {
                            const Pack value = prefactors[c] * targets.weight(i) *
                                               (entries[c * outputs_ + o][static_cast<int>(i - three)][v] +
                                                near.of(c, outputs_)[o]);
                            for (Index j = own.begin; j < own.end; ++j) {
                                const double entry = finite_entry(sources.weight(j) * value[j - own.begin]);
                                matrix(i * outputs_ + o, j * dimension_ + c) = entry;
                                if (is_symmetric) matrix(j * dimension_ + c, i * outputs_ + o) = entry;
                            }
                        }
                }
        }
    }

    const Problem& problem_;
    const Geometry& geometry_;
    const KernelLoops& loops_;
    Index dimension_;
    Index outputs_;
    const Proxies& proxies_;
    Index size_;
    std::shared_ptr<const EwaldOperators> operators_;
    std::vector<int> moved_pairs_;
    std::vector<double> between_;    ///< [component][source][target][output]
    Buffer<double> target_weights_;  ///< [target][proxy]
};

}  // namespace stewald::detail
