#include "support/typed_plan.hpp"

namespace harness {

std::string Case::kernel_name() const {
    constexpr const char* names[] = {"stokeslet", "stresslet", "rotlet", "rpy", "all_three", "regularised"};
    return names[static_cast<int>(kernel)];
}

std::vector<Case> six_cases() {
    std::vector<Case> cases;
    for (const Kernel kernel : {Kernel::stokeslet, Kernel::stresslet, Kernel::rotlet})
        for (const bool wall : {true, false}) cases.push_back({kernel, wall});
    return cases;
}

std::unique_ptr<AnyPlan> make_plan(const Case& which, const Layout& points, const stewald::Options& options) {
    if (which.kernel == Kernel::stokeslet) return make_typed_plan<stewald::Stokeslet>(which, points, options);
    if (which.kernel == Kernel::stresslet) return make_typed_plan<stewald::Stresslet>(which, points, options);
    if (which.kernel == Kernel::rotlet) return make_typed_plan<stewald::Rotlet>(which, points, options);
    return make_further_plan(which, points, options);
}

Eigen::MatrixXd random_strengths(const Case& which, Eigen::Index count, std::uint64_t seed) {
    Eigen::MatrixXd values = uniform(which.dimension(), count, -1, 1, seed);
    if (which.kernel == Kernel::stresslet)
        return stewald::Stresslet::strengths(values.topRows(3), values.bottomRows(3));
    return values;
}

Eigen::MatrixXd aligned_strengths(const Case& which, Eigen::Index count, int axis) {
    Eigen::MatrixXd values = Eigen::MatrixXd::Zero(which.dimension(), count);
    values.row(axis).setOnes();
    return values;
}

}  // namespace harness
