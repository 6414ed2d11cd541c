# SPDX-License-Identifier: GPL-3.0-or-later
find_package(doctest QUIET)
if(NOT doctest_FOUND)
    message(STATUS "doctest is missing, so there are no C++ tests")
    return()
endif()
find_package(hwy REQUIRED)

file(GLOB test_sources CONFIGURE_DEPENDS cpp/*.cc)
add_executable(geocast-tests ${test_sources})
target_link_libraries(geocast-tests PRIVATE gnuradio-geocast geocast-dsp hwy::hwy doctest::doctest)
target_compile_options(geocast-tests PRIVATE -O1)

foreach(suite kernels parser receiver blocks)
    add_test(NAME ${suite} COMMAND geocast-tests --test-suite=${suite})
    set_tests_properties(${suite} PROPERTIES LABELS cpp TIMEOUT 900)
endforeach()
