#pragma once

// What stewald_paired asks of one build of the library. No type of the library or of Eigen crosses this.

#include <cstddef>

namespace paired {

struct Setting {
    bool stresslet;
    bool direct;
    double tolerance;
    bool periodic;  ///< in a unit cell
    std::ptrdiff_t count;
};

/// A plan above the wall, on two threads. Arrays hold one point after the other.
class Subject {
public:
    virtual ~Subject() = default;
    virtual void set_points(const double* points) = 0;
    virtual void apply(const double* strengths, double* u) = 0;
};

using Make = Subject* (*)(const Setting&, const double* points);

}  // namespace paired
