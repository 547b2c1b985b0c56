# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE package_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     "*.py" "*.pyi" "*.json" "*.typed")

# The build tree's package links to the sources, so a Python edit needs no rebuild.
set(build_package_dir ${PROJECT_BINARY_DIR}/test_modules/gnuradio/otfs)
file(GLOB_RECURSE old_links "${build_package_dir}/*")
foreach(link IN LISTS old_links)
    if(NOT EXISTS ${link})
        file(REMOVE ${link})
    endif()
endforeach()
foreach(name IN LISTS package_files)
    cmake_path(GET name PARENT_PATH folder)
    if(NOT IS_SYMLINK ${build_package_dir}/${name})
        file(MAKE_DIRECTORY ${build_package_dir}/${folder})
        file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${name} ${build_package_dir}/${name}
             SYMBOLIC)
    endif()
    if(NOT name MATCHES "^qa_")
        install(FILES ${name} DESTINATION ${package_dir}/${folder})
    endif()
endforeach()

add_subdirectory(bindings)

# For gr_otfs doctor, which must know these even when the extension does not load.
file(
    CONFIGURE
    OUTPUT ${build_package_dir}/_build.json
    CONTENT [[
{
  "version": "@PROJECT_VERSION@",
  "gnuradio": "@Gnuradio_VERSION@",
  "pybind11": "@pybind11_VERSION@",
  "python": "@PYTHON_EXECUTABLE@"
}
]])
install(FILES ${build_package_dir}/_build.json DESTINATION ${package_dir})

file(GLOB block_tests "qa_*.py")
foreach(source IN LISTS block_tests)
    cmake_path(GET source STEM name)
    add_test(NAME ${name} COMMAND ${PYTHON_EXECUTABLE} -m pytest -q ${source})
    set_tests_properties(
        ${name} PROPERTIES ENVIRONMENT_MODIFICATION
                           PYTHONPATH=path_list_prepend:${PROJECT_BINARY_DIR}/test_modules)
endforeach()
