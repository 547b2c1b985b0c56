# SPDX-License-Identifier: GPL-3.0-or-later
# Picks the Python and the pybind11 that GNU Radio was built with, or stops and says why.
# find_package(Gnuradio) has already set PYTHON_EXECUTABLE, whatever is on PATH.

if(SKBUILD)
    # pip hides the system's packages from the build by way of PYTHONPATH.
    set(ignore_environment -E)
endif()
set(probe [[
import os, sys, sysconfig
from gnuradio.gr import gr_python
print(gr_python.__file__, os.path.realpath(sys.executable), sysconfig.get_path("include"),
      sep=";", end="")
]])
execute_process(
    COMMAND ${PYTHON_EXECUTABLE} ${ignore_environment} -c "${probe}"
    RESULT_VARIABLE failed
    OUTPUT_VARIABLE answer
    ERROR_VARIABLE reason)
if(failed)
    message(FATAL_ERROR "GNU Radio was built for ${PYTHON_EXECUTABLE}, "
                        "which cannot import it:\n${reason}")
endif()
list(POP_FRONT answer gr_extension gr_python gr_python_include)

if(SKBUILD)
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c
                "import os, sys; print(os.path.realpath(sys._base_executable), end='')"
        OUTPUT_VARIABLE pip_python)
    if(NOT pip_python STREQUAL gr_python)
        message(
            FATAL_ERROR
                "pip runs in ${pip_python}, but GNU Radio works only in ${PYTHON_EXECUTABLE}. "
                "Use the pip of an environment made by:\n"
                "  ${PYTHON_EXECUTABLE} -m venv --system-site-packages FOLDER")
    endif()
endif()

# The pybind11 beside GNU Radio comes before one from pip or conda.
cmake_path(APPEND Gnuradio_DIR ../../.. OUTPUT_VARIABLE above)
find_package(pybind11 CONFIG QUIET PATHS ${above} ${above}/.. NO_DEFAULT_PATH)
find_package(pybind11 CONFIG REQUIRED)

# Two extension modules see each other's classes only if this string, made of pybind11's
# version and the compiler's ABI, is the same in both.
set(id_pattern "__pybind11_internals_v[A-Za-z0-9_]+__")
file(STRINGS ${gr_extension} gr_id REGEX ${id_pattern} LIMIT_COUNT 1)
string(REGEX MATCH ${id_pattern} gr_id "${gr_id}")

set(id_source ${PROJECT_BINARY_DIR}/pybind11_id.cc)
file(WRITE ${id_source} "#include <pybind11/pybind11.h>\nPYBIND11_INTERNALS_ID\n")
separate_arguments(flags NATIVE_COMMAND "${CMAKE_CXX_FLAGS}")
execute_process(
    COMMAND ${CMAKE_CXX_COMPILER} ${flags} -std=c++17 -E -P -I${pybind11_INCLUDE_DIR}
            -I${gr_python_include} ${id_source}
    COMMAND tail -n 1
    OUTPUT_VARIABLE our_id COMMAND_ERROR_IS_FATAL ANY)
string(REGEX REPLACE "[\" \n]" "" our_id "${our_id}")

if(gr_id AND NOT our_id STREQUAL gr_id)
    message(
        FATAL_ERROR
            "With pybind11 ${pybind11_VERSION} (${pybind11_DIR}) and ${CMAKE_CXX_COMPILER}, "
            "the import would fail with 'unknown base type gr::block':\n"
            "  GNU Radio: ${gr_id}\n  this build: ${our_id}\n"
            "Use the pybind11 and the compiler that GNU Radio was built with "
            "(see gnuradio-config-info --pybind --cxx; on Debian, pybind11-dev and g++): "
            "in an empty build folder, set -Dpybind11_DIR or -DCMAKE_CXX_COMPILER.")
endif()

# GNU Radio's own guess for /usr is a folder that Debian's Python does not search.
if(CMAKE_INSTALL_PREFIX STREQUAL "/usr"
   AND NOT DEFINED CACHE{GR_PYTHON_DIR}
   AND gr_extension MATCHES "^/usr/(.*)/gnuradio/gr/")
    set(GR_PYTHON_DIR ${CMAKE_MATCH_1})
endif()
