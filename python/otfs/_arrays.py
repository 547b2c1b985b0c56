# SPDX-License-Identifier: GPL-3.0-or-later
"""The link on NumPy arrays, over the same C++ code as the blocks.

Arrays are [antenna, doppler, delay] or [antenna, sample]. If the antenna axis is left out
of an input, it is left out of a result for one antenna too.
"""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import otfs_python
from ._checks import bit_array, instance, numeric, real, unsigned
from ._constellations import ConstellationLike, constellation_key
from ._engines import engines
from ._profile.lead import warn_if_early
from ._receiver import Detector, DetectorSettings, native_format, native_receiver
from ._seeds import Seed, seed_of
from ._shapes import count_antennas, like
from ._values import ComplexArray, Frame, Paths, Pilots


@dataclasses.dataclass(frozen=True, eq=False)
class Detection:
    """What `detect` found."""

    symbols: ComplexArray
    """The likeliest points, in the sent grid's shape, with its pilots as sent."""
    bits: NDArray[np.uint8]
    """The labels of the data symbols, in the order that `map_bits` takes."""
    llr: NDArray[np.float32]
    """ln P(1) / P(0) of each of those bits."""
    iterations: int
    """Those that the detector ran."""


def _modulator(frame: Frame) -> otfs_python.Modulator:
    return otfs_python.Modulator(frame._native)


def _demodulator(frame: Frame) -> otfs_python.Demodulator:
    return otfs_python.Demodulator(frame._native)


def map_bits(
    bits: ArrayLike,
    frame: Frame,
    constellation: ConstellationLike = "qpsk",
    *,
    pilots: Pilots | None = None,
) -> ComplexArray:
    """Fills a grid row by row from bits [antenna, bit], around any pilots in it."""
    given = np.atleast_1d(bits)
    antennas = len(given) if given.ndim > 1 else 1
    layout = engines.get(
        native_format,
        instance("frame", frame, Frame),
        constellation_key(constellation),
        antennas,
        pilots,
    )
    count_antennas("bits", given, (layout.bits // antennas,))
    return like(layout.map_bits(bit_array("bits", given)), given, 1)


def modulate(grid: ArrayLike, frame: Frame) -> ComplexArray:
    """The samples of one frame, guards included."""
    given = numeric("grid", grid, np.complex64)
    count_antennas("grid", given, instance("frame", frame, Frame).grid_shape)
    return like(engines.get(_modulator, frame).modulate(given), given, 2)


def demodulate(samples: ArrayLike, frame: Frame) -> ComplexArray:
    """The grid of one frame's samples, of shape `frame.seen_shape`."""
    given = numeric("samples", samples, np.complex64)
    count_antennas("samples", given, (instance("frame", frame, Frame).frame_len,))
    seen = engines.get(_demodulator, frame).demodulate(given)
    return seen.reshape(given.shape[:-1] + frame.seen_shape)


def apply_channel(
    samples: ArrayLike,
    frame: Frame,
    paths: Paths,
    noise_var: float = 0.0,
    *,
    seed: Seed | None = None,
    start: int = 0,
) -> ComplexArray:
    """Passes samples, any number of them, through `paths`, and adds noise if asked.

    There is silence before and after them. `start` is the index of the first one in a
    stream whose first frame has the paths' t = 0.
    """
    if instance("frame", frame, Frame).pulse == "ideal":
        raise ValueError(
            "ideal pulses have no samples: pass the grid to apply_ideal_channel"
        )
    given = np.atleast_1d(numeric("samples", samples, np.complex64))
    channel = instance("paths", paths, Paths)._native
    warn_if_early(paths, frame)
    count_antennas("samples", given, given.shape[-1:], channel.tx_antennas)
    received = otfs_python.apply_channel(
        given,
        frame._native,
        channel,
        real("noise_var", noise_var),
        seed_of(seed),
        unsigned("start", start),
    )
    return like(received, given, 1)


def apply_ideal_channel(
    grid: ArrayLike,
    frame: Frame,
    paths: Paths,
    noise_var: float = 0.0,
    *,
    seed: Seed | None = None,
) -> ComplexArray:
    """The paper's channel between ideal pulses, from a sent grid to a demodulated one."""
    given = numeric("grid", grid, np.complex64)
    channel = instance("paths", paths, Paths)._native
    count_antennas(
        "grid", given, instance("frame", frame, Frame).grid_shape, channel.tx_antennas
    )
    seen = otfs_python.apply_ideal_channel(
        given, frame._native, channel, real("noise_var", noise_var), seed_of(seed)
    )
    return like(seen.reshape(-1, *frame.grid_shape), given, 2)


def detect(
    seen: ArrayLike,
    frame: Frame,
    paths: Paths,
    noise_var: ArrayLike,
    constellation: ConstellationLike = "qpsk",
    method: Detector = "mp",
    *,
    pilots: Pilots | None = None,
    damping: float | None = None,
    max_iterations: int | None = None,
    epsilon: float = 0.01,
    max_taps: int = 32,
) -> Detection:
    """Detects one demodulated frame.

    `method` is "mp", "ep", "lmmse", "mrc", "onetap", or your own function of a
    `Received`. `noise_var` is one number, or one for each receive antenna.

    `damping` is the weight of a fresh message (mp 0.5, ep 0.7, mrc 1). Iterating stops at
    `max_iterations` (30, 10, 15) or, for mp and ep, once no probability moves by
    `epsilon`. mp keeps `max_taps` taps for each antenna pair; the rest count as noise.
    """
    given = numeric("seen", seen, np.complex64)
    channel = instance("paths", paths, Paths)._native
    antennas = count_antennas(
        "seen", given, instance("frame", frame, Frame).seen_shape, channel.rx_antennas
    )
    settings = DetectorSettings(
        frame,
        constellation,
        method,
        channel.tx_antennas,
        antennas,
        pilots,
        damping,
        max_iterations,
        epsilon,
        max_taps,
    )
    receiver = engines.get(native_receiver, settings)
    receiver.load(
        given, channel, numeric("noise_var", noise_var, np.float64).ravel().tolist()
    )
    data, bits, llr = receiver.detect()
    if pilots is None or pilots.kind == "frame":
        symbols = data.reshape(-1, *frame.grid_shape)
    else:
        symbols = pilots.grid.copy()
        symbols[:, pilots.data_mask] = data
    return Detection(
        like(symbols, given, 2),
        like(bits, given, 2),
        like(llr, given, 2),
        receiver.iterations(),
    )
