# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB definitions CONFIGURE_DEPENDS "*.yml")
install(FILES ${definitions} DESTINATION ${data_dir}/grc/blocks)
