# SPDX-License-Identifier: GPL-3.0-or-later
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS "*.cc")
pybind11_add_module(otfs_python MODULE NO_EXTRAS ${sources})
target_link_libraries(otfs_python PRIVATE gnuradio-otfs)
# The bindings do no work per sample, and compile in half the time at -O1.
target_compile_options(otfs_python PRIVATE $<$<CONFIG:Release>:-O1>)
set_target_properties(otfs_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package_dir})
