# What the library needs of a machine. Defines stewald::dependencies, or lists what is absent in STEWALD_MISSING.
# The build and the installed package both use this file.

set(STEWALD_MISSING "")

if(NOT TARGET Eigen3::Eigen)
    find_package(Eigen3 QUIET NO_MODULE)
    if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
        list(APPEND STEWALD_MISSING "Eigen 3.4 or later (Debian: libeigen3-dev)")
    endif()
endif()

find_path(STEWALD_FFTW_INCLUDE_DIR fftw3.h HINTS ${FFTW_ROOT} ENV FFTW_ROOT PATH_SUFFIXES include)
find_library(STEWALD_FFTW_LIBRARY fftw3 HINTS ${FFTW_ROOT} ENV FFTW_ROOT PATH_SUFFIXES lib lib64)
if(NOT STEWALD_FFTW_INCLUDE_DIR OR NOT STEWALD_FFTW_LIBRARY)
    list(APPEND STEWALD_MISSING "FFTW 3 (Debian: libfftw3-dev; or set FFTW_ROOT)")
endif()

if(STEWALD_OPENMP)
    find_package(OpenMP QUIET COMPONENTS CXX)
    if(NOT OpenMP_CXX_FOUND)
        message(STATUS "stewald: this compiler has no OpenMP, so sums will use one thread")
    endif()
endif()
find_package(Threads QUIET)

if(NOT STEWALD_MISSING AND NOT TARGET stewald::dependencies)
    add_library(stewald::dependencies INTERFACE IMPORTED GLOBAL)
    target_include_directories(stewald::dependencies INTERFACE ${STEWALD_FFTW_INCLUDE_DIR})
    target_link_libraries(stewald::dependencies INTERFACE Eigen3::Eigen ${STEWALD_FFTW_LIBRARY})
    if(TARGET Threads::Threads)
        target_link_libraries(stewald::dependencies INTERFACE Threads::Threads)
    endif()
    if(STEWALD_OPENMP AND OpenMP_CXX_FOUND)
        target_link_libraries(stewald::dependencies INTERFACE OpenMP::OpenMP_CXX)
    endif()
endif()

# The compiler's flag for STEWALD_ARCH, or nothing. On Arm, -march takes only the versions of the architecture.
function(stewald_arch_flag result)
    if(NOT STEWALD_ARCH)
        set(${result} "" PARENT_SCOPE)
    elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(arm|ARM|aarch64)" AND NOT STEWALD_ARCH MATCHES "^armv")
        set(${result} -mcpu=${STEWALD_ARCH} PARENT_SCOPE)
    else()
        set(${result} -march=${STEWALD_ARCH} PARENT_SCOPE)
    endif()
endfunction()
