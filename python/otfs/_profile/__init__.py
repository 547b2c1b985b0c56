# SPDX-License-Identifier: GPL-3.0-or-later
"""Fading profiles: the standard ones, and users' own tables."""

from .profile import Profile

__all__ = ["Profile"]
