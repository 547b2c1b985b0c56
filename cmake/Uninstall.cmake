# SPDX-License-Identifier: GPL-3.0-or-later
# `make uninstall`: removes what the last install from this build folder put in place.
file(STRINGS install_manifest.txt installed)
foreach(path IN LISTS installed)
    file(REMOVE $ENV{DESTDIR}${path})
    # Left-over bytecode would keep the folder, which Python would import as an empty package.
    if(path MATCHES "^(.*/gnuradio/otfs)/__init__.py$")
        file(REMOVE_RECURSE $ENV{DESTDIR}${CMAKE_MATCH_1})
    endif()
endforeach()
