# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.22)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS python/geocast/__init__.py)
file(STRINGS python/geocast/__init__.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(gr-geocast VERSION ${version} LANGUAGES C CXX)

option(GEOCAST_WERROR "Treat compiler warnings as errors" OFF)
option(GEOCAST_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(GEOCAST_CHECK_PYBIND11 "Insist on the pybind11 version that GNU Radio was built with" ON)
option(GEOCAST_DEBIAN "Add the target `package`, which builds a .deb; needs the prefix /usr" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON) # For a GNU Radio outside the system's folders.
# Without -Wno-psabi, GCC notes that version 4.4 changed how it passes a complex number.
add_compile_options(-Wall -Wextra -Wno-psabi $<$<BOOL:${GEOCAST_WERROR}>:-Werror>)
if(GEOCAST_SANITIZE)
    add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    add_link_options(-fsanitize=address,undefined)
endif()

include(GNUInstallDirs)
include(cmake/Interpreter.cmake)
geocast_choose_python()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
set(ENABLE_PYTHON OFF CACHE INTERNAL "Keeps GNU Radio from making its own Python targets")
find_package(Gnuradio 3.10 REQUIRED)
geocast_find_pybind11()

add_subdirectory(lib)
add_subdirectory(python)

if(SKBUILD)
    set(data_dir ${SKBUILD_DATA_DIR}/share/gnuradio)
else()
    set(data_dir ${CMAKE_INSTALL_DATADIR}/gnuradio)
    include(cmake/Package.cmake)
    if(GEOCAST_DEBIAN)
        include(cmake/Debian.cmake)
    else()
        enable_testing()
        add_subdirectory(tests)
    endif()
endif()
install(DIRECTORY grc/ DESTINATION ${data_dir}/grc/blocks FILES_MATCHING PATTERN *.yml)
install(DIRECTORY apps/ DESTINATION ${data_dir}/examples/geocast
    FILES_MATCHING PATTERN *.grc PATTERN *.toml PATTERN *.geojson PATTERN __pycache__ EXCLUDE)
