# SPDX-License-Identifier: GPL-3.0-or-later
# GNU Radio's CMake files use FindPythonInterp and FindBoost, which newer policies remove.
foreach(policy CMP0148 CMP0167)
    if(POLICY ${policy})
        cmake_policy(SET ${policy} OLD)
    endif()
endforeach()
