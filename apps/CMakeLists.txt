# SPDX-License-Identifier: GPL-3.0-or-later
configure_file(gr_otfs ${PROJECT_BINARY_DIR}/bin/gr_otfs @ONLY)
