# SPDX-License-Identifier: GPL-3.0-or-later
# A program outside the module, which scripts/check-install builds against an install.
cmake_minimum_required(VERSION 3.22...3.31)
project(uses_otfs LANGUAGES CXX C)

find_package(gnuradio-otfs 1.0 REQUIRED)
add_executable(uses_otfs uses_otfs.cc)
target_link_libraries(uses_otfs PRIVATE gnuradio::gnuradio-otfs)
