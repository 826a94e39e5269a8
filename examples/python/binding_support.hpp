#pragma once

// Arrays, the GIL and classes, for all bindings.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <Eigen/Core>
#include <chrono>
#include <memory>
#include <string>
#include <thread>
#include <utility>

namespace py = pybind11;

namespace bindings {

using Rows = py::array_t<double, py::array::c_style>;
using Columns = Eigen::Map<const Eigen::MatrixXd>;

inline Columns columns(const Rows& rows) { return {rows.data(), rows.shape(1), rows.shape(0)}; }

/// Hands a matrix to NumPy without a copy.
template <class Matrix>
Rows rows_of(Matrix matrix) {
    auto kept = std::make_unique<Matrix>(std::move(matrix));
    const py::capsule owner(kept.get(), [](void* held) { delete static_cast<Matrix*>(held); });
    const Matrix* held = kept.release();
    return Rows({held->cols(), held->rows()}, held->data(), owner);
}

/// Makes calls to Python's C interface that may wait for the GIL. Once the interpreter is exiting, Python
/// before 3.14 ends a daemon thread there by unwinding its stack, which aborts in a destructor and would drop
/// references without the GIL. So the thread sleeps until the process ends, as it does in later versions.
template <class Calls>
auto sleeping_at_exit(const Calls& calls) {
    try {
        return calls();
    } catch (...) {
        for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
    }
}

/// Gives the GIL up for its lifetime. pybind11's guards are not safe in a daemon thread.
class ReleasedGil {
public:
    ReleasedGil() = default;
    ReleasedGil(const ReleasedGil&) = delete;
    ReleasedGil& operator=(const ReleasedGil&) = delete;
    ~ReleasedGil() {
        sleeping_at_exit([this] { PyEval_RestoreThread(thread_); });
    }

private:
    PyThreadState* thread_ = PyEval_SaveThread();
};

/// Takes it back for its lifetime.
class RetakenGil {
public:
    explicit RetakenGil(PyThreadState* thread) {
        sleeping_at_exit([thread] { PyEval_RestoreThread(thread); });
    }
    RetakenGil(const RetakenGil&) = delete;
    RetakenGil& operator=(const RetakenGil&) = delete;
    ~RetakenGil() { PyEval_SaveThread(); }
};

/// Left to itself, pickle's protocols 0 and 1 make an instance of pybind11's base class, which aborts.
template <class Bound>
py::class_<Bound> bind_class(py::module_& module, const std::string& name) {
    return py::class_<Bound>(module, name.c_str()).def("__reduce__", [name](const Bound& /*self*/) {
        throw py::type_error("stewald: cannot pickle _core." + name +
                             "; pickle its Plan or Mobility, or its bodies");
    });
}

}  // namespace bindings
