# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Threads REQUIRED)
add_library(geocast-virtual-air STATIC EXCLUDE_FROM_ALL air.cc arrival.cc listener.cc)
set_target_properties(geocast-virtual-air PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(geocast-virtual-air PUBLIC geocast-dsp Threads::Threads)

find_package(UHD QUIET CONFIG)
if(UHD_FOUND)
    add_library(geocast-virtual-usrp MODULE
        device.cc device_clock.cc radio.cc rx_streamer.cc transmit_chains.cc tx_streamer.cc)
    target_include_directories(geocast-virtual-usrp SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
    target_link_libraries(geocast-virtual-usrp PRIVATE geocast-virtual-air ${UHD_LIBRARIES})
    install(TARGETS geocast-virtual-usrp DESTINATION ${package_dir}/bindings)
else()
    message(STATUS "UHD's headers were not found, so the virtual USRP is left out")
endif()
