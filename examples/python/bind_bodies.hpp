#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <stdexcept>
#include <stewald/bodies.hpp>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "binding_support.hpp"

namespace bindings {

/// The bodies whose slip function this thread is in.
inline thread_local const void* slipping = nullptr;

/// Lets other Python threads run meanwhile, so a move must have the bodies to itself.
template <class Domain>
class SharedBodies {
public:
    using Bodies = stewald::RigidBodies<Domain>;

    explicit SharedBodies(Bodies bodies) : bodies_(std::move(bodies)) {}

    template <class Work>
    auto read(const Work& work) const {
        if (slipping == this) return work(bodies_);  // this thread holds the lock already
        const ReleasedGil released;
        const std::shared_lock lock(mutex_);
        return work(bodies_);
    }

    template <class Work>
    auto write(const Work& work) {
        refuse_in_slip();
        const ReleasedGil released;
        const std::unique_lock lock(mutex_);
        return work(bodies_);
    }

    void refuse_in_slip() const {
        if (slipping == this)
            throw std::logic_error("stewald: a slip function cannot solve for its bodies or move them");
    }

private:
    Bodies bodies_;
    mutable std::shared_mutex mutex_;
};

inline Eigen::MatrixXd matrix_or_empty(const std::optional<Rows>& rows) {
    return rows ? Eigen::MatrixXd(columns(*rows)) : Eigen::MatrixXd();
}

/// `slip` takes a body and three coordinates, and returns three floats.
inline Eigen::Vector3d call_slip(PyThreadState* thread, py::handle slip, const void* bodies,
                                 Eigen::Index body, const Eigen::Vector3d& place) {
    const RetakenGil retaken(thread);
    const void* outer = std::exchange(slipping, bodies);
    Eigen::Vector3d u = Eigen::Vector3d::Zero();
    const bool has_raised = sleeping_at_exit([&] {
        PyObject* result = PyObject_CallFunction(slip.ptr(), "nddd", body, place[0], place[1], place[2]);
        if (result != nullptr) PyArg_ParseTuple(result, "ddd", u.data(), u.data() + 1, u.data() + 2);
        Py_DecRef(result);
        return PyErr_Occurred() != nullptr;
    });
    slipping = outer;
    if (has_raised) throw py::error_already_set();
    return u;
}

using GivenConditions =
    std::tuple<std::optional<Rows>, std::optional<Rows>, std::vector<bool>, py::object, Rows>;

inline stewald::Conditions conditions_of(const GivenConditions& given, const void* bodies) {
    const auto& [loads, motion, held, slip, gradient] = given;
    stewald::Conditions conditions = {matrix_or_empty(loads), matrix_or_empty(motion), held};
    conditions.gradient = columns(gradient).transpose();
    if (!slip.is_none())
        conditions.slip = [thread = PyThreadState_Get(), function = py::handle(slip), bodies](
                              Eigen::Index body, const Eigen::Vector3d& place) {
            return call_slip(thread, function, bodies, body, place);
        };
    return conditions;
}

inline void bind_shapes_and_solutions(py::module_& module) {
    using stewald::Shape;
    using Released = py::call_guard<ReleasedGil>;
    bind_class<Shape>(module, "Shape")
        .def_static("blobs",
                    [](const Rows& points, double radius) {
                        const Columns centres = columns(points);
                        const ReleasedGil released;
                        return Shape::blobs(centres, radius);
                    })
        .def_static("sphere", &Shape::sphere, Released())
        .def_static("ellipsoid", &Shape::ellipsoid, Released())
        .def("points", [](const Shape& shape) { return rows_of(shape.points()); })
        .def("blob_radii", [](const Shape& shape) { return rows_of(shape.blob_radii()); });
    bind_class<stewald::Solution>(module, "Solution")
        .def_readonly("iterations", &stewald::Solution::iterations)
        .def("results",
             [](const stewald::Solution& s) {
                 return py::make_tuple(rows_of(s.motion), rows_of(s.loads), rows_of(s.stresslets));
             })
        .def("flow", [](const stewald::Solution& s, const Rows& points) {
            return rows_of([&, x = columns(points)] {
                const ReleasedGil released;
                return s.flow(x);
            }());
        });
}

inline void bind_pairs(py::module_& module) {
    module.def("pairs_within", [](const Rows& points, double distance, const std::array<double, 3>& period) {
        stewald::Pairs pairs = [&, x = columns(points)] {
            const ReleasedGil released;
            return stewald::pairs_within(x, distance, period);
        }();
        const py::array_t<Eigen::Index> indices({pairs.size(), Eigen::Index{2}}, pairs.indices.data());
        return py::make_tuple(indices, rows_of(std::move(pairs.separations)));
    });
}

template <class Domain>
void bind_bodies(py::module_& module, const std::string& name) {
    using Self = SharedBodies<Domain>;
    using Bodies = typename Self::Bodies;
    auto bound = bind_class<Self>(module, name);
    bound.def(
        py::init([](const std::vector<stewald::Shape>& shapes, bool is_one_for_all, const Rows& positions,
                    const std::optional<Rows>& orientations, stewald::Options options, int contacts) {
            options.contacts = static_cast<stewald::Contacts>(contacts);
            const Columns x = columns(positions);
            const Eigen::MatrixXd q = matrix_or_empty(orientations);
            const ReleasedGil released;
            return std::make_unique<Self>(is_one_for_all ? Bodies(shapes.at(0), x, q, options)
                                                         : Bodies(shapes, x, q, options));
        }));
    bound.def("set_poses", [](Self& self, const Rows& positions, const std::optional<Rows>& orientations) {
        self.write(
            [x = columns(positions), q = matrix_or_empty(orientations)](Bodies& b) { b.set_poses(x, q); });
    });
    bound.def("poses", [](const Self& self) {
        const auto poses =
            self.read([](const Bodies& b) { return std::pair(b.positions(), b.orientations()); });
        return py::make_tuple(rows_of(poses.first), rows_of(poses.second));
    });
    bound.def("size", [](const Self& self) { return self.read([](const Bodies& b) { return b.size(); }); });
    for (const auto& [method, solve] : {std::pair("motion", &Bodies::motion), {"loads", &Bodies::loads}})
        bound.def(method, [solve = solve](const Self& self, const Rows& given) {
            return rows_of(
                self.read([&, values = columns(given)](const Bodies& b) { return (b.*solve)(values); }));
        });
    for (const auto& [method, draw] :
         {std::pair("random_motion", &Bodies::random_motion), {"drift", &Bodies::drift}})
        bound.def(method, [draw = draw](const Self& self, std::uint64_t seed) {
            return rows_of(self.read([&](const Bodies& b) { return (b.*draw)(seed); }));
        });
    bound.def("repulsion", [](const Self& self, double strength, double range) {
        return rows_of(self.read([&](const Bodies& b) { return b.repulsion(strength, range); }));
    });
    bound.def("solve", [](const Self& self, const GivenConditions& given) {
        self.refuse_in_slip();
        return self.read(
            [conditions = conditions_of(given, &self)](const Bodies& b) { return b.solve(conditions); });
    });
    bound.def("step",
              [](Self& self, const GivenConditions& given, double dt, double energy, std::uint64_t seed) {
                  return rows_of(self.write([&, conditions = conditions_of(given, &self)](Bodies& b) {
                      return b.step(conditions, dt, energy, seed);
                  }));
              });
}

}  // namespace bindings
