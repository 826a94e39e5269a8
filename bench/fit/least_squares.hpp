#pragma once

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <functional>
#include <string>
#include <vector>

namespace fit {

template <class Constants>
struct Measurement {
    double measured;
    std::function<double(const Constants&)> modelled;
};

template <class Constants>
struct Constant {
    const char* name;
    double Constants::* member;
};

/// One term of a model, with its measurements.
template <class Constants>
struct Term {
    std::string name;
    std::vector<Constant<Constants>> levels;  ///< which multiply a whole term
    std::vector<Constant<Constants>> shapes;
    std::vector<Measurement<Constants>> measurements;

    Term(std::string title, std::vector<Constant<Constants>> of_level,
         std::vector<Constant<Constants>> of_shape)
        : name(std::move(title)), levels(std::move(of_level)), shapes(std::move(of_shape)) {}

    /// Measured over modelled, ascending.
    [[nodiscard]] std::vector<double> ratios(const Constants& constants) const {
        std::vector<double> all;
        all.reserve(measurements.size());
        for (const auto& [measured, modelled] : measurements) all.push_back(measured / modelled(constants));
        std::sort(all.begin(), all.end());
        return all;
    }

    /// Least squares in the logarithms, by moving one constant at a time. A spring holds each shape at its
    /// present value, so that one that the measurements say little about stays there.
    void refit(Constants& constants) const {
        const Constants present = constants;
        const auto misfit = [&] {
            double sum = 0;
            for (const double ratio : ratios(constants)) sum += std::pow(std::log(ratio), 2);
            const double spring = 0.02 * sum;
            for (const auto& shape : shapes)
                sum += spring * std::pow(std::log(constants.*shape.member / present.*shape.member), 2);
            return sum;
        };
        double least = misfit();
        for (int round = 0; round < 47; ++round)
            for (const auto* group : {&levels, &shapes})
                for (const auto& constant : *group)
                    for (const double sign : {1, -1}) {
                        const double factor = std::exp2(sign * std::pow(0.9, round));
                        const double before = constants.*constant.member;
                        constants.*constant.member *= factor;
                        const double now = misfit();
                        if (now >= least) constants.*constant.member = before;
                        least = std::min(least, now);
                    }
    }

    /// Refits the constants, and prints them beside the present ones.
    void report(Constants& constants) const {
        const Constants present = constants;
        refit(constants);
        std::printf("\n%-46s %9s %9s\n",
                    (name + ", " + std::to_string(measurements.size()) + " measurements").c_str(), "present",
                    "fitted");
        if (measurements.empty()) return;
        for (const auto* group : {&levels, &shapes})
            for (const auto& constant : *group)
                std::printf("  %-44s %9.3g %9.3g\n", constant.name, present.*constant.member,
                            constants.*constant.member);
        const std::vector<double> before = ratios(present);
        const std::vector<double> after = ratios(constants);
        for (const std::size_t percent : {10, 50, 90}) {
            const std::size_t rank = before.size() * percent / 100;
            std::printf("  measured / modelled, percentile %-12zu %9.2f %9.2f\n", percent, before[rank],
                        after[rank]);
        }
    }
};

}  // namespace fit

#define FIT_CONSTANT(name) {#name, &Constants::name}
