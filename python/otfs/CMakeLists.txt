# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE package_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     "*.py" "*.pyi" "*.json" "*.typed")

# The build tree's package links to the sources, so a Python edit needs no rebuild.
set(package_dir ${PROJECT_BINARY_DIR}/test_modules/gnuradio/otfs)
file(GLOB_RECURSE old_links "${package_dir}/*")
foreach(link IN LISTS old_links)
    if(NOT EXISTS ${link})
        file(REMOVE ${link})
    endif()
endforeach()
foreach(name IN LISTS package_files)
    cmake_path(GET name PARENT_PATH folder)
    if(NOT IS_SYMLINK ${package_dir}/${name})
        file(MAKE_DIRECTORY ${package_dir}/${folder})
        file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${name} ${package_dir}/${name} SYMBOLIC)
    endif()
endforeach()

add_subdirectory(bindings)
