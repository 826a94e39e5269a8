# The plans are compiled once, here.
add_library(stewald_spheres STATIC suspension.cpp)
target_include_directories(stewald_spheres PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(stewald_spheres PUBLIC stewald::compiled stewald_warnings)

foreach(program convergence closeness)
    add_executable(stewald_sphere_${program} ${program}.cpp)
    target_link_libraries(stewald_sphere_${program} PRIVATE stewald_spheres)
    target_compile_options(stewald_sphere_${program} PRIVATE -O1)
endforeach()
