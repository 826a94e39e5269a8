# Someone else's project. HOW is find_package, fetch_content or add_subdirectory; WHERE is the source.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(HOW STREQUAL find_package)
    find_package(stewald 0.1 REQUIRED)
elseif(HOW STREQUAL fetch_content)
    include(FetchContent)
    FetchContent_Declare(stewald GIT_REPOSITORY ${WHERE} GIT_TAG ${REVISION})
    FetchContent_MakeAvailable(stewald)
else()
    add_subdirectory(${WHERE} stewald)
endif()

if(WITH_HEADERS)
    add_executable(consumer main.cpp second.cpp)
    target_link_libraries(consumer PRIVATE stewald::stewald)
endif()

if(WITH_COMPILED)
    add_executable(compiled_consumer main.cpp second.cpp)
    add_executable(own_kernel_consumer point_source.cpp)  # a copy of the example
    add_executable(bodies_consumer bodies.cpp)
    foreach(target compiled_consumer bodies_consumer own_kernel_consumer)
        target_compile_options(${target} PRIVATE ${OWN_FLAGS})
        target_link_libraries(${target} PRIVATE stewald::compiled)
    endforeach()
endif()

if(NOT HOW STREQUAL find_package)
    find_package(MPI REQUIRED COMPONENTS CXX)
endif()
add_executable(mpi_consumer mpi_consumer.cpp)
target_link_libraries(mpi_consumer PRIVATE stewald::mpi)
