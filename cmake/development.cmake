# The project's own programs. None of these flags reaches a consumer.

set(STEWALD_ARCH "native" CACHE STRING "The processor for stewald::compiled and the project's programs; empty for the default")
option(STEWALD_WERROR "Treat warnings as errors" OFF)
option(STEWALD_BUILD_MPI "Build the MPI tests, example and benchmark if MPI is found" ON)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_library(stewald_warnings INTERFACE)
target_compile_options(stewald_warnings INTERFACE -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                                                  $<$<BOOL:${STEWALD_WERROR}>:-Werror>)
# g++ 12 warns about its own AVX-512 intrinsics as Eigen uses them.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(stewald_warnings INTERFACE -Wno-maybe-uninitialized -Wno-uninitialized)
endif()
stewald_arch_flag(stewald_arch)
add_compile_options(${stewald_arch})

if(STEWALD_BUILD_MPI)
    set(MPI_CXX_SKIP_MPICXX ON)
    find_package(MPI COMPONENTS CXX)
endif()

if(STEWALD_BUILD_TESTS OR STEWALD_BUILD_BENCHMARKS)
    add_subdirectory(tests/support)
endif()
if(STEWALD_BUILD_TESTS OR STEWALD_BUILD_EXAMPLES)
    add_subdirectory(examples)
endif()
if(STEWALD_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(STEWALD_BUILD_BENCHMARKS)
    add_subdirectory(bench)
endif()
