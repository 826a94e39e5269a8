# Defines stewald::compiled from the sources in STEWALD_SOURCE_FOLDER. The build and the installed package both use
# this file. The library is built only if something links it, with that project's compiler and flags.

function(stewald_add_compiled)
    file(GLOB sources CONFIGURE_DEPENDS ${STEWALD_SOURCE_FOLDER}/*.cpp)
    add_library(stewald_compiled STATIC EXCLUDE_FROM_ALL ${sources})
    add_library(stewald::compiled ALIAS stewald_compiled)
    set_target_properties(stewald_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD OFF)
    target_link_libraries(stewald_compiled PUBLIC stewald::stewald)
    stewald_arch_flag(arch)
    target_compile_options(stewald_compiled PRIVATE -O3 ${arch})

    # A user's files lay data out for the library's SIMD width, whatever their own flags.
    string(TOUPPER "${CMAKE_BUILD_TYPE}" type)
    separate_arguments(flags UNIX_COMMAND "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${type}}")
    get_directory_property(options COMPILE_OPTIONS)
    list(APPEND flags ${options})
    list(FILTER flags INCLUDE REGEX "^-(march|mavx|mno-avx|x[A-Z])")
    list(APPEND flags ${arch})
    execute_process(COMMAND ${CMAKE_CXX_COMPILER} ${flags} -dM -E -x c++ /dev/null OUTPUT_VARIABLE macros ERROR_QUIET)
    set(lanes 2)
    if(macros MATCHES "__AVX512F__")
        set(lanes 8)
    elseif(macros MATCHES "__AVX__")
        set(lanes 4)
    endif()
    target_compile_definitions(stewald_compiled PUBLIC STEWALD_COMPILED STEWALD_DETAIL_LANES=${lanes})
    # No vector is passed in registers between the library and a file with narrower ones.
    target_compile_options(stewald_compiled INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-Wno-psabi>)
endfunction()

if(NOT TARGET stewald::compiled AND CMAKE_CXX_COMPILER_LOADED)
    stewald_add_compiled()
endif()
