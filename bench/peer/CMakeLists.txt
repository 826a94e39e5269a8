# The comparison with STKFMM, built only if CMAKE_PREFIX_PATH leads to an installed copy and its PVFMM.
# STKFMM installs no CMake package, so its header and library are looked up by name.
find_path(STKFMM_INCLUDE_DIR STKFMM/STKFMM.hpp)
find_library(STKFMM_LIBRARY STKFMM_SHARED)
mark_as_advanced(STKFMM_INCLUDE_DIR STKFMM_LIBRARY)
if(NOT STKFMM_INCLUDE_DIR OR NOT STKFMM_LIBRARY)
    return()
endif()

set(MPI_CXX_SKIP_MPICXX ON)
find_package(pvfmm CONFIG QUIET)
find_package(MPI QUIET COMPONENTS CXX)
if(NOT pvfmm_FOUND OR NOT MPI_CXX_FOUND)
    message(STATUS "Found STKFMM without PVFMM or MPI: skipping stewald_versus_stkfmm")
    return()
endif()
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Eigen3 REQUIRED NO_MODULE)

add_library(stkfmm_wall STATIC stkfmm_wall.cpp)
# The peer's headers are not valid C++20, so this target must not link one that asks for it.
set_target_properties(stkfmm_wall PROPERTIES CXX_STANDARD 17)
target_include_directories(stkfmm_wall PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(stkfmm_wall SYSTEM PRIVATE
    ${STKFMM_INCLUDE_DIR} ${PVFMM_INCLUDE_DIR}/pvfmm ${PVFMM_DEP_INCLUDE_DIR})
# The peer's headers must see the switches that its libraries were compiled with.
target_compile_definitions(stkfmm_wall PRIVATE
    SCTL_QUAD_T=__float128 SCTL_HAVE_BLAS SCTL_HAVE_LAPACK SCTL_HAVE_FFTW)
target_link_libraries(stkfmm_wall
    PUBLIC Eigen3::Eigen
    PRIVATE ${STKFMM_LIBRARY} ${PVFMM_LIB_DIR}/${PVFMM_SHARED_LIB} ${PVFMM_DEP_LIB}
            MPI::MPI_CXX OpenMP::OpenMP_CXX)

add_executable(stewald_versus_stkfmm versus_stkfmm.cpp)
target_link_libraries(stewald_versus_stkfmm PRIVATE stkfmm_wall stewald_harness)
