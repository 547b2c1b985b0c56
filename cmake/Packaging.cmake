# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(gnuradio-otfs), `make uninstall`, and the Debian package.
include(CMakePackageConfigHelpers)

set(config_dir ${library_dir}/cmake/gnuradio-otfs)
install(EXPORT gnuradio-otfs NAMESPACE gnuradio:: FILE gnuradio-otfsTargets.cmake
        DESTINATION ${config_dir})
write_basic_package_version_file(gnuradio-otfsConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES cmake/gnuradio-otfsConfig.cmake cmake/GnuradioPolicies.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-otfsConfigVersion.cmake
        DESTINATION ${config_dir})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)

add_custom_target(uninstall ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)

if(NOT ENABLE_PYTHON)
    return()
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "gr-otfs maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "MIMO-OTFS for GNU Radio")
set(CPACK_PACKAGE_DESCRIPTION
    "Blocks, a NumPy API, a link simulator and a packet radio for orthogonal time\n\
frequency space modulation.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)

# dpkg-shlibdeps finds the libraries. The extension module also needs this Python's ABI
# and this release of GNU Radio's bindings.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
math(EXPR next_python "${PYTHON_VERSION_MINOR} + 1")
math(EXPR next_gnuradio "${Gnuradio_VERSION_PATCH} + 1")
set(gnuradio_series ${Gnuradio_VERSION_MAJOR}.${Gnuradio_VERSION_MINOR})
string(
    JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= ${gnuradio_series}.${Gnuradio_VERSION_PATCH})"
    "gnuradio (<< ${gnuradio_series}.${next_gnuradio})"
    "python3 (>= 3.${PYTHON_VERSION_MINOR}~)"
    "python3 (<< 3.${next_python})"
    python3-numpy)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-matplotlib, python3-scipy, python3-tqdm")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/debian/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_OTFS_PYTHON_DIR ${GR_PYTHON_DIR})
set(CPACK_PRE_BUILD_SCRIPTS ${PROJECT_SOURCE_DIR}/cmake/debian/MovePython.cmake)
include(CPack)
