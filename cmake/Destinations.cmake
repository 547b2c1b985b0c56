# SPDX-License-Identifier: GPL-3.0-or-later
# Where things are installed: under the prefix, or in the parts of a wheel.
include(GNUInstallDirs)

if(SKBUILD)
    set(package_dir gnuradio/otfs)
    set(library_dir ${package_dir})
    set(program_dir ${SKBUILD_SCRIPTS_DIR})
    set(data_dir ${SKBUILD_DATA_DIR}/share/gnuradio)
else()
    set(package_dir ${GR_PYTHON_DIR}/gnuradio/otfs)
    set(library_dir ${CMAKE_INSTALL_LIBDIR})
    set(program_dir ${CMAKE_INSTALL_BINDIR})
    set(data_dir ${CMAKE_INSTALL_DATADIR}/gnuradio)
endif()
