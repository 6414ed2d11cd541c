# SPDX-License-Identifier: GPL-3.0-or-later
find_package(UHD QUIET CONFIG)
if(NOT UHD_FOUND)
    message(STATUS "UHD's headers were not found, so the virtual USRP is left out")
    return()
endif()
find_package(Threads REQUIRED)

add_library(geocast-virtual-usrp MODULE
    air.cc arrival.cc device.cc radio.cc rx_streamer.cc tx_streamer.cc)
target_include_directories(geocast-virtual-usrp SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_link_libraries(geocast-virtual-usrp PRIVATE geocast-dsp ${UHD_LIBRARIES} Threads::Threads)
install(TARGETS geocast-virtual-usrp DESTINATION ${package_dir}/bindings)
