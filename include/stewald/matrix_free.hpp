#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <functional>
#include <stdexcept>
#include <utility>

#include "stewald/plan.hpp"

namespace stewald {
class MatrixFree;
inline namespace STEWALD_DETAIL_ABI {
template <class Loads, class Domain>
class Mobility;
}
namespace mpi {
template <class K, class Domain>
class Plan;
}
}  // namespace stewald

template <>
struct Eigen::internal::traits<stewald::MatrixFree> : Eigen::internal::traits<Eigen::SparseMatrix<double>> {};

namespace stewald {

/// A square linear operator for Eigen's iterative solvers:
///     Eigen::GMRES<MatrixFree>, Eigen::BiCGSTAB<MatrixFree>,
///     Eigen::ConjugateGradient<MatrixFree, Eigen::Lower | Eigen::Upper>.
/// A solver refers to its operator, and that to its Plan or Mobility; neither is copied.
class MatrixFree : public Eigen::EigenBase<MatrixFree> {
public:
    using Product = std::function<Eigen::VectorXd(const Eigen::VectorXd&)>;

    /// x -> product(x), for an operator built from plans and other terms.
    MatrixFree(Eigen::Index size, Product product) : size_(size), product_(std::move(product)) {}

    /// Strengths -> velocities, both laid out point after point.
    explicit MatrixFree(const LinearOperator& frozen)
        : MatrixFree(size_of(frozen), [frozen](const Eigen::VectorXd& x) { return frozen * x; }) {}

    /// The same with the operator for random strengths, on the points that the plan has at each product.
    template <class K, class Domain>
    explicit MatrixFree(const Plan<K, Domain>& plan)
        : MatrixFree(size_of(plan.linear_operator()),
                     [&plan](const Eigen::VectorXd& x) { return plan.linear_operator() * x; }) {}
    template <class Loads, class Domain>
    explicit MatrixFree(const Mobility<Loads, Domain>& spheres)
        : MatrixFree(size_of(spheres.linear_operator()),
                     [&spheres](const Eigen::VectorXd& x) { return spheres.linear_operator() * x; }) {}

    template <class Loads, class Domain>
    explicit MatrixFree(const Mobility<Loads, Domain>&& temporary) = delete;
    template <class K, class Domain>
    explicit MatrixFree(const Plan<K, Domain>&& temporary) = delete;
    template <class K, class Domain>
    MatrixFree(const mpi::Plan<K, Domain>&) = delete;  // Eigen's dot products are local: see docs/mpi.md

    [[nodiscard]] Eigen::VectorXd operator*(const Eigen::Ref<const Eigen::VectorXd>& x) const {
        if (!product_)
            detail::fail<std::logic_error>({"this operator has been moved from, or has no product"});
        detail::require(x.size() == size_,
                        {"the vector has ", x.size(), " entries but the operator ", size_, " columns"});
        Eigen::VectorXd y = product_(x);
        detail::require(y.size() == size_,
                        {"the product has ", y.size(), " entries but the operator ", size_, " rows"});
        return y;
    }

    // These cannot throw after a move, because Eigen calls them where an exception would end the program.
    [[nodiscard]] Eigen::Index rows() const { return size_; }
    [[nodiscard]] Eigen::Index cols() const { return size_; }

    // What Eigen asks of a matrix. It has no stored entries, so the default preconditioner is the identity.
    // NOLINTBEGIN(readability-identifier-naming)
    using Scalar = double;
    using RealScalar = double;
    using StorageIndex = int;
    enum { ColsAtCompileTime = Eigen::Dynamic, MaxColsAtCompileTime = Eigen::Dynamic, IsRowMajor = 0 };
    [[nodiscard]] Eigen::Index outerSize() const { return size_; }
    // NOLINTEND(readability-identifier-naming)

    struct InnerIterator {
        InnerIterator(const MatrixFree& /*matrix*/, Eigen::Index /*column*/) {}
        explicit operator bool() const { return false; }
        InnerIterator& operator++() { return *this; }
        [[nodiscard]] static Eigen::Index index() { return 0; }
        [[nodiscard]] static double value() { return 0; }
    };

private:
    static Eigen::Index size_of(const LinearOperator& frozen) {
        detail::require(detail::OperatorAccess::team(frozen).size() == 1,
                        {"MatrixFree cannot take a plan over several ranks: Eigen's dot products are local"});
        detail::require(frozen.rows() == frozen.cols(),
                        {"MatrixFree needs a square operator, but the plan maps ", frozen.cols(),
                         " numbers to ", frozen.rows()});
        return frozen.rows();
    }

    Eigen::Index size_;
    Product product_;
};

}  // namespace stewald
