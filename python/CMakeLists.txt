set(site_packages lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages)
set(package_dir ${site_packages}/gnuradio/geocast)

install(DIRECTORY geocast/ DESTINATION ${package_dir}
    PATTERN __pycache__ EXCLUDE PATTERN *.cc EXCLUDE PATTERN *.h EXCLUDE)

find_package(pybind11 REQUIRED)
file(GLOB binding_sources CONFIGURE_DEPENDS geocast/bindings/*.cc)
pybind11_add_module(_blocks NO_EXTRAS ${binding_sources})
target_link_libraries(_blocks PRIVATE gnuradio-geocast)
target_compile_options(_blocks PRIVATE -O1)
set_target_properties(_blocks PROPERTIES INSTALL_RPATH ${CMAKE_INSTALL_FULL_LIBDIR})
install(TARGETS _blocks DESTINATION ${package_dir}/bindings)

configure_file(geocast.in bin/geocast @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/bin/geocast TYPE BIN)
