#pragma once

// What the sums share, and the classes of a kernel's plans.

#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <stewald/stewald.hpp>
#include <string>
#include <utility>
#include <vector>

#include "binding_support.hpp"

namespace bindings {

/// The values of an array, which its owner may change afterwards.
class Snapshot {
public:
    Snapshot(const Rows& rows)
        : shape_(rows.shape(), rows.shape() + rows.ndim()), values_(rows.data(), rows.data() + rows.size()) {}

    [[nodiscard]] Rows rows() const { return Rows(shape_, values_.data()); }

private:
    std::vector<py::ssize_t> shape_;
    std::vector<double> values_;
};

/// Sources and targets, or centres and radii.
struct Points {
    Snapshot first;
    std::optional<Snapshot> second;
};

/// Lets other Python threads run meanwhile. They may then use the same object, so set_points must have it to
/// itself. The points for copies are kept here, where neither a thread nor Ctrl-C can part them from the sum.
template <class Sum>
class Shared {
public:
    template <class... Arguments>
    static std::unique_ptr<Shared> make(Points points, const Arguments&... arguments) {
        const ReleasedGil released;
        return std::make_unique<Shared>(Sum(arguments...), std::move(points));
    }

    Shared(Sum sum, Points points) : sum_(std::move(sum)), points_(std::move(points)) {}

    template <class Work>
    auto read(const Work& work) const {
        const ReleasedGil released;
        const std::shared_lock lock(mutex_);
        return work(sum_);
    }

    template <class Work>
    void write(const Work& work) {
        const ReleasedGil released;
        const std::unique_lock lock(mutex_);
        work(sum_, points_);
    }

    [[nodiscard]] std::pair<Rows, std::optional<Rows>> points() const {
        const auto [first, second] = read([this](const Sum& /*sum*/) { return points_; });
        return {first.rows(), second ? std::optional(second->rows()) : std::nullopt};
    }

private:
    Sum sum_;
    Points points_;
    mutable std::shared_mutex mutex_;
};

struct Checked {
    Eigen::MatrixXd result;
    stewald::Timings timings = {};
};

/// The results of several right-hand sides, side by side.
inline Checked checked_applies(const stewald::detail::EngineInterface& engine,
                               const stewald::detail::KernelLoops& loops, const Columns& strengths,
                               Eigen::Index sides) {
    const Eigen::Index sources = engine.source_count();
    const Eigen::Index targets = engine.target_count();
    stewald::detail::check_shape("strengths", stewald::detail::columns_of(strengths), loops.dimension(),
                                 sides * sources);
    Checked checked = {Eigen::MatrixXd(loops.outputs(), sides * targets)};
    std::vector<stewald::detail::Columns> from;
    std::vector<stewald::detail::OutputColumns> to;
    for (Eigen::Index k = 0; k < sides; ++k) {
        auto result = checked.result.middleCols(k * targets, targets);
        from.push_back(stewald::detail::columns_of(strengths.middleCols(k * sources, sources)));
        to.push_back(stewald::detail::output_of(result));
    }
    checked.timings.missed = engine.apply_to_each(loops, from, to.data());
    return checked;
}

template <class K, class Domain>
Checked checked_applies(const stewald::Plan<K, Domain>& plan, const Columns& strengths, Eigen::Index sides) {
    using stewald::detail::PlanAccess;
    return checked_applies(PlanAccess::engine(plan), PlanAccess::loops(plan), strengths, sides);
}

inline Rows checked_rows(Checked checked) {
    const std::string missed = checked.timings.missed;
    if (!missed.empty() && sleeping_at_exit([&] {
                               return PyErr_WarnEx(PyExc_RuntimeWarning, ("stewald: " + missed).c_str(), 2);
                           }) != 0)
        throw py::error_already_set();
    return rows_of(std::move(checked.result));
}

template <class Sum>
py::class_<Shared<Sum>> bind_sum(py::module_& module, const std::string& name) {
    using Self = Shared<Sum>;
    auto bound = bind_class<Self>(module, name);
    bound.attr("dimension") = Sum::dimension;
    bound.def("points", &Self::points);
    bound.def("apply", [](const Self& self, const Rows& strengths, Eigen::Index sides) {
        return checked_rows(self.read(
            [sides, s = columns(strengths)](const Sum& sum) { return checked_applies(sum, s, sides); }));
    });
    bound.def("linear_operator", [](const Self& self, const std::optional<Rows>& like) {
        const auto s = like ? std::optional(columns(*like)) : std::nullopt;
        return self.read([&](const Sum& sum) { return s ? sum.linear_operator(*s) : sum.linear_operator(); });
    });
    bound.def("measure_error", [](const Self& self, const Rows& strengths, const Rows& result) {
        return self.read([s = columns(strengths), u = columns(result)](const Sum& sum) {
            return sum.measure_error(s, u);
        });
    });
    bound.def("summary",
              [](const Self& self) { return self.read([](const Sum& sum) { return sum.summary(); }); });
    return bound;
}

template <class K, class Domain>
void bind_plan(py::module_& module, const std::string& name) {
    using Plan = stewald::Plan<K, Domain>;
    using Self = Shared<Plan>;
    auto bound = bind_sum<Plan>(module, name);
    bound.def(py::init([](const Rows& sources, const std::optional<Rows>& targets,
                          const stewald::Options& options, [[maybe_unused]] double length) {
        K kernel;
        if constexpr (std::is_same_v<K, stewald::Rpy> || std::is_same_v<K, stewald::RegularisedStokeslet>)
            kernel = {length};
        if (targets)
            return Self::make({sources, targets}, columns(sources), columns(*targets), options, kernel);
        return Self::make({sources, targets}, columns(sources), options, kernel);
    }));
    bound.def("set_points", [](Self& self, const Rows& sources, const std::optional<Rows>& targets) {
        Points given{sources, targets};
        const auto y = columns(sources);
        const auto x = columns(targets ? *targets : sources);
        self.write([&](Plan& plan, Points& kept) {
            targets ? plan.set_points(y, x) : plan.set_points(y);
            kept = std::move(given);
        });
    });
    bound.def("counts", [](const Self& self) {
        return self.read(
            [](const Plan& plan) { return std::pair(plan.source_count(), plan.target_count()); });
    });
    bound.def("matrix", [](const Self& self) {
        return rows_of(self.read([](const Plan& plan) { return stewald::matrix(plan); }));
    });
    if constexpr (!std::is_same_v<K, stewald::Rpy>)
        bound.def("fields", [](const Self& self, const Rows& strengths) {
            stewald::Fields fields =
                self.read([s = columns(strengths)](const Plan& plan) { return plan.fields(s); });
            return py::make_tuple(rows_of(std::move(fields.velocity)), rows_of(std::move(fields.pressure)),
                                  rows_of(std::move(fields.gradient)));
        });
}

template <class K>
void bind_plans(py::module_& module, const std::string& name) {
    bind_plan<K, stewald::HalfSpace>(module, name + "_wall");
    bind_plan<K, stewald::FreeSpace>(module, name + "_free");
    bind_plan<K, stewald::Slit>(module, name + "_slit");
}

void bind_combined_plans(py::module_& module);

}  // namespace bindings
