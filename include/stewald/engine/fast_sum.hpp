#pragma once

#include <memory>

#include "stewald/engine/ewald_operators.hpp"
#include "stewald/problem/apply.hpp"
#include "stewald/problem/geometry.hpp"

namespace stewald::detail {

/// An unchecked sum on given points: the Ewald sum of one process, or of several.
class FastSum {
public:
    virtual ~FastSum() = default;

    virtual void add(const Apply& apply) const = 0;

    std::shared_ptr<const EwaldOperators> operators;
};

/// Makes a sum. `operators` are those of an earlier sum with the same design, or null.
using MakeFastSum = std::shared_ptr<const FastSum> (*)(
    const Problem&, const Geometry&, const Design&, const std::shared_ptr<const EwaldOperators>& operators);

}  // namespace stewald::detail
