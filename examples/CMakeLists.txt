# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB examples CONFIGURE_DEPENDS "*.grc" "*.ipynb")
install(FILES ${examples} DESTINATION ${data_dir}/examples/otfs)
