# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB flowgraphs CONFIGURE_DEPENDS "*.grc")
install(FILES ${flowgraphs} DESTINATION ${data_dir}/examples/otfs)
