# SPDX-License-Identifier: GPL-3.0-or-later
"""The Monte Carlo simulator behind gr_otfs sim and gr_otfs paper."""

from .link import Link
from .point import Point
from .sweep import Sweep

__all__ = ["Link", "Point", "Sweep"]
