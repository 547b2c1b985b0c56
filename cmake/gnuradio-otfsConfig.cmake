# SPDX-License-Identifier: GPL-3.0-or-later
# Defines the target gnuradio::gnuradio-otfs.
include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-runtime)
    include(${CMAKE_CURRENT_LIST_DIR}/GnuradioPolicies.cmake NO_POLICY_SCOPE)
    find_dependency(Gnuradio 3.10)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-otfsTargets.cmake)
