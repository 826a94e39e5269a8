function(stewald_example name)
    add_executable(stewald_${name} ${ARGN})
    target_include_directories(stewald_${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_link_libraries(stewald_${name} PRIVATE stewald::stewald stewald_warnings)
endfunction()

stewald_example(minimal minimal.cpp)
add_subdirectory(table)
