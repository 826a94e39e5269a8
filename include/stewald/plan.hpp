#pragma once

#include <Eigen/Core>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "stewald/engine/engine_interface.hpp"
#include "stewald/fields.hpp"
#include "stewald/linear_operator.hpp"
#include "stewald/loops/slit_loops.hpp"
#include "stewald/options.hpp"
#include "stewald/report.hpp"

#if defined(STEWALD_COMPILED)
#include "stewald/built_in.hpp"
#else
#include "stewald/engine/make_engine.hpp"
#include "stewald/slit/make_slit_engine.hpp"
#endif

namespace stewald {

namespace detail {

/// A single small sum is over before the tables of an Ewald sum would be ready.
inline Options for_one_sum(Options options, const Input& sources, const Input& targets) {
    const bool small =
        real(sources.cols()) * real(targets.cols()) < 1e7 && options.period == Options{}.period;
    if (options.method == Method::automatic && small && options.tolerance >= tightest_tolerance)
        options.method = Method::direct;
    return options;
}

/// An apply for each of several right-hand sides.
template <class Result, class List>
std::vector<Result> apply_to_each(const EngineInterface& engine, const KernelLoops& loops,
                                  const List& sides) {
    std::vector<Result> results;
    std::vector<Input> held;  // an expression's values live in its Ref
    std::vector<Columns> strengths;
    std::vector<OutputColumns> outputs;
    engine.team().together([&] {
        results.reserve(sides.size());
        held.reserve(sides.size());
        for (const auto& side : sides) {
            strengths.push_back(columns_of(held.emplace_back(side)));
            outputs.push_back(output_of(results.emplace_back(loops.outputs(), engine.target_count())));
        }
    });
    engine.apply_to_each(loops, strengths, outputs.data());
    return results;
}

struct PlanAccess;

}  // namespace detail

inline namespace STEWALD_DETAIL_ABI {

/// A sum of one kernel over fixed points, ready for any strengths.
///
/// A plan copies what it needs. Its const members may run on several threads at once. A call that throws
/// leaves the plan and the caller's output as they were.
template <class K, class Domain = HalfSpace>
class Plan {
    static_assert(detail::check_kernel<K>());

public:
    /// The rows of the strengths.
    static constexpr int dimension = K::dimension;

    /// The targets are the sources.
    explicit Plan(const Input& sources, const Options& options = {}, const K& kernel = {})
        : Plan(detail::make_engine_in<Domain>(options, Model(kernel)), kernel) {
        set_points(sources);
    }

    Plan(const Input& sources, const Input& targets, const Options& options = {}, const K& kernel = {})
        : Plan(detail::make_engine_in<Domain>(options, Model(kernel)), kernel) {
        set_points(sources, targets);
    }

    /// Moves or replaces the points. The layout and the tables stay while the points fit them.
    void set_points(const Input& sources) {
        engine().set_points(detail::columns_of(sources), nullptr, nullptr);
    }
    void set_points(const Input& sources, const Input& targets) {
        const detail::Columns columns = detail::columns_of(targets);
        engine().set_points(detail::columns_of(sources), &columns, nullptr);
    }

    /// The velocity at each target, in the caller's order.
    [[nodiscard]] Eigen::Matrix3Xd apply(const Input& strengths) const {
        return velocity(detail::Part::both, strengths);
    }

    /// Overwrites u, which is 3 x target_count() and may alias the strengths.
    void apply_into(Output u, const Input& strengths) const { run(detail::Part::both, u, strengths); }
    void apply_into(Output u, const Input& strengths, Timings& timings) const {
        timings = run(detail::Part::both, u, strengths);
    }

    /// Several right-hand sides. The results are those of an apply for each, but come sooner.
    template <class Matrix, class Allocator>
    [[nodiscard]] std::vector<Eigen::Matrix3Xd> apply(const std::vector<Matrix, Allocator>& sides) const {
        return detail::apply_to_each<Eigen::Matrix3Xd>(engine(), Loops<false>(kernel_), sides);
    }

    /// The sum as one fixed matrix, for a solver. It meets the tolerance for strengths like the given ones,
    /// or for random ones.
    [[nodiscard]] LinearOperator linear_operator(const Input& like) const {
        return detail::OperatorAccess::freeze(engine(), Loops<false>(kernel_), &like);
    }
    [[nodiscard]] LinearOperator linear_operator() const {
        return detail::OperatorAccess::freeze(engine(), Loops<false>(kernel_), nullptr);
    }

    /// The real-space part with the self term, and the Fourier part. The direct sum is all near.
    [[nodiscard]] Eigen::Matrix3Xd apply_near(const Input& strengths) const {
        return velocity(detail::Part::near_only, strengths);
    }
    [[nodiscard]] Eigen::Matrix3Xd apply_far(const Input& strengths) const {
        return velocity(detail::Part::far_only, strengths);
    }

    /// Velocity, pressure and velocity gradient. Needs options.derivatives.
    [[nodiscard]] Fields fields(const Input& strengths) const
        requires(!detail::HasRadius<K>)
    {
        Fields result;
        together([&] {
            result.velocity.resize(3, target_count());
            result.pressure.resize(target_count());
            result.gradient.resize(9, target_count());
        });
        const detail::OutputColumns outputs[] = {detail::output_of(result.velocity),
                                                 detail::output_of(result.pressure),
                                                 detail::output_of(result.gradient)};
        engine().apply(Loops<true>(kernel_), detail::Part::both, detail::columns_of(strengths), outputs, {});
        return result;
    }

    /// What the tolerance bounds, from up to 512 sampled targets: |u - u_exact| / max(|u_exact|, U / 100)
    /// over all targets, or a tenth of that over the quiet ones if it is larger.
    [[nodiscard]] double measure_error(const Input& strengths, const Input& u) const {
        return engine().measure_error(Loops<false>(kernel_), detail::columns_of(strengths),
                                      detail::columns_of(u));
    }

    [[nodiscard]] Eigen::Index source_count() const { return engine().source_count(); }
    [[nodiscard]] Eigen::Index target_count() const { return engine().target_count(); }
    [[nodiscard]] Parameters parameters() const { return engine().parameters(); }

    /// The method, its parameters and its memory, as lines of text.
    [[nodiscard]] std::string summary() const { return engine().summary(); }

protected:
    using Model = detail::CompiledModel<K, Domain::has_wall>;

    Plan(std::unique_ptr<detail::EngineInterface> engine, const K& kernel)
        : kernel_(kernel), engine_(std::move(engine)) {}

private:
    friend detail::PlanAccess;

    template <bool Derivatives>
    using Loops = detail::LoopsIn<K, Domain, Derivatives>;

    [[nodiscard]] detail::EngineInterface& engine() const {
        detail::claim_simd_width();
        if (!engine_) throw std::logic_error("stewald: this plan has been moved from");
        return *engine_;
    }

    /// An allocation that fails on one MPI rank must throw on all.
    template <class Work>
    void together(const Work& work) const {
        engine().team().together(work);
    }

    template <class Matrix>
    Timings run(detail::Part part, Matrix& u, const Input& strengths) const {
        const detail::OutputColumns output = detail::output_of(u);
        return engine().apply(Loops<false>(kernel_), part, detail::columns_of(strengths), &output, {});
    }

    [[nodiscard]] Eigen::Matrix3Xd velocity(detail::Part part, const Input& strengths) const {
        Eigen::Matrix3Xd u;
        together([&] { u.resize(3, target_count()); });
        run(part, u, strengths);
        return u;
    }

    K kernel_;
    std::unique_ptr<detail::EngineInterface> engine_;
};

/// One sum, with the sources as targets.
template <class K, class Domain = HalfSpace>
[[nodiscard]] Eigen::Matrix3Xd evaluate(const Input& sources, const Input& strengths,
                                        const Options& options = {}, const K& kernel = {}) {
    return Plan<K, Domain>(sources, detail::for_one_sum(options, sources, sources), kernel).apply(strengths);
}

template <class K, class Domain = HalfSpace>
[[nodiscard]] Eigen::Matrix3Xd evaluate(const Input& sources, const Input& targets, const Input& strengths,
                                        const Options& options = {}, const K& kernel = {}) {
    return Plan<K, Domain>(sources, targets, detail::for_one_sum(options, sources, targets), kernel)
        .apply(strengths);
}

}  // namespace STEWALD_DETAIL_ABI

namespace detail {

/// For the library's own functions on a plan, and for tests and benchmarks that look inside one.
struct PlanAccess {
    template <class K, class Domain>
    static const EngineInterface& engine(const Plan<K, Domain>& plan) {
        return plan.engine();
    }

