// The compiled half of the package. Its Python half has made every array a C-contiguous one of doubles with a
// row for each point, which is the library's column for each point.

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <stewald/mobility.hpp>
#include <string>
#include <utility>
#include <vector>

#include "bind_bodies.hpp"
#include "binding_support.hpp"

namespace {

using namespace bindings;

/// Runs Python's signal handlers and then the watcher, and throws what they raise.
void call_watcher(PyThreadState* thread, py::handle watch, int iteration, double error) {
    const RetakenGil retaken(thread);
    const bool has_raised = sleeping_at_exit([&] {
        if (PyErr_CheckSignals() == 0 && !watch.is_none())
            Py_DecRef(PyObject_CallFunction(watch.ptr(), "id", iteration, error));
        return PyErr_Occurred() != nullptr;
    });
    if (has_raised) throw py::error_already_set();
}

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
Checked checked_applies(const stewald::detail::EngineInterface& engine,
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

template <class Loads, class Domain>
struct Spheres : stewald::Mobility<Loads, Domain> {
    using stewald::Mobility<Loads, Domain>::Mobility;

    [[nodiscard]] Checked applies(const Columns& loads, Eigen::Index sides) const {
        return checked_applies(this->engine(), typename Spheres::Loops(this->kernel()), loads, sides);
    }

    /// Drivers take finite differences of their products, which single precision would spoil.
    [[nodiscard]] Checked apply_in_double(const Columns& loads) const {
        Checked checked = {Eigen::MatrixXd(Spheres::dimension, this->size())};
        checked.timings = this->run(stewald::detail::columns_of(loads),
                                    stewald::detail::output_of(checked.result), {.in_double = true});
        return checked;
    }
};

template <class Loads, class Domain>
Checked checked_applies(const Spheres<Loads, Domain>& spheres, const Columns& loads, Eigen::Index sides) {
    return spheres.applies(loads, sides);
}

Rows checked_rows(Checked checked) {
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
        if constexpr (!std::is_empty_v<K>) kernel = {length};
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

/// One radius for all, or a column with one for each.
stewald::detail::GivenRadii radii_of(const Rows& radii) {
    if (radii.ndim() == 0) return *radii.data();
    return std::vector<double>(radii.data(), radii.data() + radii.size());
}

template <class Loads, class Domain>
void bind_mobility(py::module_& module, const std::string& name) {
    using Mobility = Spheres<Loads, Domain>;
    using Self = Shared<Mobility>;
    auto bound = bind_sum<Mobility>(module, name);
    bound.def(py::init([](const Rows& centres, const Rows& radii, const stewald::Options& options) {
        return Self::make({centres, radii}, columns(centres), radii_of(radii), options);
    }));
    bound.def("set_points", [](Self& self, const Rows& centres, const std::optional<Rows>& radii) {
        Points given{centres, radii};
        const auto x = columns(centres);
        const auto a = radii ? std::optional(radii_of(*radii)) : std::nullopt;
        self.write([&](Mobility& m, Points& kept) {
            a ? m.set_points(x, *a) : m.set_points(x);
            kept.first = std::move(given.first);
            if (a) kept.second = std::move(given.second);
        });
    });
    bound.def("apply_in_double", [](const Self& self, const Rows& loads) {
        return checked_rows(
            self.read([f = columns(loads)](const Mobility& m) { return m.apply_in_double(f); }));
    });
    bound.def("size", [](const Self& self) { return self.read([](const Mobility& m) { return m.size(); }); });
    bound.def("matrix", [](const Self& self) {
        return rows_of(self.read([](const Mobility& m) { return m.matrix(); }));
    });
    bound.def("random_motion", [](const Self& self, std::uint64_t seed) {
        return rows_of(self.read([seed](const Mobility& m) { return m.random_motion(seed); }));
    });
    bound.def("divergence", [](const Self& self, const Rows& noise) {
        return rows_of(self.read([w = columns(noise)](const Mobility& m) { return m.divergence(w); }));
    });
    bound.def("flow", [](const Self& self, const Rows& points, const Rows& loads) {
        return rows_of(
            self.read([x = columns(points), f = columns(loads)](const Mobility& m) { return m.flow(x, f); }));
    });
    bound.def("sqrt_apply", [](const Self& self, const Rows& noise, const py::object& watch) {
        const auto between_sums = [&watch, thread = PyThreadState_Get()](int iteration, double error) {
            call_watcher(thread, watch, iteration, error);
        };
        return rows_of(
            self.read([&, w = columns(noise)](const Mobility& m) { return m.sqrt_apply(w, between_sums); }));
    });
}

template <class Loads>
void bind_mobilities(py::module_& module, const std::string& name) {
    bind_mobility<Loads, stewald::HalfSpace>(module, name + "_wall");
    bind_mobility<Loads, stewald::FreeSpace>(module, name + "_free");
    bind_mobility<Loads, stewald::Slit>(module, name + "_slit");
}

stewald::Options make_options(double tolerance, double viscosity, int threads, std::size_t max_memory_bytes,
                              int method, bool derivatives, const std::array<double, 3>& period,
                              const std::optional<std::array<std::array<double, 3>, 2>>& box, double cutoff,
                              double height) {
    return {.tolerance = tolerance,
            .viscosity = viscosity,
            .threads = threads,
            .max_memory_bytes = max_memory_bytes,
            .method = static_cast<stewald::Method>(method),
            .derivatives = derivatives,
            .period = period,
            .box = box ? std::optional(stewald::Box{(*box)[0], (*box)[1]}) : std::nullopt,
            .cutoff = cutoff,
            .height = height};
}

}  // namespace

PYBIND11_MODULE(_core, module) {
    // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 asks for this signature
    py::register_local_exception_translator([](std::exception_ptr failure) {
        try {
            if (failure) std::rethrow_exception(failure);
        } catch (const std::length_error& error) {
            PyErr_SetString(PyExc_MemoryError, error.what());
        } catch (const std::overflow_error& error) {
            PyErr_SetString(PyExc_ValueError, error.what());
        }
    });
    bind_class<stewald::Options>(module, "Options").def(py::init(&make_options));
    bind_class<stewald::LinearOperator>(module, "Operator")
        .def("apply", [](const stewald::LinearOperator& frozen, const Rows& strengths) {
            return rows_of([&, s = columns(strengths)] {
                const ReleasedGil released;
                return frozen.apply(s);
            }());
        });
    bind_plans<stewald::Stokeslet>(module, "stokeslet");
    bind_plans<stewald::Stresslet>(module, "stresslet");
    bind_plans<stewald::Rotlet>(module, "rotlet");
    bind_plans<stewald::RegularisedStokeslet>(module, "regularised_stokeslet");
    bind_plans<stewald::Rpy>(module, "rpy");
    bind_mobilities<stewald::Forces>(module, "forces");
    bind_mobilities<stewald::ForcesAndTorques>(module, "torques");
    bind_shapes_and_solutions(module);
    bind_pairs(module);
    bind_bodies<stewald::HalfSpace>(module, "bodies_wall");
    bind_bodies<stewald::FreeSpace>(module, "bodies_free");
    bind_bodies<stewald::Slit>(module, "bodies_slit");
}
