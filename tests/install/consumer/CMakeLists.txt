# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.22)
project(consumer C CXX)

find_package(gnuradio-geocast 1.0 REQUIRED)
add_executable(consumer main.cc)
target_link_libraries(consumer gnuradio::gnuradio-geocast)
