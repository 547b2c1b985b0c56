# SPDX-License-Identifier: GPL-3.0-or-later
# Run by CPack. A build for any prefix is packed for /usr, where Debian's Python searches
# another folder. Both are equally deep, so the path to the library still holds.
set(staged ${CPACK_TEMPORARY_DIRECTORY}/usr)
if(NOT CPACK_OTFS_PYTHON_DIR STREQUAL "lib/python3/dist-packages")
    file(MAKE_DIRECTORY ${staged}/lib/python3)
    file(RENAME ${staged}/${CPACK_OTFS_PYTHON_DIR} ${staged}/lib/python3/dist-packages)
    cmake_path(GET CPACK_OTFS_PYTHON_DIR PARENT_PATH emptied)
    execute_process(COMMAND rmdir ${staged}/${emptied})
endif()
