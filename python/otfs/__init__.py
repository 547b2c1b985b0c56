# SPDX-License-Identifier: GPL-3.0-or-later
"""MIMO-OTFS for GNU Radio: blocks, a NumPy API, a simulator and a packet radio."""

from ._arrays import (
    Detection,
    Estimate,
    apply_channel,
    apply_ideal_channel,
    channel_error,
    demodulate,
    detect,
    estimate_channel,
    map_bits,
    modulate,
)
from ._packet import packet_rx, packet_tx
from ._profile import Profile
from ._sim import Link, Point, Sweep
from ._values import Frame, Paths, Pilots

__all__ = [
    "Detection",
    "Estimate",
    "Frame",
    "Link",
    "Paths",
    "Pilots",
    "Point",
    "Profile",
    "Sweep",
    "apply_channel",
    "apply_ideal_channel",
    "channel_error",
    "demodulate",
    "detect",
    "estimate_channel",
    "map_bits",
    "modulate",
    "packet_rx",
    "packet_tx",
]
