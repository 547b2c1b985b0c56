# SPDX-License-Identifier: GPL-3.0-or-later
# Written by ./run stubs from the bindings. Do not edit.
from __future__ import annotations

__all__: list[str] = []
