# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB radio_sources CONFIGURE_DEPENDS "virtual_radio/*.cc")
if(radio_sources)
    find_package(SoapySDR CONFIG REQUIRED)
    add_library(virtual_radio MODULE ${radio_sources})
    target_link_libraries(virtual_radio PRIVATE SoapySDR gnuradio-otfs)
    set_target_properties(
        virtual_radio PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/virtual_radio)
endif()

# Each driver is a main() that exits non-zero on failure.
file(GLOB drivers CONFIGURE_DEPENDS "cpp/*.cc")
foreach(source IN LISTS drivers)
    cmake_path(GET source STEM name)
    add_executable(cpp_${name} ${source})
    target_link_libraries(cpp_${name} PRIVATE gnuradio-otfs)
    add_test(NAME cpp_${name} COMMAND cpp_${name})
    set_target_properties(cpp_${name} PROPERTIES EXCLUDE_FROM_ALL ON)
endforeach()
