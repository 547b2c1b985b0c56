# SPDX-License-Identifier: GPL-3.0-or-later
# Defines the target gnuradio::gnuradio-otfs.
if(NOT TARGET gnuradio::gnuradio-runtime)
    # In this order, since a macro keeps the policies under which it was defined.
    include(${CMAKE_CURRENT_LIST_DIR}/GnuradioPolicies.cmake NO_POLICY_SCOPE)
    include(CMakeFindDependencyMacro)
    find_dependency(Gnuradio 3.10)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-otfsTargets.cmake)
