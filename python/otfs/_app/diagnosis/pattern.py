# SPDX-License-Identifier: GPL-3.0-or-later
"""The signs and the power of an air format's preambles, read from one of its bursts."""

import functools
from typing import NamedTuple

import numpy as np

from ... import otfs_python
from ..._air import DEFAULT_SAMPLE_RATE, air_settings
from ..._packet import packet_tx
from ..radio.packets import modulate

_PACKET_LEN = 500
_LEAST_MATCH = 0.75  # of the best; data comes nowhere near


class Pattern(NamedTuple):
    signs: tuple[float, ...]  # with which a preamble repeats its segment
    boost: float  # its power over the burst's mean


@functools.cache
def pattern_of(air_format: int) -> Pattern:
    sender = packet_tx(air_format=air_format)
    (burst,) = np.hstack(list(modulate([bytes(_PACKET_LEN)], sender, 1)))
    segments = otfs_python.preamble_segments(
        air_settings(air_format, DEFAULT_SAMPLE_RATE)
    )
    # At two samples a symbol. The burst has one of the segments, at each match's peaks.
    matches = [np.correlate(burst.real, np.kron(each, [1, 0])) for each in segments]
    match = max(matches, key=lambda each: float(abs(each).max()))
    step = 2 * len(segments[0])
    places = np.arange(abs(match).argmax() % step, len(match), step)
    places = places[abs(match[places]) > _LEAST_MATCH * abs(match).max()]
    power = np.mean(abs(burst[places[0] : places[-1] + step]) ** 2)
    return Pattern(
        tuple(np.sign(match[places]).tolist()), float(power / sender.signal_power)
    )
