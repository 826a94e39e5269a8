cmake_minimum_required(VERSION 3.21)
project(stewald VERSION 0.3.0 LANGUAGES CXX
        DESCRIPTION "Fast Ewald sums of Stokes flow above a no-slip wall and in free space")

option(STEWALD_OPENMP "Use OpenMP if the compiler has it" ON)
option(STEWALD_INSTALL "Generate the install rules" ${PROJECT_IS_TOP_LEVEL})
option(STEWALD_BUILD_TESTS "Build the tests" OFF)
option(STEWALD_BUILD_EXAMPLES "Build the examples" OFF)
option(STEWALD_BUILD_BENCHMARKS "Build the benchmarks" OFF)

include(GNUInstallDirs)
include(cmake/stewaldDependencies.cmake)
if(STEWALD_MISSING)
    message(FATAL_ERROR "stewald needs ${STEWALD_MISSING}")
endif()

add_library(stewald INTERFACE)
add_library(stewald::stewald ALIAS stewald)
target_compile_features(stewald INTERFACE cxx_std_20)
target_include_directories(stewald INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(stewald INTERFACE stewald::dependencies)

# MPI is looked for only by those who link this.
add_library(stewald_mpi INTERFACE)
add_library(stewald::mpi ALIAS stewald_mpi)
set_target_properties(stewald_mpi PROPERTIES EXPORT_NAME mpi)
target_link_libraries(stewald_mpi INTERFACE stewald)
# CMake looks a target's name up in the folder that links it. So this waits for the end of the outermost project,
# which may call find_package(MPI) after add_subdirectory(stewald), or in a folder of its own.
function(stewald_link_mpi)
    if(NOT TARGET MPI::MPI_CXX AND MPI_CXX_COMPILER)
        find_package(MPI QUIET COMPONENTS CXX)
    endif()
    target_link_libraries(stewald_mpi INTERFACE MPI::MPI_CXX)
endfunction()
cmake_language(DEFER DIRECTORY ${CMAKE_SOURCE_DIR} CALL stewald_link_mpi)

if(STEWALD_INSTALL)
    include(cmake/install.cmake)
endif()

if(STEWALD_BUILD_TESTS OR STEWALD_BUILD_EXAMPLES OR STEWALD_BUILD_BENCHMARKS)
    include(cmake/development.cmake)
endif()

set(STEWALD_SOURCE_FOLDER ${PROJECT_SOURCE_DIR}/cmake/compiled)
include(cmake/stewaldCompiled.cmake)
