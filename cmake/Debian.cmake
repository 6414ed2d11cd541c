# SPDX-License-Identifier: GPL-3.0-or-later
# The Debian package that `./dev package` builds: all of a plain install at /usr, and the manual.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_CONTACT "The gr-geocast contributors" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "physical-layer geocasting for GNU Radio")
set(CPACK_PACKAGE_DESCRIPTION
    "Blocks and commands that broadcast a message which decodes only inside a
chosen patch of ground: plan the zone, simulate it, and send it with an array.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)

# The libraries that are linked, and so GNU Radio's exact series, are found by dpkg-shlibdeps.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
math(EXPR next_python "${Python_VERSION_MINOR} + 1")
set(depends
    gnuradio "python3 (>= 3.${Python_VERSION_MINOR}~)" "python3 (<< 3.${next_python})"
    python3-joblib # It carries loky.
    python3-matplotlib python3-numpy python3-pyproj python3-scipy python3-shapely python3-tqdm)
if(Python_VERSION VERSION_LESS 3.11)
    list(APPEND depends python3-tomli)
endif()
list(JOIN depends ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gir1.2-gtk-3.0, librsvg2-common") # For Companion.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed, uhd-host")

set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA postinst prerm triggers)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_LIST_DIR}/debian/)

install(FILES README.md CHANGELOG.md TYPE DOC OPTIONAL)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/debian/copyright TYPE DOC)
install(DIRECTORY docs TYPE DOC)
include(CPack)
