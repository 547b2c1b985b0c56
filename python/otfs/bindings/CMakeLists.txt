# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB sources CONFIGURE_DEPENDS "*.cc")
pybind11_add_module(otfs_python MODULE NO_EXTRAS ${sources})
target_link_libraries(otfs_python PRIVATE gnuradio-otfs)
# The bindings do no work per sample, and compile much faster at -O1.
target_compile_options(otfs_python PRIVATE $<$<CONFIG:Release>:-O1>)

# gr_modtool add writes NAME_pydoc_template.h, and a binding that includes NAME_pydoc.h.
file(GLOB templates CONFIGURE_DEPENDS "docstrings/*_pydoc_template.h")
foreach(template IN LISTS templates)
    cmake_path(GET template FILENAME name)
    string(REPLACE "_template.h" ".h" name ${name})
    file(CONFIGURE OUTPUT ${name} CONTENT "#pragma GCC system_header\n#include \"${template}\"\n")
    target_include_directories(otfs_python SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
endforeach()

# The library is found relative to the module, so no install needs ldconfig.
cmake_path(ABSOLUTE_PATH package_dir BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE from)
cmake_path(ABSOLUTE_PATH library_dir BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE to)
cmake_path(RELATIVE_PATH to BASE_DIRECTORY ${from})
set_target_properties(otfs_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${build_package_dir}
                                             INSTALL_RPATH "$ORIGIN/${to}")
install(TARGETS otfs_python LIBRARY DESTINATION ${package_dir})
