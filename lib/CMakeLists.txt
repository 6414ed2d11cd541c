# SPDX-License-Identifier: GPL-3.0-or-later
find_package(hwy 1.0 REQUIRED)
find_package(ZLIB REQUIRED)
find_path(FFTW3_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW3F_LIBRARY fftw3f REQUIRED)
find_library(FFTW3F_THREADS_LIBRARY fftw3f_threads REQUIRED)

file(GLOB_RECURSE dsp_sources CONFIGURE_DEPENDS dsp/*.cc)
add_library(geocast-dsp STATIC ${dsp_sources})
target_include_directories(geocast-dsp PUBLIC . ../include)
target_link_libraries(geocast-dsp PRIVATE
    hwy::hwy ZLIB::ZLIB ${FFTW3F_THREADS_LIBRARY} ${FFTW3F_LIBRARY})
target_include_directories(geocast-dsp SYSTEM PRIVATE ${FFTW3_INCLUDE_DIR})
# These let plain loops vectorise, and keep their rounding the same in body and tail. Unlike
# -ffast-math they leave NaN and infinity alone.
target_compile_options(geocast-dsp PUBLIC
    -fno-math-errno -fno-trapping-math -ffp-contract=off
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
target_compile_definitions(geocast-dsp PRIVATE HWY_DISABLED_TARGETS=HWY_SSSE3)

file(GLOB block_sources CONFIGURE_DEPENDS *.cc)
# A wheel cannot hold a shared library's version links, so there the bindings swallow it.
if(SKBUILD)
    add_library(gnuradio-geocast STATIC ${block_sources})
else()
    add_library(gnuradio-geocast SHARED ${block_sources})
endif()
target_compile_features(gnuradio-geocast INTERFACE cxx_std_17)
target_include_directories(gnuradio-geocast PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-geocast PUBLIC gnuradio::gnuradio-runtime PRIVATE geocast-dsp)
# A minor release may add fields to the public structs, so programs must be compiled again.
set_target_properties(gnuradio-geocast PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
