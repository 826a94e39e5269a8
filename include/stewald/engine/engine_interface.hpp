#pragma once

// All that a Plan sees of the engine. With the compiled library, a user's file reads no further than this.

#include <memory>
#include <string>

#include "stewald/loops/kernel_interface.hpp"
#include "stewald/options.hpp"
#include "stewald/problem/part.hpp"
#include "stewald/problem/team.hpp"
#include "stewald/report.hpp"
#include "stewald/support/columns.hpp"

namespace stewald::detail {

class EngineInterface {
public:
    virtual ~EngineInterface() = default;

    /// Without targets, the sources are the targets.
    virtual void set_points(const Columns& sources, const Columns* targets) = 0;

    /// `outputs` is the velocity, and if the loops give them also the pressure and the gradient.
    virtual Timings apply(const KernelLoops& loops, Part part, const Columns& strengths,
                          const OutputColumns* outputs) const = 0;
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

}  // namespace stewald::detail
