#include "support/typed_plan.hpp"

namespace harness {

std::unique_ptr<AnyPlan> make_further_plan(const Case& which, const Layout& points,
                                           const stewald::Options& options) {
    using namespace stewald;
    if (which.kernel == Kernel::rpy) return make_typed_plan(which, points, options, Rpy{which.radius});
    if (which.kernel == Kernel::regularised)
        return make_typed_plan(which, points, options, RegularisedStokeslet{which.radius});
    return make_typed_plan<Combined<Stokeslet, Stresslet, Rotlet>>(which, points, options);
}

}  // namespace harness
