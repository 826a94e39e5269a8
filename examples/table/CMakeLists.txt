add_executable(stewald_table main.cpp velocities.cpp)
target_link_libraries(stewald_table PRIVATE stewald::compiled stewald_warnings)
