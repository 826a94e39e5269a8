#pragma once

#include <type_traits>

#include "stewald/loops/compiled_kernel.hpp"
#include "stewald/support/walls.hpp"

namespace stewald::detail {

/// The sign that an output, or an output grid, takes in a horizontal mirror. Those after the velocity are the
/// pressure and the gradient, or for spheres further vectors.
constexpr double reflection_of(int output, bool of_spheres, bool has_spin) {
    if (output >= 3 && !of_spheres) return output > 3 && (output >= 10) != (output % 3 == 0) ? -1 : 1;
    return (output % 3 == 2) == (has_spin && output / 3 == 1) ? 1 : -1;
}

/// A slit takes the loops of the half-space, for the top wall in a mirror.
template <class K, bool Derivatives>
class SlitLoops final : public CompiledLoops<K, true, Derivatives> {
public:
    using CompiledLoops<K, true, Derivatives>::CompiledLoops;

    void slit_pairs(const SlitTask& task) const override;
};

template <class K, bool Derivatives>
void SlitLoops<K, Derivatives>::slit_pairs(const SlitTask& task) const {
    using Free = FreeTerm<K, Derivatives>;
    const K kernel = this->kernel();
    const auto turned_over = [&](Body body) STEWALD_INLINE_LAMBDA {
        body.position[2] = task.height - body.position[2];
        return body;
    };
    for (Index n = 0; n < task.count; ++n) {
        const auto s = make_vec<K::dimension>(
            [&](int c) STEWALD_INLINE_LAMBDA { return task.strengths[n * task.stride + c]; });
        const Body& source = task.sources[n];
        auto sum = exact_value(Free{kernel}, task.target, source, s);
        for (const bool top : {false, true}) {
            const auto image =
                exact_value(ImageTerm<K, Derivatives>{kernel}, top ? turned_over(task.target) : task.target,
                            top ? turned_over(source) : source, top ? kernel.mirror(s) : s);
            STEWALD_UNROLL
            for (int c = 0; c < Free::outputs; ++c)
                sum[c] += (top ? reflection_of(c, HasOwnRadii<K>, HasSpin<K>) : 1) * image[c];
        }
        STEWALD_UNROLL
        for (int c = 0; c < Free::outputs; ++c) task.values[n * Free::outputs + c] = sum[c];
    }
}

template <class K, class Domain, bool Derivatives>
using LoopsIn = std::conditional_t<is_slit<Domain>, SlitLoops<K, Derivatives>,
                                   CompiledLoops<K, Domain::has_wall, Derivatives>>;

}  // namespace stewald::detail
