function(stewald_bench_program name)
    add_executable(stewald_${name} ${ARGN})
    target_link_libraries(stewald_${name} PRIVATE stewald_harness)
endfunction()

stewald_bench_program(calibrate calibrate.cpp)

find_package(benchmark REQUIRED)
find_package(OpenMP REQUIRED)
stewald_bench_program(bench applies.cpp stages.cpp yardstick.cpp)
target_link_libraries(stewald_bench PRIVATE benchmark::benchmark OpenMP::OpenMP_CXX)
set_source_files_properties(yardstick.cpp PROPERTIES COMPILE_OPTIONS "-O3;-fno-math-errno")
