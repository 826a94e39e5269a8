#pragma once

#include <Eigen/Core>
#include <memory>
#include <stdexcept>
#include <utility>

#include "stewald/engine/engine_interface.hpp"

namespace stewald {

/// Any Eigen matrix, block, Map or expression of doubles, with one column a point.
using Input = Eigen::Ref<const Eigen::MatrixXd>;
using Output = Eigen::Ref<Eigen::MatrixXd>;

namespace detail {
struct OperatorAccess;
}

inline namespace STEWALD_DETAIL_ABI {

/// One fixed matrix for a solver, from linear_operator() of a Plan or a Mobility. It only sums: no product is
/// checked or refined, so it is linear to rounding.
///
/// It keeps the points that it was made on, whatever becomes of its plan. Copies share their data, and may
/// run on several threads at once.
class LinearOperator {
public:
    /// With one column a point, as for the plan.
    [[nodiscard]] Eigen::MatrixXd apply(const Input& strengths) const {
        Eigen::MatrixXd result;
        sum().team().together([&] { result.resize(loops_->outputs(), targets_); });
        apply_into(result, strengths);
        return result;
    }

    /// Overwrites the result, which may alias the strengths.
    void apply_into(Output result, const Input& strengths) const {
        const detail::FrozenSum& frozen = sum();
        frozen.apply(*loops_, detail::columns_of(strengths), detail::output_of(result));
    }

    /// The same between vectors that hold one point after the other.
    [[nodiscard]] Eigen::VectorXd operator*(const Eigen::Ref<const Eigen::VectorXd>& x) const {
        Eigen::VectorXd y;
        sum().team().together([&] {
            detail::require(x.size() == cols(),
                            {"the vector has ", x.size(), " entries but the operator ", cols(), " columns"});
            y.resize(rows());
        });
        const int in = loops_->dimension();
        const int out = loops_->outputs();
        sum_->apply(*loops_, {x.data(), in, sources_, 1, in}, {y.data(), out, targets_, 1, out});
        return y;
    }

    [[nodiscard]] Eigen::Index rows() const { return loops().outputs() * targets_; }
    [[nodiscard]] Eigen::Index cols() const { return loops().dimension() * sources_; }

private:
    friend detail::OperatorAccess;

    LinearOperator() = default;

    [[nodiscard]] const detail::FrozenSum& sum() const {
        if (!sum_) throw std::logic_error("stewald: this operator has been moved from");
        return *sum_;
    }

    [[nodiscard]] const detail::KernelLoops& loops() const {
        (void)sum();
        return *loops_;
    }

    std::shared_ptr<const detail::FrozenSum> sum_;
    std::shared_ptr<const detail::KernelLoops> loops_;
    Eigen::Index sources_ = 0;
    Eigen::Index targets_ = 0;
};

}  // namespace STEWALD_DETAIL_ABI

struct detail::OperatorAccess {
    /// `like` may be null.
    template <class Loops>
    static LinearOperator freeze(const EngineInterface& engine, const Loops& loops, const Input* like) {
        LinearOperator frozen;
        engine.team().together([&] { frozen.loops_ = std::make_shared<Loops>(loops); });
        const Columns columns = like != nullptr ? columns_of(*like) : Columns();
        frozen.sum_ = engine.freeze(loops, like != nullptr ? &columns : nullptr);
        frozen.sources_ = engine.source_count();
        frozen.targets_ = engine.target_count();
        return frozen;
    }

    static const Team& team(const LinearOperator& frozen) { return frozen.sum().team(); }
};

}  // namespace stewald
