include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/stewald)
install(DIRECTORY include/stewald DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS stewald stewald_mpi EXPORT stewaldTargets)
install(EXPORT stewaldTargets NAMESPACE stewald:: DESTINATION ${package_dir})
set(source_dir ${CMAKE_INSTALL_DATADIR}/stewald/src)
install(DIRECTORY cmake/compiled/ DESTINATION ${source_dir})
configure_package_config_file(cmake/stewaldConfig.cmake.in stewaldConfig.cmake INSTALL_DESTINATION ${package_dir}
                              PATH_VARS source_dir)
write_basic_package_version_file(stewaldConfigVersion.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES cmake/stewaldDependencies.cmake cmake/stewaldCompiled.cmake ${PROJECT_BINARY_DIR}/stewaldConfig.cmake
              ${PROJECT_BINARY_DIR}/stewaldConfigVersion.cmake DESTINATION ${package_dir})

file(RELATIVE_PATH STEWALD_PC_TO_INCLUDE ${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
if(STEWALD_OPENMP)
    set(STEWALD_PC_OPENMP ${OpenMP_CXX_FLAGS})
endif()
configure_file(cmake/stewald.pc.in stewald.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/stewald.pc DESTINATION ${CMAKE_INSTALL_DATADIR}/pkgconfig)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
