# SPDX-License-Identifier: GPL-3.0-or-later
set(GR_PYTHON_DIR "" CACHE STRING "Folder for Python packages; empty asks the interpreter")
if(SKBUILD)
    set(site_packages .)
elseif(GR_PYTHON_DIR)
    set(site_packages ${GR_PYTHON_DIR})
else()
    execute_process(
        COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/site_packages.py ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE site_packages OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
endif()
set(package_dir ${site_packages}/gnuradio/geocast)

install(DIRECTORY geocast/ DESTINATION ${package_dir}
    PATTERN __pycache__ EXCLUDE PATTERN *.cc EXCLUDE PATTERN *.h EXCLUDE)

# `geocast doctor` compares these with what it finds.
file(CONFIGURE OUTPUT built_with.json CONTENT [[{
  "python": "@Python_VERSION_MAJOR@.@Python_VERSION_MINOR@",
  "gnuradio": "@Gnuradio_VERSION@",
  "pybind11": "@pybind11_VERSION@"
}
]] @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/built_with.json DESTINATION ${package_dir}/bindings)

file(GLOB binding_sources CONFIGURE_DEPENDS geocast/bindings/*.cc)
pybind11_add_module(_blocks NO_EXTRAS ${binding_sources})
target_link_libraries(_blocks PRIVATE gnuradio-geocast)
target_include_directories(_blocks PRIVATE ../lib)
target_compile_options(_blocks PRIVATE -O1)
geocast_match_abi_tag(_blocks)
install(TARGETS _blocks DESTINATION ${package_dir}/bindings)

# The rules of the frame formats, for Python that must work without GNU Radio.
pybind11_add_module(_rules NO_EXTRAS geocast/link/rules.cc)
target_link_libraries(_rules PRIVATE geocast-dsp)
target_compile_options(_rules PRIVATE -O1)
install(TARGETS _rules DESTINATION ${package_dir}/link)

if(NOT SKBUILD)
    # Relative paths, so that neither ldconfig nor PYTHONPATH is needed, whatever the prefix.
    cmake_path(ABSOLUTE_PATH site_packages BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE site)
    file(RELATIVE_PATH bindings_to_lib ${site}/gnuradio/geocast/bindings ${CMAKE_INSTALL_FULL_LIBDIR})
    file(RELATIVE_PATH bin_to_site ${CMAKE_INSTALL_FULL_BINDIR} ${site})
    set_target_properties(_blocks PROPERTIES INSTALL_RPATH "$ORIGIN/${bindings_to_lib}")
    configure_file(geocast.in bin/geocast @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/bin/geocast TYPE BIN)
endif()

add_subdirectory(../lib/virtual_usrp virtual_usrp) # Installs beside the bindings.
