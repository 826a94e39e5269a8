// The compiled half of the package. Its Python half has made every array a C-contiguous one of doubles with a
// row for each point, which is the library's column for each point.

#include <optional>
#include <stewald/mobility.hpp>
#include <string>
#include <utility>
#include <vector>

#include "bind_bodies.hpp"
#include "bind_plans.hpp"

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
    bind_combined_plans(module);
    bind_mobilities<stewald::Forces>(module, "forces");
    bind_mobilities<stewald::ForcesAndTorques>(module, "torques");
    bind_shapes_and_solutions(module);
    bind_pairs(module);
    bind_bodies<stewald::HalfSpace>(module, "bodies_wall");
    bind_bodies<stewald::FreeSpace>(module, "bodies_free");
    bind_bodies<stewald::Slit>(module, "bodies_slit");
}
