# Programs that load the library as a module, or use FFTW's threads beside it.
if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
    return()
endif()

add_library(stewald_host_settings INTERFACE)
target_include_directories(stewald_host_settings INTERFACE ${PROJECT_SOURCE_DIR}/include ${STEWALD_FFTW_INCLUDE_DIR})
target_compile_options(stewald_host_settings INTERFACE -O1)
target_link_libraries(stewald_host_settings INTERFACE stewald_warnings Threads::Threads ${CMAKE_DL_LIBS})

add_library(stewald_module_code OBJECT module.cpp)
set_target_properties(stewald_module_code PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden
                                                     VISIBILITY_INLINES_HIDDEN ON)
target_link_libraries(stewald_module_code PUBLIC stewald_host_settings ${STEWALD_FFTW_LIBRARY})
foreach(module stewald_module_a stewald_module_b)
    add_library(${module} MODULE)
    target_link_libraries(${module} PRIVATE stewald_module_code)
    target_link_options(${module} PRIVATE LINKER:-Bsymbolic,--version-script=${CMAKE_CURRENT_SOURCE_DIR}/module.map)
endforeach()
add_executable(stewald_loads_modules loads_modules.cpp)
target_link_libraries(stewald_loads_modules PRIVATE stewald_host_settings)
add_dependencies(stewald_loads_modules stewald_module_a stewald_module_b)
add_test(NAME host_modules
         COMMAND stewald_loads_modules $<TARGET_FILE:stewald_module_a> $<TARGET_FILE:stewald_module_b>)

# The tests watch FFTW's threads through functions that came with 3.3.9.
file(STRINGS ${STEWALD_FFTW_INCLUDE_DIR}/fftw3.h can_watch REGEX planner_nthreads)
cmake_path(GET STEWALD_FFTW_LIBRARY PARENT_PATH folder)
if(NOT can_watch OR NOT EXISTS ${folder}/libfftw3_threads.so OR NOT EXISTS ${folder}/libfftw3_omp.so)
    message(STATUS "stewald: no thread libraries of FFTW 3.3.9 or later, so their tests are left out")
    return()
endif()

add_library(stewald_thread_checks OBJECT fftw_threads.cpp)
target_link_libraries(stewald_thread_checks PUBLIC stewald_host_settings)
add_library(stewald_links_threads OBJECT links_threads.cpp)
target_link_libraries(stewald_links_threads PUBLIC stewald_host_settings)

function(stewald_linking_host name)
    add_executable(stewald_${name})
    target_link_libraries(stewald_${name} PRIVATE stewald_links_threads stewald_thread_checks ${ARGN})
    add_test(NAME ${name} COMMAND stewald_${name})
endfunction()

foreach(kind threads omp)
    stewald_linking_host(host_shared_${kind} ${folder}/libfftw3_${kind}.so ${STEWALD_FFTW_LIBRARY})
endforeach()
if(EXISTS ${folder}/libfftw3.a)
    stewald_linking_host(host_static_threads ${folder}/libfftw3_threads.a ${folder}/libfftw3.a)
    if(TARGET OpenMP::OpenMP_CXX)
        stewald_linking_host(host_static_omp ${folder}/libfftw3_omp.a ${folder}/libfftw3.a OpenMP::OpenMP_CXX)
    endif()
endif()

add_executable(stewald_loads_threads loads_threads.cpp)
target_link_libraries(stewald_loads_threads PRIVATE stewald_thread_checks ${STEWALD_FFTW_LIBRARY})
add_test(NAME host_loaded_threads COMMAND stewald_loads_threads ${folder}/libfftw3_threads.so ${folder}/libfftw3_omp.so)
add_test(NAME host_loaded_omp COMMAND stewald_loads_threads ${folder}/libfftw3_omp.so ${folder}/libfftw3_threads.so)
