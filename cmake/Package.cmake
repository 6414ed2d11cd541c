# SPDX-License-Identifier: GPL-3.0-or-later
# What a plain CMake install has and a wheel does not: the C++ library, and uninstall.
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-geocast)
install(TARGETS gnuradio-geocast EXPORT gnuradio-geocastTargets)
install(DIRECTORY include/ TYPE INCLUDE)
install(EXPORT gnuradio-geocastTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
write_basic_package_version_file(gnuradio-geocastConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES
    cmake/gnuradio-geocastConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-geocastConfigVersion.cmake
    DESTINATION ${config_dir})

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/uninstall.cmake)
