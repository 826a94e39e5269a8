#pragma once

#include <memory>
#include <vector>

#include "stewald/engine/ewald_operators.hpp"
#include "stewald/problem/apply.hpp"
#include "stewald/problem/geometry.hpp"

namespace stewald::detail {

/// The points of a sum, and the parts of it that will be asked for.
struct SumInput {
    SourcesAndTargets points;
    Lattice lattice;
    Part part;
    bool reciprocal = false;  ///< for the near field of one process: see NearField
};

inline SumInput input_of(const Geometry& geometry) {
    return {geometry.points(), geometry.lattice, Part::both};
}

/// An unchecked sum on given points: the Ewald sum of one process or of several, or nested patches of those.
class FastSum {
public:
    virtual ~FastSum() = default;

    virtual void add(const Apply& apply) const = 0;

    std::shared_ptr<const EwaldOperators> operators;
};

/// The operators of each patch.
using Tables = std::vector<std::shared_ptr<const EwaldOperators>>;

/// Makes a sum. `operators` are those of an earlier sum with the same design, or null.
using MakeFastSum = std::shared_ptr<const FastSum> (*)(
    const Problem&, const SumInput&, const Design&, const std::shared_ptr<const EwaldOperators>& operators);

}  // namespace stewald::detail
