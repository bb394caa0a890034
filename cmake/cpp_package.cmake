# The static library hyperinterp::hyperinterp, for find_package.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

list(GET instruction_sets 0 instruction_set)
add_core(hyperinterp ${instruction_set})
add_library(hyperinterp::hyperinterp ALIAS hyperinterp)

set(config_directory ${CMAKE_INSTALL_LIBDIR}/cmake/hyperinterp)
install(TARGETS hyperinterp EXPORT hyperinterpTargets)
install(DIRECTORY cpp/include/ DESTINATION include)
install(EXPORT hyperinterpTargets NAMESPACE hyperinterp:: DESTINATION ${config_directory})
write_basic_package_version_file(hyperinterpConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/hyperinterpConfig.cmake ${PROJECT_BINARY_DIR}/hyperinterpConfigVersion.cmake
        DESTINATION ${config_directory})
