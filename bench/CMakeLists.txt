function(stewald_bench_program name)
    add_executable(stewald_${name} ${ARGN})
    target_link_libraries(stewald_${name} PRIVATE stewald_harness)
endfunction()

stewald_bench_program(calibrate calibrate.cpp)
