set(site_packages lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages)
set(package_dir ${site_packages}/gnuradio/geocast)

install(DIRECTORY geocast/ DESTINATION ${package_dir}
    PATTERN __pycache__ EXCLUDE PATTERN *.cc EXCLUDE PATTERN *.h EXCLUDE)

configure_file(geocast.in bin/geocast @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/bin/geocast TYPE BIN)
