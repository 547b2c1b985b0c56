# SPDX-License-Identifier: GPL-3.0-or-later
"""MIMO-OTFS for GNU Radio: blocks, a NumPy API, a simulator and a packet radio."""

from . import _version
from ._arrays import (
    Detection,
    apply_channel,
    apply_ideal_channel,
    demodulate,
    detect,
    map_bits,
    modulate,
)
from ._blocks import (
    burst_rx,
    burst_tx,
    channel_emulator,
    channel_estimator,
    delay_doppler_sink,
    demodulator,
    detector,
    error_counter,
    frame_mapper,
    frame_receiver,
    frame_transmitter,
    ideal_channel,
    ldpc_decoder,
    ldpc_encoder,
    modulator,
    mp_detector,
    packet_monitor,
)
from ._channel_matrix import channel_matrix
from ._coding import Ldpc
from ._constellations import constellation_points, demap
from ._estimation import Estimate, channel_error, estimate_channel
from ._link_layer import link_layer
from ._packet import packet_rx, packet_tx
from ._profile import Profile, Trace, add_lead
from ._receiver import Received
from ._resampler import resampler
from ._sim import Link, Point, Sweep
from ._values import Frame, Paths, Pilots

__version__ = _version.package_version()

__all__ = [
    "Detection",
    "Estimate",
    "Frame",
    "Ldpc",
    "Link",
    "Paths",
    "Pilots",
    "Point",
    "Profile",
    "Received",
    "Sweep",
    "Trace",
    "add_lead",
    "apply_channel",
    "apply_ideal_channel",
    "burst_rx",
    "burst_tx",
    "channel_emulator",
    "channel_error",
    "channel_estimator",
    "channel_matrix",
    "constellation_points",
    "delay_doppler_sink",
    "demap",
    "demodulate",
    "demodulator",
    "detect",
    "detector",
    "error_counter",
    "estimate_channel",
    "frame_mapper",
    "frame_receiver",
    "frame_transmitter",
    "ideal_channel",
    "ldpc_decoder",
    "ldpc_encoder",
    "link_layer",
    "map_bits",
    "modulate",
    "modulator",
    "mp_detector",
    "packet_monitor",
    "packet_rx",
    "packet_tx",
    "resampler",
]
