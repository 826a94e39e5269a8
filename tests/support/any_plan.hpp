#pragma once

// A plan whose kernel and domain are chosen at run time, so that tests and benchmarks can loop over them and
// each plan type is compiled once.

#include <Eigen/Core>
#include <memory>
#include <string>
#include <vector>

#include "stewald/fields.hpp"
#include "stewald/options.hpp"
#include "stewald/report.hpp"
#include "support/point_sets.hpp"

namespace stewald::detail {
class EngineInterface;
}

namespace harness {

enum class Kernel { stokeslet, stresslet, rotlet, rpy, all_three, regularised };

struct Case {
    Kernel kernel = Kernel::stokeslet;
    bool wall = true;
    double radius = 0;  ///< of Kernel::rpy, or the epsilon of Kernel::regularised
    double height = 0;  ///< of a second wall

    [[nodiscard]] std::string kernel_name() const;
    [[nodiscard]] std::string name() const {
        return kernel_name() + (height > 0 ? "_slit" : wall ? "_wall" : "_free");
    }
    [[nodiscard]] int dimension() const {
        return kernel == Kernel::stresslet ? 6 : kernel == Kernel::all_three ? 12 : 3;
    }
};

/// Stokeslet, stresslet and rotlet in both domains.
std::vector<Case> six_cases();

class AnyPlan {
public:
    using Matrix = Eigen::MatrixXd;

    virtual ~AnyPlan() = default;
    virtual void set_points(const Layout& points) = 0;
    virtual stewald::Timings apply_into(Eigen::Matrix3Xd& u, const Matrix& strengths) const = 0;
    [[nodiscard]] virtual Eigen::Matrix3Xd apply(const Matrix& strengths) const = 0;
    [[nodiscard]] virtual Eigen::Matrix3Xd apply_near(const Matrix& strengths) const = 0;
    [[nodiscard]] virtual Eigen::Matrix3Xd apply_far(const Matrix& strengths) const = 0;
    [[nodiscard]] virtual stewald::Fields fields(const Matrix& strengths) const = 0;
    [[nodiscard]] virtual double measure_error(const Matrix& strengths, const Eigen::Matrix3Xd& u) const = 0;
    [[nodiscard]] virtual stewald::Parameters parameters() const = 0;
    [[nodiscard]] virtual std::string summary() const = 0;
    [[nodiscard]] virtual const stewald::detail::EngineInterface& engine() const = 0;
};

std::unique_ptr<AnyPlan> make_plan(const Case& which, const Layout& points, const stewald::Options& options);

inline stewald::Options options_for(stewald::Method method, double tolerance = 1e-8) {
    stewald::Options options;
    options.method = method;
    options.tolerance = tolerance;
    return options;
}

/// Components uniform in [-1, 1]; for the stresslet, those of g and q.
Eigen::MatrixXd random_strengths(const Case& which, Eigen::Index count, std::uint64_t seed = 11);

/// The same for every source: along `axis`, or for the stresslet with g and q both along it.
Eigen::MatrixXd aligned_strengths(const Case& which, Eigen::Index count, int axis);

}  // namespace harness
