#pragma once

#include <memory>
#include <type_traits>
#include <vector>

#include "stewald/bodies/bodies_interface.hpp"
#include "stewald/mobility.hpp"

namespace stewald::detail {

/// The solver's matrices have no gaps.
template <class T>
auto mapped(const ColumnsOf<T>& columns) {
    using ByColumns = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
    return Eigen::Map<std::conditional_t<std::is_const_v<T>, const ByColumns, ByColumns>>(
        columns.data, columns.rows, columns.count);
}

/// Eigen may be set to store matrices by rows.
template <class Apply>
void in_place(const OutputColumns& values, const Apply& apply) {
    if constexpr (Eigen::MatrixXd::IsRowMajor) {
        Eigen::MatrixXd by_rows = mapped(values);
        apply(by_rows);
        mapped(values) = by_rows;
    } else {
        apply(mapped(values));
    }
}

/// The solver's sums, by the public members of a Mobility.
template <class Loads, class Domain>
class MobilitySum final : public BlobSum {
public:
    MobilitySum(const Columns& centres, const std::vector<double>& radii, const Options& options)
        : mobility_(mapped(centres), radii, options), is_direct_(sums_directly()) {}

    void set_points(const Columns& centres, const std::vector<double>& radii) override {
        mobility_.set_points(mapped(centres), radii);
        is_direct_ = sums_directly();
    }

    void apply(const OutputColumns& values) const override {
        in_place(values, [&](Output matrix) { mobility_.apply_into(matrix, matrix); });
    }

    void apply_operator(const OutputColumns& values) const override {
        in_place(values, [&](Output matrix) { mobility_.linear_operator().apply_into(matrix, matrix); });
    }

    void flow(const Columns& points, const Columns& strengths, const OutputColumns& u) const override {
        mapped(u) = mobility_.flow(mapped(points), mapped(strengths));
    }

    [[nodiscard]] bool is_direct() const override { return is_direct_; }

private:
    [[nodiscard]] bool sums_directly() const { return mobility_.parameters().method == Method::direct; }

    Mobility<Loads, Domain> mobility_;
    bool is_direct_;
};

template <class Domain>
std::unique_ptr<BlobSum> make_blob_sum(const Columns& centres, const std::vector<double>& radii,
                                       const Options& options, bool torques) {
    if (torques) return std::make_unique<MobilitySum<ForcesAndTorques, Domain>>(centres, radii, options);
    return std::make_unique<MobilitySum<Forces, Domain>>(centres, radii, options);
}

/// And by those of a Plan.
template <class Domain>
class StokesletSum final : public PointSum {
public:
    StokesletSum(const Columns& points, const Options& options) : plan_(mapped(points), options) {}

    static std::unique_ptr<PointSum> make(const Columns& points, const Options& options) {
        return std::make_unique<StokesletSum>(points, options);
    }

    void set_points(const Columns& points, const Columns* targets) override {
        if (targets != nullptr)
            plan_.set_points(mapped(points), mapped(*targets));
        else
            plan_.set_points(mapped(points));
    }

    void apply(const Columns& forces, const OutputColumns& u) const override {
        mapped(u) = plan_.linear_operator().apply(mapped(forces));
    }

    [[nodiscard]] std::shared_ptr<double> matrix() const override {
        const auto dense = std::make_shared<Eigen::MatrixXd>(stewald::matrix(plan_));
        return {dense, dense->data()};
    }

private:
    Plan<Stokeslet, Domain> plan_;
};

}  // namespace stewald::detail
