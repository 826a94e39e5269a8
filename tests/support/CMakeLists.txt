add_library(stewald_harness STATIC any_plan.cpp further_plans.cpp point_sets.cpp promise.cpp)
target_include_directories(stewald_harness PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(stewald_harness PUBLIC stewald::compiled stewald_warnings)
# Without this, no loop with a comparison is vectorised.
set_source_files_properties(promise.cpp PROPERTIES COMPILE_OPTIONS -fno-trapping-math)
