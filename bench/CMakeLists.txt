add_custom_target(stewald_benchmarks)

function(stewald_bench_program name)
    add_executable(stewald_${name} ${ARGN})
    target_link_libraries(stewald_${name} PRIVATE stewald_harness)
    add_dependencies(stewald_benchmarks stewald_${name})
endfunction()

stewald_bench_program(calibrate calibrate.cpp)
stewald_bench_program(paper paper.cpp)
stewald_bench_program(scaling scaling.cpp)

find_package(benchmark REQUIRED)
find_package(OpenMP REQUIRED)
stewald_bench_program(bench applies.cpp stages.cpp yardstick.cpp)
target_link_libraries(stewald_bench PRIVATE benchmark::benchmark OpenMP::OpenMP_CXX)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_NAME STREQUAL Linux)
    target_compile_definitions(stewald_bench PRIVATE STEWALD_WRAPS_GOMP)
    target_link_options(stewald_bench PRIVATE LINKER:--wrap=GOMP_parallel)
endif()
set_source_files_properties(yardstick.cpp PROPERTIES COMPILE_OPTIONS "-O3;-fno-math-errno")

if(MPI_CXX_FOUND)
    stewald_bench_program(mpi_bench mpi_bench.cpp)
    target_link_libraries(stewald_mpi_bench PRIVATE stewald::mpi)
endif()

add_subdirectory(peer)
