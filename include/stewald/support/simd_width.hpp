#pragma once

// The SIMD width of this file's flags, and what keeps code of different widths apart.

#if defined(__AVX512F__)
#define STEWALD_DETAIL_NATIVE_LANES 8
#elif defined(__AVX__)
#define STEWALD_DETAIL_NATIVE_LANES 4
#else
#define STEWALD_DETAIL_NATIVE_LANES 2
#endif

// Any other width than the native one runs through portable code.
#if !defined(STEWALD_DETAIL_LANES)
#define STEWALD_DETAIL_LANES STEWALD_DETAIL_NATIVE_LANES
#endif

#if STEWALD_DETAIL_LANES == 8
#define STEWALD_DETAIL_ABI simd8
#define STEWALD_DETAIL_ABI_NAME "stewald_simd8"
#elif STEWALD_DETAIL_LANES == 4
#define STEWALD_DETAIL_ABI simd4
#define STEWALD_DETAIL_ABI_NAME "stewald_simd4"
#else
#define STEWALD_DETAIL_ABI simd2
#define STEWALD_DETAIL_ABI_NAME "stewald_simd2"
#endif

// Data layouts depend on the width, so it is part of every symbol's name, and shared libraries of different
// widths never call each other's code. A later `namespace stewald::detail` reopens the one in here.
namespace stewald {
inline namespace STEWALD_DETAIL_ABI {
namespace mpi {}
namespace detail {

inline constexpr int lanes = STEWALD_DETAIL_LANES;

/// Makes the link of one binary fail if its files use plans of different widths. Eigen allocates differently
/// for each, and the linker would mix those functions. It keeps one copy of this section for each width, and
/// two copies define the symbol twice.
[[gnu::always_inline]] inline void claim_simd_width() {
#if defined(__ELF__)
    // clang-format off
    __asm__(".ifndef .L" STEWALD_DETAIL_ABI_NAME "\n"
            ".pushsection .rodata." STEWALD_DETAIL_ABI_NAME ",\"aG\",%progbits," STEWALD_DETAIL_ABI_NAME ",comdat\n"
            ".globl stewald_needs_the_same_march_flag_in_every_file\n"
            ".hidden stewald_needs_the_same_march_flag_in_every_file\n"
            "stewald_needs_the_same_march_flag_in_every_file:\n"
            ".L" STEWALD_DETAIL_ABI_NAME ": .byte 0\n"
            ".popsection\n"
            ".endif");
    // clang-format on
#endif
}

}  // namespace detail
}  // namespace STEWALD_DETAIL_ABI
}  // namespace stewald
