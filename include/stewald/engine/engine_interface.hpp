#pragma once

// All that a Plan sees of the engine. With the compiled library, a user's file reads no further than this.

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "stewald/loops/kernel_interface.hpp"
#include "stewald/options.hpp"
#include "stewald/problem/part.hpp"
#include "stewald/problem/team.hpp"
#include "stewald/report.hpp"
#include "stewald/support/columns.hpp"
#include "stewald/support/walls.hpp"

namespace stewald::detail {

/// What an apply does beyond meeting the tolerance.
struct Care {
    double finer = 1;        ///< it aims so many times lower, if that comes easily
    bool in_double = false;  ///< it takes no single precision
};

/// One sum, which stays as it is whatever becomes of its engine.
class FrozenSum {
public:
    virtual ~FrozenSum() = default;

    virtual void apply(const KernelLoops& loops, const Columns& strengths,
                       const OutputColumns& output) const = 0;
    [[nodiscard]] virtual const Team& team() const = 0;
};

/// The matrix M of some spheres as C A C', where A is close to the identity. Vectors hold one point after the
/// other.
class WhitenedSum {
public:
    virtual ~WhitenedSum() = default;

    /// A v, by one checked apply.
    virtual void times(const double* v, double* product) const = 0;
    /// C v.
    virtual void colour(const double* v, double* result) const = 0;
    [[nodiscard]] virtual double bytes() const = 0;
};

class EngineInterface {
public:
    virtual ~EngineInterface() = default;

    /// Without targets, the sources are the targets. `radii` are the sources', for a kernel with its own
    /// radii.
    virtual void set_points(const Columns& sources, const Columns* targets, const double* radii) = 0;

    /// `outputs` is the velocity with the spin if there is one, or the velocity, the pressure and the
    /// gradient.
    virtual Timings apply(const KernelLoops& loops, Part part, const Columns& strengths,
                          const OutputColumns* outputs, const Care& care) const = 0;

    /// An apply for each of the strengths, with one output each. Returns Timings::missed.
    virtual const char* apply_to_each(const KernelLoops& loops, std::span<const Columns> strengths,
                                      const OutputColumns* outputs) const = 0;

    /// The sum that an apply of `like` ends with. Null stands for random strengths.
    [[nodiscard]] virtual std::shared_ptr<const FrozenSum> freeze(const KernelLoops& loops,
                                                                  const Columns* like) const = 0;

    /// What the memory limit leaves beside the plan.
    [[nodiscard]] virtual double spare_bytes() const = 0;
    /// Frees what the plan can make again, and returns what the limit leaves then.
    virtual double make_room() const = 0;
    [[nodiscard]] virtual const Options& options() const = 0;

    [[nodiscard]] virtual double measure_error(const KernelLoops& loops, const Columns& strengths,
                                               const Columns& u) const = 0;

    [[nodiscard]] virtual const Team& team() const = 0;
    [[nodiscard]] virtual Index source_count() const = 0;
    [[nodiscard]] virtual Index target_count() const = 0;
    [[nodiscard]] virtual Parameters parameters() const = 0;
    [[nodiscard]] virtual std::string summary() const = 0;
};

/// The engine of one process, without points yet.
STEWALD_COMPILED_ONCE std::unique_ptr<EngineInterface> make_engine(const Options& options,
                                                                   const KernelModel& kernel);

STEWALD_COMPILED_ONCE std::unique_ptr<EngineInterface> make_slit_engine(const Options& options,
                                                                        const KernelModel& kernel);

template <class Domain>
std::unique_ptr<EngineInterface> make_engine_in(const Options& options, const KernelModel& kernel) {
    if constexpr (is_slit<Domain>)
        return make_slit_engine(options, kernel);
    else
        return make_engine(options, kernel);
}

// These are for one process. As free functions, they are compiled only where they are used.

/// The derivative of the result for strengths w, as spheres move along its first three rows.
STEWALD_COMPILED_ONCE void differentiate(const EngineInterface& engine, const KernelLoops& loops,
                                         const Columns& w, const OutputColumns& out);

/// Calls use(the sum, which serves for that call alone).
STEWALD_COMPILED_ONCE void with_whitened(const EngineInterface& engine, const KernelLoops& loops,
                                         const std::function<void(const WhitenedSum&)>& use);

/// False if it took an apply for each column.
STEWALD_COMPILED_ONCE bool write_matrix(const EngineInterface& engine, const KernelLoops& loops,
                                        const OutputColumns& matrix);

}  // namespace stewald::detail
