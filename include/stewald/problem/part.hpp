#pragma once

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// Of an Ewald sum.
enum class Part { both, near_only, far_only };

}  // namespace stewald::detail
