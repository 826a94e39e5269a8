#pragma once

// What keeps the library's arithmetic independent of its host's flags and settings.

#include <cfenv>
#include <cstdint>
#include <cstring>

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// With -ffinite-math-only a compiler takes every double to be finite. It cannot see through this copy.
STEWALD_INLINE std::uint64_t bits_of(const double& x) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &x, sizeof bits);
    __asm__("" : "+r"(bits));
    return bits;
}

STEWALD_INLINE bool is_finite(const double& x) { return (bits_of(x) >> 52 & 0x7ffU) != 0x7ffU; }

/// While it lives, this thread rounds to nearest, keeps denormal numbers and traps on nothing. Compilers
/// move a division above the test that guards it, so no test alone protects a host that traps.
class DefaultArithmetic {
public:
    DefaultArithmetic() {
        std::fegetenv(&host_);
        std::fesetenv(FE_DFL_ENV);
    }
    DefaultArithmetic(const DefaultArithmetic&) = delete;
    DefaultArithmetic& operator=(const DefaultArithmetic&) = delete;
    ~DefaultArithmetic() { std::fesetenv(&host_); }

private:
    std::fenv_t host_;
};

}  // namespace stewald::detail
