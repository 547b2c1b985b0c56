# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixtures for tests/ and for the block tests in python/otfs/."""

import sys

from gnuradio import otfs

# pytest imports python/otfs/qa_x.py as otfs.qa_x, and only the built package has the
# extension module.
sys.modules["otfs"] = otfs
