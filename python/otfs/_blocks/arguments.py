# SPDX-License-Identifier: GPL-3.0-or-later
"""Conversions that the blocks' arguments share, on their way into C++."""

from .. import otfs_python
from .._checks import instance, whole
from .._values import Frame, Pilots


def sendable(frame: Frame) -> otfs_python.Frame:
    """The C++ object of a frame that exists as samples."""
    if instance("frame", frame, Frame).pulse == "ideal":
        raise ValueError(
            "a frame with pulse 'ideal' has no samples: use ideal_channel on its grids, "
            "or pulse 'rectangular'"
        )
    return frame._native


def transmitter(
    tx_antennas: int | None, pilots: Pilots | None
) -> tuple[int, otfs_python.Pilots | None]:
    """The number of transmit antennas, by default the pilots', and the C++ pilots."""
    native = None if pilots is None else instance("pilots", pilots, Pilots)._native
    if tx_antennas is None:
        tx_antennas = pilots.tx_antennas if pilots else 1
    return whole("tx_antennas", tx_antennas), native
