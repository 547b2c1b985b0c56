# SPDX-License-Identifier: GPL-3.0-or-later
# The command runs in GNU Radio's Python, whatever python3 is on PATH. In a wheel, pip
# points it at the environment's.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS gr_otfs)
file(READ gr_otfs script)
string(REPLACE "#!/usr/bin/env python3" "#!${PYTHON_EXECUTABLE}" script "${script}")
file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/bin/gr_otfs CONTENT "${script}"
     FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
                      WORLD_READ WORLD_EXECUTE)
install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/gr_otfs DESTINATION ${program_dir})