    template <class K, class Domain>
    static LoopsIn<K, Domain, false> loops(const Plan<K, Domain>& plan) {
        return LoopsIn<K, Domain, false>(plan.kernel_);
    }
};

inline Eigen::MatrixXd matrix_of(const EngineInterface& engine, const KernelLoops& loops) {
    const Index rows = loops.outputs() * engine.target_count();
    const Index columns = loops.dimension() * engine.source_count();
    require(engine.team().size() == 1, {"matrix() cannot take a plan over several ranks"});
    if (const double bytes = 8 * real(rows) * real(columns); bytes > engine.spare_bytes())
        fail<std::length_error>({"a matrix of ", rows, " x ", columns, " needs ", bytes,
                                 " bytes of memory, but the plan leaves ", engine.spare_bytes(),
                                 " of those allowed (options.max_memory_bytes)"});
    Eigen::MatrixXd matrix(rows, columns);
    write_matrix(engine, loops, output_of(matrix));
    return matrix;
}

}  // namespace detail

/// The dense matrix of a plan, which takes strengths.reshaped() to velocities.reshaped().
template <class K, class Domain>
[[nodiscard]] Eigen::MatrixXd matrix(const Plan<K, Domain>& plan) {
    return detail::matrix_of(detail::PlanAccess::engine(plan), detail::PlanAccess::loops(plan));
}

}  // namespace stewald
